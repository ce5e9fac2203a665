package traversetest

import (
	"errors"
	"slices"
	"testing"

	"github.com/warpschema/warpschema/warp/internal/warptest"
	"github.com/warpschema/warpschema/warp/internal/wire"
	"github.com/warpschema/warpschema/warp/patch"
	"github.com/warpschema/warpschema/warp/traverse"
)

// clientQuestion and clientAnswer are the JSON of traverse.mjs.
type clientQuestion struct {
	question
	Algorithm                string
	EdgeWeights, NodeWeights map[string]float64
}

type clientAnswer struct {
	IDs          []string
	Found, Cycle bool
	Cost         float64
}

func compareWithClient(t *testing.T, s subject, all island, questions []question) {
	client := warptest.Peer(t)
	var asked []clientQuestion
	for _, q := range questions[:240] {
		for name := range Algorithms {
			asked = append(asked, forClient(name, q))
		}
	}
	for i, want := range warptest.Ask[clientAnswer](client, asked, "traverse.mjs", store(t, all), "g") {
		q := asked[i]
		got, err := s.ask(t, q.Algorithm, q.question)
		_, cycle := errors.AsType[*traverse.CycleError](err)
		// Where two searches meet depends on how they take turns.
		samePath := slices.Equal(got.IDs, want.IDs) || q.Algorithm == "bidirectional-astar"
		if cycle != want.Cycle || err != nil && !cycle || got.Found != want.Found || got.Cost != want.Cost || !samePath {
			t.Errorf("%s of %+v\ngot %+v, %v\nand the client %+v", q.Algorithm, q.question, got, err, want)
		}
	}
}

// forClient leaves out what the client's algorithm does not take.
func forClient(name string, q question) clientQuestion {
	q.maxNodes, q.guided = 0, false
	switch name {
	case "bidirectional-astar":
		q.Direction, q.MaxDepth = traverse.Out, nil
	case "weighted-path", "astar", "longest-path", "topo-sort":
		q.MaxDepth = nil
	}
	c := clientQuestion{question: q, Algorithm: name}
	switch q.weights {
	case onEdges:
		c.EdgeWeights = map[string]float64{}
		for _, e := range q.island.edges {
			c.EdgeWeights[e.From+" "+e.To+" "+e.Label] = edgeWeight(e)
		}
	case onNodes:
		c.NodeWeights = map[string]float64{}
		for _, id := range q.island.nodes {
			c.NodeWeights[id] = nodeWeight(id)
		}
	}
	return c
}

// store writes the graph "g" to a new repository.
func store(t *testing.T, all island) (dir string) {
	e := wire.NewEncoder(wire.Legacy, false)
	dot := func() patch.Dot { return patch.Dot{Writer: []byte("w"), Counter: uint64(e.Len() + 1)} }
	for _, id := range all.nodes {
		e.Add(&patch.Op{Kind: patch.NodeAdd, Node: []byte(id), Dot: dot()})
	}
	for _, edge := range all.edges {
		e.Add(&patch.Op{Kind: patch.EdgeAdd, Node: []byte(edge.From), To: []byte(edge.To), Label: []byte(edge.Label), Dot: dot()})
	}
	body, _, _ := e.Finish("w", 1, nil)
	dir = warptest.NewRepo(t)
	warptest.AppendPatch(t, dir, "g", "w", 1, body)
	return dir
}
