package warp

import (
	"cmp"
	"slices"

	"github.com/RoaringBitmap/roaring"

	"github.com/warpschema/warpschema/warp/internal/crdt"
	"github.com/warpschema/warpschema/warp/patch"
)

// FamilyKey says what the members of a Family have in common.
type FamilyKey struct {
	Edge bool
	// Prefix is a node's id up to and including its first colon, or "" if it has none,
	// unless Lens.Prefixes has a longer one. For an edge it is that of the source, and To that of the target.
	Prefix, To string
	// Label is an edge's label, less the "#id" of a parallel edge.
	Label string
}

// Family is low-level: a table of nodes or of edges, as the reducer holds it.
// It has a row for each that any op has
// mentioned, so removed ones too. Row numbers mean nothing outside one State.
type Family struct {
	state  *State
	family *crdt.Family
}

// Family gives the family with this key. If there is none it gives an empty one,
// which stays empty.
func (s *State) Family(key FamilyKey) Family {
	f := s.crdt.Family(crdt.FamilyKey(key))
	if f == nil {
		f = &crdt.Family{Key: crdt.FamilyKey(key)}
	}
	return Family{s, f}
}

// Families gives every family: those of nodes first, then by label and prefix.
func (s *State) Families() []Family {
	families := make([]Family, len(s.crdt.Families))
	for i, f := range s.crdt.Families {
		families[i] = Family{s, f}
	}
	slices.SortFunc(families, func(a, b Family) int {
		p, q := a.Key(), b.Key()
		if p.Edge != q.Edge && p.Edge {
			return 1
		} else if p.Edge != q.Edge {
			return -1
		}
		return cmp.Or(cmp.Compare(p.Label, q.Label), cmp.Compare(p.Prefix, q.Prefix), cmp.Compare(p.To, q.To))
	})
	return families
}

// FindNode gives the row of a node, alive or not.
func (s *State) FindNode(id []byte) (f Family, row uint32, found bool) {
	number, found := s.crdt.FindNode(id)
	return s.locate(&s.crdt.Nodes, number, found)
}

// FindEdge gives the row of an edge, alive or not.
func (s *State) FindEdge(from, to, label []byte) (f Family, row uint32, found bool) {
	number, found := s.crdt.FindEdge(from, to, label)
	return s.locate(&s.crdt.Edges, number, found)
}

func (s *State) locate(set *crdt.Set, number uint32, found bool) (Family, uint32, bool) {
	if !found {
		return Family{}, 0, false
	}
	return Family{s, s.crdt.FamilyOf(set, number)}, set.Row(number), true
}

// Key says which family this is.
func (f Family) Key() FamilyKey { return FamilyKey(f.family.Key) }

// Len counts the rows, visible or not.
func (f Family) Len() uint32 { return f.family.Members.Len() }

// Visible gives the rows that a reader sees: live nodes, and live edges between them.
func (f Family) Visible() *roaring.Bitmap {
	if f.Len() == 0 {
		return roaring.New()
	}
	return roaring.FromDense(f.state.crdt.Visible(f.family), false)
}

// Alive reports whether a row was added and not removed. A live edge is hidden
// while one of its ends is not alive.
func (f Family) Alive(row uint32) bool { return f.set().Alive(f.member(row)) }

// Added gives the latest op that added a row.
func (f Family) Added(row uint32) Event { return Event{f.set().Birth(f.member(row))} }

// Adders gives the writer of each add of a row that no remove has undone.
func (f Family) Adders(row uint32) (writers []string) {
	for _, dot := range f.state.crdt.LiveDots(f.set(), f.member(row)) {
		writers = append(writers, string(dot.Writer))
	}
	return writers
}

func (f Family) set() *crdt.Set {
	if f.family.Key.Edge {
		return &f.state.crdt.Edges
	}
	return &f.state.crdt.Nodes
}

func (f Family) member(row uint32) uint32 { return *f.family.Members.At(row) }

// Node gives the id of a node, prefix included.
func (f Family) Node(row uint32) []byte { return f.state.crdt.NodeID(f.member(row)) }

// Edge gives the ends and the whole label of an edge.
func (f Family) Edge(row uint32) (from, to, label []byte) {
	s := f.state.crdt
	edge := s.Edge(f.member(row))
	return s.NodeID(edge.From), s.NodeID(edge.To), s.Label(edge.Label)
}

// Op gives an op on a row. Kind is NodeAdd, NodeRemove or NodePropSet, and for an
// edge stands for the like op on edges.
func (f Family) Op(row uint32, kind patch.Kind) patch.Op {
	if !f.family.Key.Edge {
		return patch.Op{Kind: kind, Node: f.Node(row)}
	}
	op := patch.Op{Kind: patch.EdgePropSet}
	switch kind {
	case patch.NodeAdd:
		op.Kind = patch.EdgeAdd
	case patch.NodeRemove:
		op.Kind = patch.EdgeRemove
	}
	op.Node, op.To, op.Label = f.Edge(row)
	return op
}

// ParallelID gives what follows the '#' in an edge's label, or nothing.
func (f Family) ParallelID(row uint32) []byte {
	s := f.state.crdt
	_, id := crdt.SplitLabel(s.Label(s.Edge(f.member(row)).Label))
	return id
}

// Ends gives the rows that an edge's ends have in their own families.
func (f Family) Ends(row uint32) (from, to uint32) {
	s := f.state.crdt
	edge := s.Edge(f.member(row))
	return s.Nodes.Row(edge.From), s.Nodes.Row(edge.To)
}

// Sorted lists rows by the bytes of their ids; edges by source, target and label.
// That order is the same in every clone.
func (f Family) Sorted(rows *roaring.Bitmap) []uint32 {
	sorted := rows.ToArray()
	f.state.crdt.Sort(f.family, sorted)
	return sorted
}

// First gives the first n of Sorted, at far less cost.
func (f Family) First(n int, rows *roaring.Bitmap) []uint32 {
	return f.state.crdt.Lowest(f.family, n, rows.Iterate, rows.Contains)
}
