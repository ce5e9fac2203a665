package neighbor

import (
	"fmt"
	"slices"

	"github.com/RoaringBitmap/roaring"

	"github.com/warpschema/warpschema/warp/internal/crdt"
	"github.com/warpschema/warpschema/warp/traverse"
)

// Index is the visible part of a state, as a traverse.Graph. It is for one goroutine at a time.
type Index struct {
	state *crdt.State
	saved *Saved
	// recent holds the edges that came after those of saved, by direction and node.
	recent [2]map[uint32][]uint32

	edges []uint32
	// labelled holds the saved edges that may pass the filter that was used last.
	filter   []string
	labelled *roaring.Bitmap
}

// New brings a saved index up to date with the state that it was built from.
func New(state *crdt.State, saved *Saved) *Index {
	x := &Index{state: state, saved: saved, recent: [2]map[uint32][]uint32{{}, {}}}
	for edge := saved.edges; edge < state.Edges.Len(); edge++ {
		for direction, recent := range x.recent {
			near, _ := ends(state.Edge(edge), traverse.Direction(direction))
			recent[near] = append(recent[near], edge)
		}
	}
	return x
}

// Lookup implements traverse.Graph.
func (x *Index) Lookup(id string) (node uint32, ok bool) {
	node, ok = x.state.FindNode([]byte(id))
	return node, ok && x.state.Nodes.Alive(node)
}

// ID implements traverse.Graph.
func (x *Index) ID(node uint32) []byte { return x.state.NodeID(node) }

// Label implements traverse.Graph.
func (x *Index) Label(edge uint32) string { return string(x.state.Label(x.state.Edge(edge).Label)) }

// Neighbors implements traverse.Graph. A label also matches its parallel edges, "label#id".
func (x *Index) Neighbors(dst []traverse.Neighbor, node uint32, direction traverse.Direction, labels []string) []traverse.Neighbor {
	for _, edge := range x.candidates(node, direction, labels) {
		e := x.state.Edge(edge)
		if _, far := ends(e, direction); x.passes(e.Label, labels) && x.state.EdgeVisible(edge) {
			dst = append(dst, traverse.Neighbor{Node: far, Edge: edge})
		}
	}
	return dst
}

// candidates lists, in order, a node's edges that may have one of the labels.
func (x *Index) candidates(node uint32, direction traverse.Direction, labels []string) []uint32 {
	if saved := setAt(&x.saved.byEnd[direction], node); len(labels) == 0 || saved.isPlain() {
		x.edges = saved.appendTo(x.edges[:0])
	} else {
		x.edges = roaring.And(saved.bitmap(), x.withLabels(labels)).ToArray()
	}
	x.edges = append(x.edges, x.recent[direction][node]...)
	return x.edges
}

func (x *Index) withLabels(labels []string) *roaring.Bitmap {
	if !slices.Equal(labels, x.filter) {
		labelled := roaring.New()
		for _, label := range labels {
			base, _ := crdt.SplitLabel([]byte(label))
			if number, ok := x.saved.labels.Find(base); ok {
				labelled.Or(setAt(&x.saved.byLabel, number).bitmap())
			}
		}
		x.filter, x.labelled = slices.Clone(labels), labelled
	}
	return x.labelled
}

func (x *Index) passes(label uint32, labels []string) bool {
	if len(labels) == 0 {
		return true
	}
	whole := x.state.Label(label)
	base, _ := crdt.SplitLabel(whole)
	return slices.ContainsFunc(labels, func(wanted string) bool { return wanted == string(base) || wanted == string(whole) })
}

// Check compares the index with the state: each edge must be listed once under its
// source, once under its target and once under its label.
func (x *Index) Check() error {
	check := func(part string, sets, edges uint32, list func(i uint32) []uint32, belongs func(i, edge uint32) bool) error {
		var listed uint32
		for i := range sets {
			next := uint32(0)
			for _, edge := range list(i) {
				if edge < next || edge >= edges || !belongs(i, edge) {
					return fmt.Errorf("it lists an edge under the wrong %s", part)
				}
				next, listed = edge+1, listed+1
			}
		}
		if listed != edges {
			return fmt.Errorf("it lists %d of %d edges by %s", listed, edges, part)
		}
		return nil
	}
	for direction, part := range [...]string{traverse.Out: "source", traverse.In: "target"} {
		direction := traverse.Direction(direction)
		err := check(part, x.state.Nodes.Len(), x.state.Edges.Len(),
			func(node uint32) []uint32 { return x.candidates(node, direction, nil) },
			func(node, edge uint32) bool { near, _ := ends(x.state.Edge(edge), direction); return near == node })
		if err != nil {
			return err
		}
	}
	return check("label", x.saved.labels.Len(), x.saved.edges,
		func(label uint32) []uint32 { return setAt(&x.saved.byLabel, label).appendTo(nil) },
		func(label, edge uint32) bool { return slices.Equal(baseLabel(x.state, edge), x.saved.labels.At(label)) })
}
