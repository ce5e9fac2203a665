// Package crdt is the one reducer: it merges patches, in any order, into
// interned ids and pointer-free columns.
package crdt

import (
	"bytes"
	"cmp"

	"github.com/warpschema/warpschema/warp/internal/column"
	"github.com/warpschema/warpschema/warp/patch"
	"github.com/warpschema/warpschema/warp/storage"
)

// Discard is the slot of writes that are not kept.
const Discard = -1

// SlotFunc says which of a key's registers a write of some epoch lands in. Over
// the epochs, it must not return to a slot that it has left.
type SlotFunc func(family FamilyKey, key string, epoch int) int

// State is the merge of some patches. Nodes and edges are numbered in the order
// in which they were first mentioned, and keep their number when removed.
type State struct {
	// Slot is nil for the raw graph, in which a key has one register.
	Slot SlotFunc
	// Observe, if set, hears what each op did.
	Observe func(Receipt)
	// Spills, if set, may take large values out of memory.
	Spills *column.Spills
	// Log holds the patches, in the order in which they were merged.
	Log column.Vec[Entry]

	Nodes, Edges Set
	Families     []*Family
	// SavedEdges is how many edges there were when the state was last saved or restored.
	SavedEdges uint32

	writers  column.Names
	counters column.Vec[uint64] // for each writer, the highest number ever seen under its name
	nodeIDs  column.Names
	labels   column.Names
	edges    column.Vec[Edge]
	edgeKeys column.Index
	// early holds the removes that later clients meet before their adds.
	early column.Vec[EarlyRemove]

	prefixes    Prefixes
	familyByKey map[FamilyKey]*Family
	tracking    bool
	recent      recent
	met         []Register
}

// Entry describes a merged patch.
type Entry struct {
	Commit, Body, Stamp storage.Hash
	Flags               Flags
	Storage             patch.Form
	Lamport             uint64
	// Chain is the writer whose ref holds the patch, and Writer the one that its body names.
	Chain, Writer uint32
	// Position counts along the chain, from zero.
	Position uint32
	Epoch    int32
	Ops      uint32
	// RawEdgeProps counts the edge properties that were written in the new wire form.
	RawEdgeProps uint32
	// Schema is the version of the patch's format.
	Schema uint32
}

// Flags are facts about a patch.
type Flags uint16

// The facts.
const (
	// Backfill marks property writes that only repeat what a lens already shows.
	Backfill Flags = 1 << iota
	// Fenced marks a patch that stops JavaScript clients.
	Fenced
	// Settled marks property writes that a lens keeps apart, under SettledMark and their key.
	Settled
	// Routine and ClearsOld are kinds of Backfill.
	Routine
	ClearsOld
)

// SettledMark starts no key of a valid op.
const SettledMark = "\x00"

// Event names an op: Patch is one more than its index in the log, so that the
// zero Event precedes all.
type Event struct{ Patch, Op uint32 }

// Edge is the identity of an edge.
type Edge struct{ From, To, Label uint32 }

// New returns the empty state.
func New(slot SlotFunc) *State {
	return &State{Slot: slot, familyByKey: map[FamilyKey]*Family{}}
}

// Reserve makes room for new nodes and edges.
func (s *State) Reserve(nodes, edges int) {
	s.nodeIDs.Reserve(nodes)
	s.Nodes.reserve(nodes)
	s.edges.Reserve(edges)
	s.edgeKeys.Reserve(edges)
	s.Edges.reserve(edges)
}

// Compare orders events by lamport, writer, commit id and op index.
func (s *State) Compare(a, b Event) int {
	if a.Patch == b.Patch || a.Patch == 0 || b.Patch == 0 {
		return cmp.Or(cmp.Compare(a.Patch, b.Patch), cmp.Compare(a.Op, b.Op))
	}
	p, q := s.Entry(a), s.Entry(b)
	if p.Lamport != q.Lamport {
		return cmp.Compare(p.Lamport, q.Lamport)
	}
	return cmp.Or(
		bytes.Compare(s.writers.At(p.Writer), s.writers.At(q.Writer)),
		bytes.Compare(p.Commit[:], q.Commit[:]),
		cmp.Compare(a.Op, b.Op),
	)
}

// Entry gives the patch that holds an event.
func (s *State) Entry(e Event) *Entry { return s.Log.At(e.Patch - 1) }

// WriterName gives the id of a numbered writer.
func (s *State) WriterName(writer uint32) string { return string(s.writers.At(writer)) }

// HighestCounter is the greatest dot, lamport or context entry seen for a writer.
func (s *State) HighestCounter(writer string) uint64 {
	if number, ok := s.writers.Find([]byte(writer)); ok {
		return *s.counters.At(number)
	}
	return 0
}

// NodeID gives the id of a numbered node.
func (s *State) NodeID(node uint32) []byte { return s.nodeIDs.At(node) }

// Label gives the text of a numbered label.
func (s *State) Label(label uint32) []byte { return s.labels.At(label) }

// Edge gives the ends and label of a numbered edge.
func (s *State) Edge(edge uint32) Edge { return *s.edges.At(edge) }

// FindNode gives the number of a node that any op has mentioned.
func (s *State) FindNode(id []byte) (uint32, bool) { return s.nodeIDs.Find(id) }

// FindEdge gives the number of an edge that any op has mentioned.
func (s *State) FindEdge(from, to, label []byte) (uint32, bool) {
	f, hasFrom := s.nodeIDs.Find(from)
	t, hasTo := s.nodeIDs.Find(to)
	l, hasLabel := s.labels.Find(label)
	if !hasFrom || !hasTo || !hasLabel {
		return 0, false
	}
	return s.findEdge(Edge{From: f, To: t, Label: l})
}

func (s *State) findEdge(key Edge) (uint32, bool) {
	return s.edgeKeys.Find(key.hash(), func(i uint32) bool {
		return *s.edges.At(i) == key
	})
}

func (e Edge) hash() uint32 {
	return column.Mix(uint64(e.From)<<32 | uint64(e.To) + uint64(e.Label)*0x9e3779b97f4a7c15)
}

// EdgeVisible reports whether an edge and both its ends are alive.
func (s *State) EdgeVisible(edge uint32) bool {
	e := s.edges.At(edge)
	return s.Edges.Alive(edge) && s.Nodes.Alive(e.From) && s.Nodes.Alive(e.To)
}
