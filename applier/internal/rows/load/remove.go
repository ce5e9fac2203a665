package load

import (
	"cmp"
	"slices"

	"github.com/RoaringBitmap/roaring"

	"github.com/warpschema/warpschema/warp"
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
func (p *plan) planRemovals() {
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
	families := p.view.State.Families()
	slices.SortFunc(families, func(a, b warp.Family) int {
		x, y := a.Key(), b.Key()
		return cmp.Or(cmp.Compare(y.Label, x.Label), cmp.Compare(x.Prefix, y.Prefix), cmp.Compare(x.To, y.To))
	})
	for _, family := range families {
		t := p.targets[family.Key()]
		if t != nil {
			p.counts(t).Deleted += int64(t.removed.GetCardinality())
			for row := range t.removed.Iterate {
				p.keepRemoval(t.removalLine(row), family, row)
			}
		}
		if family.Key().Edge {
			p.removeLooseEdges(family, t)
		}
	}
}

func (p *plan) keepRemoval(at place, family warp.Family, row uint32) {
	var subject patch.Op
	if family.Key().Edge {
		subject.Node, subject.To, subject.Label = family.Edge(row)
	} else {
		subject.Node = family.Node(row)
	}
	p.change.start(at, subject)
	p.change.remove()
	p.keep(&p.removals)
}

// removeLooseEdges deals with the edges of one family whose end goes or comes back. T is
// the family's target, if it has one.
func (p *plan) removeLooseEdges(family warp.Family, t *target) {
	key := family.Key()
	var ends [2]*target
	for i, prefix := range []string{key.Prefix, key.To} {
		if nodes := p.targets[warp.FamilyKey{Prefix: prefix}]; nodes != nil && (!nodes.removed.IsEmpty() || !nodes.revived.IsEmpty()) {
			ends[i] = nodes
		}
	}
	if ends == [2]*target{} {
		return
	}
	owner, visible := p.view.Owner(key), family.Visible()
	for row := range family.Len() {
		from, to := family.Ends(row)
		for i, node := range [2]uint32{from, to} {
			nodes := ends[i]
			if nodes == nil || !nodes.removed.Contains(node) && !nodes.revived.Contains(node) ||
				!family.Alive(row) || t != nil && t.removed.Contains(row) {
				continue
			}
			if visible.Contains(row) && (owner == nil || owner.Drop == nil) {
				if p.outcome.Edges.Deleted++; p.mode == Overwrite {
					p.refuseOrphan(nodes, node, family)
				}
			}
			p.keepRemoval(nodes.removalLine(node), family, row)
			break
		}
	}
}

func (p *plan) refuseOrphan(nodes *target, node uint32, edges warp.Family) {
	name := edges.Key().Label
	if owner := p.view.Owner(edges.Key()); owner != nil {
		name = owner.Name
	}
	p.faults.add(nodes.firstLine, "overwriting %s removes %.80q, and would orphan its %s edges; keep that node, "+
		"overwrite those edges too, or first remove the node with --mode delete", nodes.Type.Name, nodes.ID(node), name)
}
