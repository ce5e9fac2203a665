package infer

import "slices"

// noteAcyclic speaks of edges that form chains, and could close one, but never do.
func (t *table) noteAcyclic() {
	if t.count < minEvidence || !slices.ContainsFunc(t.parts, func(p *part) bool { return p.source == p.target }) {
		return
	}
	if chained, cyclic := t.links().peel(); chained && !cyclic {
		t.notes = append(t.notes, "These form chains, and no cycle: consider @acyclic.")
	}
}

// links holds edges as lists by source. Nodes and edges are numbered from 1.
type links struct {
	nodes []linked
	edges []link
}

type (
	linked struct{ firstOut, incoming uint32 }
	link   struct{ nextOut, target uint32 }
)

func (t *table) links() *links {
	l := &links{make([]linked, 1), make([]link, t.count+1)}
	numbers := map[*table]map[uint32]uint32{}
	for _, end := range slices.Concat(t.from.types, t.to.types) {
		numbers[end] = map[uint32]uint32{}
	}
	number := func(byRow map[uint32]uint32, row uint32) uint32 {
		n := byRow[row]
		if n == 0 {
			n = uint32(len(l.nodes))
			byRow[row], l.nodes = n, append(l.nodes, linked{})
		}
		return n
	}
	var edge uint32
	for _, p := range t.parts {
		sources, targets := numbers[p.source], numbers[p.target]
		for row := range p.rows.Iterate {
			from, to := p.data.Ends(row)
			from, to, edge = number(sources, from), number(targets, to), edge+1
			l.edges[edge] = link{l.nodes[from].firstOut, to}
			l.nodes[from].firstOut = edge
			l.nodes[to].incoming++
		}
	}
	return l
}

// peel takes away the nodes that nothing leads to, for as long as there are any. What remains holds a cycle.
func (l *links) peel() (chained, cyclic bool) {
	var free []uint32
	for n, node := range l.nodes {
		if node.incoming == 0 {
			free = append(free, uint32(n))
		} else if node.firstOut != 0 {
			chained = true
		}
	}
	for i := 0; i < len(free); i++ {
		for edge := l.nodes[free[i]].firstOut; edge != 0; edge = l.edges[edge].nextOut {
			target := l.edges[edge].target
			if l.nodes[target].incoming--; l.nodes[target].incoming == 0 {
				free = append(free, target)
			}
		}
	}
	return chained, len(free) < len(l.nodes)
}
