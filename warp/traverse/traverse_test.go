package traverse_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/warpschema/warpschema/warp/internal/traversetest"
	"github.com/warpschema/warpschema/warp/traverse"
)

func TestAdjacency(t *testing.T) {
	traversetest.Run(t, func(_ *testing.T, nodes []string, edges []traverse.Edge) traverse.Graph {
		return traverse.NewAdjacency(edges, nodes...)
	})
}

// graphOf takes edges such as "ab", from a to b.
func graphOf(pairs ...string) *traverse.Adjacency {
	var edges []traverse.Edge
	for _, pair := range pairs {
		edges = append(edges, traverse.Edge{From: pair[:1], To: pair[1:], Label: "l"})
	}
	return traverse.NewAdjacency(edges)
}

func chain(nodes int) *traverse.Adjacency {
	edges := make([]traverse.Edge, nodes-1)
	for i := range edges {
		edges[i] = traverse.Edge{From: fmt.Sprint("item:", i), To: fmt.Sprint("item:", i+1), Label: "links"}
	}
	return traverse.NewAdjacency(edges)
}

// watched calls back whenever its neighbours are read.
type watched struct {
	traverse.Graph
	read func()
}

func (w watched) Neighbors(dst []traverse.Neighbor, node uint32, d traverse.Direction, labels []string) []traverse.Neighbor {
	w.read()
	return w.Graph.Neighbors(dst, node, d, labels)
}

func TestBadQueries(t *testing.T) {
	g, one := graphOf("ab"), func(uint32) float64 { return 1 }
	for name, run := range traversetest.Algorithms {
		_, err := run(t.Context(), g, "ghost", "b", traverse.Options{})
		if e, ok := errors.AsType[*traverse.UnknownNodeError](err); !ok || e.ID != "ghost" || !strings.Contains(err.Error(), `"ghost"`) {
			t.Errorf("%s from an unknown node: %v", name, err)
		}
		if _, err := run(t.Context(), g, "a", "ghost", traverse.Options{}); err == nil && name != "bfs" && name != "dfs" && name != "component" {
			t.Errorf("%s to an unknown node passed", name)
		}
		for _, o := range []traverse.Options{{MaxDepth: new(-1)}, {MaxNodes: -1}, {EdgeWeight: one, NodeWeight: one}} {
			if _, err := run(t.Context(), g, "a", "b", o); !errors.Is(err, traverse.ErrOptions) {
				t.Errorf("%s with %+v: %v", name, o, err)
			}
		}
	}
}

func TestCancellationStopsAtOnce(t *testing.T) {
	g := chain(1000)
	for name, run := range traversetest.Algorithms {
		ctx, cancel := context.WithCancel(t.Context())
		reads := 0
		_, err := run(ctx, watched{g, func() {
			if reads++; reads == 10 {
				cancel()
			}
		}}, "item:0", "item:999", traverse.Options{})
		cancel()
		if !errors.Is(err, context.Canceled) || reads > 11 {
			t.Errorf("%s: %v after %d reads", name, err, reads)
		}
	}
}

func TestSmallQueriesStaySmall(t *testing.T) {
	g := chain(1000)
	for name, run := range traversetest.Algorithms {
		o := traverse.Options{EdgeWeight: func(uint32) float64 { return 2 }, TrustWeights: true}
		switch name {
		case "bfs", "dfs", "component", "common-ancestors", "topo-sort", "longest-path":
			o.MaxDepth = new(3)
		}
		reads := 0
		if _, err := run(t.Context(), watched{g, func() { reads++ }}, "item:500", "item:503", o); err != nil || reads > 30 {
			t.Errorf("%s: %v after %d reads", name, err, reads)
		}
	}
}

func TestBadWeightsAreNamed(t *testing.T) {
	// A search would reach g before it saw the edge that makes the detour cheaper.
	g, weights := graphOf("sg", "sa", "ab", "bg"), []float64{1, 2, -5, 1}
	o := traverse.Options{EdgeWeight: func(edge uint32) float64 { return weights[edge] }}
	for _, name := range []string{"weighted-path", "astar", "bidirectional-astar"} {
		run := traversetest.Algorithms[name]
		check := func(from, to string, o traverse.Options, want string) {
			_, err := run(t.Context(), g, from, to, o)
			if _, ok := errors.AsType[*traverse.WeightError](err); !ok || !strings.Contains(err.Error(), want) {
				t.Errorf("%s: got %v, want %s", name, err, want)
			}
		}
		const negative = `edge "a" -> "b" (label "l") has the negative weight -5`
		check("s", "g", o, negative)
		check("b", "a", traverse.Options{EdgeWeight: o.EdgeWeight, TrustWeights: true, Direction: traverse.In}, negative)
		check("b", "g", traverse.Options{NodeWeight: func(uint32) float64 { return math.NaN() }}, `node "g", on edge "b" -> "g"`)
	}
	if path, err := traverse.LongestPath(t.Context(), g, "a", "g", o); err != nil || path.Cost != -4 {
		t.Errorf("longest path: %+v, %v", path, err)
	}
	weights[2] = math.Inf(1)
	if _, err := traverse.LongestPath(t.Context(), g, "a", "g", o); err == nil || !strings.Contains(err.Error(), "+Inf") {
		t.Errorf("longest path: %v", err)
	}
}

func TestCycleIsNamed(t *testing.T) {
	_, err := traverse.TopoSort(t.Context(), graphOf("sd", "dc", "ce", "ed", "ea"), []string{"s"}, traverse.Options{})
	if want := `the cycle "c" -> "e" -> "d" -> "c"`; err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want %s", err, want)
	}
}

func BenchmarkChain(b *testing.B) {
	g := chain(100_000)
	for name, run := range traversetest.Algorithms {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				if _, err := run(b.Context(), g, "item:0", "item:99999", traverse.Options{}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
