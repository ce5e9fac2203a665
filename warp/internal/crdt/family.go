package crdt

import (
	"math/bits"
	"slices"

	"github.com/warpschema/warpschema/warp/internal/column"
)

// FamilyKey says what the members of a family have in common.
type FamilyKey struct {
	Edge bool
	// Prefix is what Prefixes.Of gives for a node's id.
	// For an edge it is that of the source, and To that of the target.
	Prefix, To string
	// Label is an edge's label, less any "#id".
	Label string
}

// Family is a table of the nodes or edges that are likely to have the same keys.
// Grouping them keeps columns dense.
type Family struct {
	Key FamilyKey
	// Members gives the node or edge number of each row.
	Members column.Vec[uint32]
	Columns []*Column
	// Touched lists, with repeats, the rows that are new or whose registers changed
	// since the state was saved or restored.
	Touched []uint32

	number     uint32
	alive      column.Vec[uint64]
	aliveCount uint32
	routes     map[string]*route

	// lowest holds, in order, the rows that came first by id among the first ranked rows.
	lowest column.Vec[uint32]
	ranked uint32
}

// route holds the columns of one key.
type route struct {
	columns []*Column
	current *Column
	epoch   int32
}

// Family gives the family with this key, or nil.
func (s *State) Family(key FamilyKey) *Family { return s.familyByKey[key] }

// Column gives the registers of a key in a slot, or nil.
func (f *Family) Column(key string, slot int) *Column {
	if r := f.routes[key]; r != nil {
		for _, c := range r.columns {
			if c.Slot == slot {
				return c
			}
		}
	}
	return nil
}

func (f *Family) route(key string) *route {
	if f.routes == nil {
		f.routes = map[string]*route{}
	}
	if f.routes[key] == nil {
		f.routes[key] = &route{}
	}
	return f.routes[key]
}

func (f *Family) attach(c *Column) {
	r := f.route(c.Key)
	r.columns = append(r.columns, c)
	f.Columns = append(f.Columns, c)
}

func (f *Family) setAlive(row uint32, alive bool) {
	word, bit := f.alive.At(row/64), uint64(1)<<(row%64)
	switch {
	case alive && *word&bit == 0:
		f.aliveCount++
	case !alive && *word&bit != 0:
		f.aliveCount--
	default:
		return
	}
	*word ^= bit
}

// Visible gives a new bit set of the rows that a reader sees.
func (s *State) Visible(f *Family) []uint64 {
	words := slices.Clone(f.alive.All())
	if !f.Key.Edge || s.allAlive(f.Key.Prefix) && s.allAlive(f.Key.To) {
		return words
	}
	for i, word := range words {
		for ; word != 0; word &= word - 1 {
			bit := bits.TrailingZeros64(word)
			if !s.EdgeVisible(*f.Members.At(uint32(i*64 + bit))) {
				words[i] &^= 1 << bit
			}
		}
	}
	return words
}

func (s *State) allAlive(prefix string) bool {
	f := s.familyByKey[FamilyKey{Prefix: prefix}]
	return f.aliveCount == f.Members.Len()
}
