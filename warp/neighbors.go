package warp

import (
	"github.com/warpschema/warpschema/warp/internal/neighbor"
	"github.com/warpschema/warpschema/warp/traverse"
)

// Topology is the visible nodes and edges of a State, for package traverse. A label
// in a filter also matches its parallel edges, "label#id". It does not follow writes
// that are made after it, and is for one goroutine at a time.
type Topology struct {
	traverse.Graph
	state *State
}

// Topology gives the neighbour index, from the cache if it is there. Only the parts
// that a query touches are read.
func (s *State) Topology() Topology { return Topology{s.neighborIndex(), s} }

func (s *State) neighborIndex() *neighbor.Index {
	var saved neighbor.Saved
	s.derived("neighbors", saved.Transfer, func() {
		edges := s.crdt.SavedEdges
		if s.base == 0 {
			edges = s.crdt.Edges.Len()
		}
		saved = neighbor.Build(s.crdt, edges)
	})
	return neighbor.New(s.crdt, &saved)
}

// NodeRow says where the properties of a numbered node are.
func (t Topology) NodeRow(node uint32) (f Family, row uint32) {
	f, row, _ = t.state.locate(&t.state.crdt.Nodes, node, true)
	return f, row
}

// EdgeRow says where the properties of a numbered edge are.
func (t Topology) EdgeRow(edge uint32) (f Family, row uint32) {
	f, row, _ = t.state.locate(&t.state.crdt.Edges, edge, true)
	return f, row
}
