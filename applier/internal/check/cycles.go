package check

import (
	"slices"

	"github.com/RoaringBitmap/roaring"
	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/catalog"
)

// digraph is the edges of a table, by source. Its nodes are numbered through the tables of the end types.
type digraph struct {
	table   *lens.Table
	offsets map[*catalog.Type]uint32
	// The edges that leave node n lead to targets[starts[n]:starts[n+1]].
	starts, targets []uint32
}

func newDigraph(view *lens.View, table *lens.Table) *digraph {
	g, size := &digraph{table: table, offsets: map[*catalog.Type]uint32{}}, uint32(0)
	from, to := view.EndTypes(table.Type)
	for _, t := range slices.Concat(from, to) {
		if _, numbered := g.offsets[t]; !numbered {
			g.offsets[t], size = size, size+view.Table(t).Len()
		}
	}
	g.starts, g.targets = make([]uint32, size+2), make([]uint32, table.Rows.GetCardinality())
	g.each(func(_, from, _ uint32) { g.starts[from+2]++ })
	for n := range size {
		g.starts[n+2] += g.starts[n+1]
	}
	g.each(func(_, from, to uint32) {
		g.targets[g.starts[from+1]] = to
		g.starts[from+1]++
	})
	g.starts = g.starts[:size+1]
	return g
}

func (g *digraph) each(visit func(row, from, to uint32)) {
	for _, p := range g.table.Parts() {
		sources, targets := g.offsets[p.From], g.offsets[p.To]
		for row := range p.Rows.Iterate {
			from, to := p.Family.Ends(row)
			visit(p.Offset+row, sources+from, targets+to)
		}
	}
}

func (g *digraph) ends(row uint32) (from, to uint32) {
	source, target := g.table.Joins(row)
	return g.offsets[source.Type] + source.Row, g.offsets[target.Type] + target.Row
}

// components gives two nodes the same number if each leads to the other. It is the path-based
// algorithm, with stacks of its own so that no chain is too long.
func (g *digraph) components() []uint32 {
	size := uint32(len(g.starts) - 1)
	// A node's mark is 0 until it is met, then its place on open from 1, and at last its component, above size.
	marks, next := make([]uint32, size), slices.Clone(g.starts)
	var path, open, roots []uint32
	enter := func(n uint32) {
		path, open = append(path, n), append(open, n)
		marks[n], roots = uint32(len(open)), append(roots, uint32(len(open)))
	}
	for start := range size {
		if marks[start] == 0 {
			enter(start)
		}
		for len(path) > 0 {
			n := path[len(path)-1]
			if next[n] < g.starts[n+1] {
				target := g.targets[next[n]]
				if next[n]++; marks[target] == 0 {
					enter(target)
				}
				for marks[target] < roots[len(roots)-1] {
					roots = roots[:len(roots)-1]
				}
				continue
			}
			if path = path[:len(path)-1]; marks[n] == roots[len(roots)-1] {
				place := marks[n] - 1
				for _, member := range open[place:] {
					marks[member] = size + 1 + n
				}
				open, roots = open[:place], roots[:len(roots)-1]
			}
		}
	}
	return marks
}

// acyclic finds fault with each edge that lies on a cycle.
func acyclic(q question) ([]offence, error) {
	g := newDigraph(q.view, q.table)
	components, onCycles := g.components(), roaring.New()
	g.each(func(row, from, to uint32) {
		if components[from] == components[to] {
			onCycles.Add(row)
		}
	})
	rows := roaring.And(onCycles, q.rows())
	if rows.IsEmpty() {
		return nil, nil
	}
	return []offence{{table: q.table, rows: rows, cycle: g.cycleThrough(q.table.First(1, rows)[0], onCycles)}}, nil
}

// cycleThrough names the nodes of a shortest cycle through an edge, the same in every clone.
func (g *digraph) cycleThrough(edge uint32, onCycles *roaring.Bitmap) (names []string) {
	leaving := map[uint32][]uint32{}
	for _, row := range g.table.Sorted(onCycles) {
		from, _ := g.ends(row)
		leaving[from] = append(leaving[from], row)
	}
	start, first := g.ends(edge)
	reachedBy := map[uint32]uint32{first: edge}
	for queue := []uint32{first}; len(queue) > 0 && queue[0] != start; queue = queue[1:] {
		for _, row := range leaving[queue[0]] {
			_, to := g.ends(row)
			if _, reached := reachedBy[to]; !reached {
				reachedBy[to], queue = row, append(queue, to)
			}
		}
	}
	for n := start; len(names) == 0 || n != start; n, _ = g.ends(reachedBy[n]) {
		source, _ := g.table.Ends(reachedBy[n])
		if names = append(names, string(source.ID)); g.table.Type.Union != nil {
			names[len(names)-1] = source.Type.Name + " " + string(source.ID)
		}
	}
	slices.Reverse(names)
	return names
}
