package warp

import (
	"slices"

	"github.com/warpschema/warpschema/warp/internal/crdt"
	"github.com/warpschema/warpschema/warp/patch"
	"github.com/warpschema/warpschema/warp/storage"
)

// LostRemove is a node or an edge that was removed, and that git-warp 17 to 19 still show unless
// they have a cache from before. They lose a remove whose writer's id sorts before the adder's.
// Removing it again through a Batch mends that.
type LostRemove struct {
	Target
	Writer string       `json:"writer"`
	Commit storage.Hash `json:"commit"`
}

// LostRemoves lists them by target.
func (s *State) LostRemoves() []LostRemove {
	lost := []LostRemove{}
	for r := range s.crdt.LostRemoves {
		set := &s.crdt.Nodes
		if r.IsEdge() {
			set = &s.crdt.Edges
		}
		f, row, _ := s.locate(set, r.Element, true)
		by := s.PatchOf(Event{r.Event})
		lost = append(lost, LostRemove{f.Target(row), by.Writer, by.Commit})
	}
	slices.SortStableFunc(lost, func(a, b LostRemove) int { return a.compare(b.Target) })
	return slices.CompactFunc(lost, func(a, b LostRemove) bool { return a.Target == b.Target })
}

// observesAsClient says that a remove is written exactly as git-warp 11 to 16 write it.
func (b *Batch) observesAsClient() bool { return b.asClient && b.options.Form == patch.FormBlob }

func (b *Batch) lostDots(target element) []patch.Dot {
	if b.lost == nil && !b.observesAsClient() {
		b.lost = map[element][]patch.Dot{}
		for r, dot := range b.state.crdt.LostRemoves {
			of := element{r.IsEdge(), r.Element}
			b.lost[of] = append(b.lost[of], dot)
		}
	}
	return b.lost[target]
}

// repeatAdds keeps a remove from being lost, in the blob form too, since the graph may be
// upgraded. It reports whether the adds fit in the patch.
func (b *Batch) repeatAdds(remove *patch.Op) bool {
	for _, dot := range remove.Observed {
		add := patch.Op{Kind: crdt.AddFor(remove.Kind), Node: remove.Node, To: remove.To, Label: remove.Label, Dot: dot}
		if crdt.IsEarly(b.chain.name, dot) && !b.observesAsClient() && !b.chain.overlay && !b.open.Add(&add) {
			return false
		}
	}
	return true
}
