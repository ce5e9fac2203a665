package load

import (
	"cmp"
	"maps"
	"slices"

	"github.com/RoaringBitmap/roaring"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/warp/patch"
)

func (t *target) remove(at place, row uint32) {
	if t.removed.CheckedAdd(row) {
		t.removedAt[row] = at
	}
}

// removalLine gives the line that a row is removed for.
func (t *target) removalLine(row uint32) place {
	if at, ok := t.removedAt[row]; ok {
		return at
	}
	return t.firstLine
}

// planRemovals spools the removes: of the rows that were named or replaced, of the edges of
// those nodes, and of the hidden edges that a new node would bring back.
func (p *attempt) planRemovals() {
	for _, t := range p.targets {
		if t.replaced {
			for _, table := range t.withStranded() {
				table.firstLine = t.firstLine
				table.removed.Or(roaring.AndNot(table.Rows, &table.claimed))
			}
		}
	}
	// A faulty line claims no row, which is no reason to speak of orphans.
	if !p.faults.none() {
		return
	}
	targets := slices.SortedFunc(maps.Values(p.targets), func(a, b *target) int {
		return cmp.Or(cmp.Compare(a.Type.Kind, b.Type.Kind), cmp.Compare(a.Type.ID, b.Type.ID), cmp.Compare(len(a.withStranded()), len(b.withStranded())))
	})
	p.removeLooseEdges()
	for _, t := range targets { // edges sort before nodes
		p.counts(t).Deleted += int64(t.removed.GetCardinality())
		for row := range t.removed.Iterate {
			p.keepRemoval(t.removalLine(row), t.Op(row, patch.NodeRemove))
		}
	}
}

func (p *attempt) keepRemoval(at place, subject patch.Op) {
	p.change.start(at, subject)
	p.change.remove()
	p.keep(&p.removals)
}

// removeLooseEdges deals with the edges whose end goes or comes back.
func (p *attempt) removeLooseEdges() {
	ends := map[*catalog.Type]*roaring.Bitmap{}
	for _, t := range p.targets {
		if t.Type.Kind == catalog.Node && (!t.removed.IsEmpty() || !t.revived.IsEmpty()) {
			ends[t.Type] = roaring.Or(&t.removed, &t.revived)
		}
	}
	for e := range p.view.EdgesAt(ends) {
		if t := p.targets[e.Table]; t != nil && t.removed.Contains(e.Row) {
			continue
		}
		nodes := p.nodes(e.At.Type)
		if e.Shown {
			p.outcome.Edges.Deleted++
		}
		if e.Shown && p.mode == Overwrite {
			p.faults.add(nodes.firstLine, "overwriting %s removes %.80q, and would orphan its %s edges; keep that node, "+
				"overwrite those edges too, or first remove the node with --mode delete", nodes.Type.Name, nodes.ID(e.At.Row), e.Name)
		}
		p.keepRemoval(nodes.removalLine(e.At.Row), e.Remove)
	}
}
