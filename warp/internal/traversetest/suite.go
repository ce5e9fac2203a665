// Package traversetest holds any traverse.Graph to naive models, to the
// adjacency list and to the JavaScript client.
package traversetest

import (
	"context"
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/warpschema/warpschema/warp/traverse"
)

// Provider builds the graph under test. The edges are distinct, and their ends are among the nodes.
type Provider func(t *testing.T, nodes []string, edges []traverse.Edge) traverse.Graph

// Algorithm is any traversal. One that lists nodes gives them as the IDs of a
// path, and one that takes several starts takes from and to.
type Algorithm func(ctx context.Context, g traverse.Graph, from, to string, o traverse.Options) (traverse.Path, error)

// Algorithms has all of them, by the names of the command line.
var Algorithms = map[string]Algorithm{
	"bfs":                 fromOne(traverse.BFS),
	"dfs":                 fromOne(traverse.DFS),
	"component":           fromOne(traverse.Component),
	"topo-sort":           fromBoth(traverse.TopoSort),
	"common-ancestors":    fromBoth(traverse.CommonAncestors),
	"reachable":           traverse.Reachable,
	"shortest-path":       traverse.ShortestPath,
	"weighted-path":       traverse.WeightedPath,
	"astar":               traverse.AStar,
	"bidirectional-astar": traverse.BidirectionalAStar,
	"longest-path":        traverse.LongestPath,
}

func fromOne(list func(context.Context, traverse.Graph, string, traverse.Options) (traverse.Nodes, error)) Algorithm {
	return func(ctx context.Context, g traverse.Graph, from, _ string, o traverse.Options) (traverse.Path, error) {
		nodes, err := list(ctx, g, from, o)
		return traverse.Path{IDs: nodes.IDs, Truncated: nodes.Truncated}, err
	}
}

func fromBoth(list func(context.Context, traverse.Graph, []string, traverse.Options) (traverse.Nodes, error)) Algorithm {
	return func(ctx context.Context, g traverse.Graph, from, to string, o traverse.Options) (traverse.Path, error) {
		nodes, err := list(ctx, g, []string{from, to}, o)
		return traverse.Path{IDs: nodes.IDs, Truncated: nodes.Truncated}, err
	}
}

// Run builds one graph of many small random islands, and asks about each.
func Run(t *testing.T, build Provider) {
	random := rand.New(rand.NewPCG(7, 8))
	var all island
	var questions []question
	for n := range 150 {
		is := newIsland(random, n)
		all.nodes, all.edges = append(all.nodes, is.nodes...), append(all.edges, is.edges...)
		for range 8 {
			questions = append(questions, newQuestion(random, is))
		}
	}
	subject := newSubject(t, build(t, slices.Clone(all.nodes), slices.Clone(all.edges)), all)
	random.Shuffle(len(all.edges), reflect.Swapper(all.edges))
	random.Shuffle(len(all.nodes), reflect.Swapper(all.nodes))
	shuffled := newSubject(t, traverse.NewAdjacency(all.edges, all.nodes...), all)

	for name := range Algorithms {
		t.Run(name, func(t *testing.T) {
			for _, q := range questions {
				got, err := subject.ask(t, name, q)
				if fault := q.judge(name, got, err); fault != "" {
					t.Fatalf("%s\nasked %+v\nof %v\ngot %+v, %v", fault, q, q.island.edges, got, err)
				}
				if want, wantErr := shuffled.ask(t, name, q); !reflect.DeepEqual(got, want) || !reflect.DeepEqual(err, wantErr) {
					t.Fatalf("asked %+v\ngot %+v, %v\nbut from an adjacency list %+v, %v", q, got, err, want, wantErr)
				}
			}
		})
	}
	t.Run("client", func(t *testing.T) { compareWithClient(t, subject, all, questions) })
}

type island struct {
	nodes []string
	edges []traverse.Edge
}

// newIsland makes every other island acyclic.
func newIsland(random *rand.Rand, n int) *island {
	// The last three sort differently in UTF-8 and UTF-16.
	names := []string{"a", "B", "10", "9", "é", "～", "😀"}
	random.Shuffle(len(names), reflect.Swapper(names))
	var is island
	for _, name := range names[random.IntN(3):] {
		is.nodes = append(is.nodes, fmt.Sprint(n, ":", name))
	}
	for range 4 + random.IntN(14) {
		from, to := random.IntN(len(is.nodes)), random.IntN(len(is.nodes))
		if n%2 == 0 {
			from, to = min(from, to), max(from, to)
		}
		e := traverse.Edge{From: is.nodes[from], To: is.nodes[to], Label: labels[random.IntN(len(labels))]}
		if !slices.Contains(is.edges, e) && (n%2 == 1 || from != to) {
			is.edges = append(is.edges, e)
		}
	}
	return &is
}

var labels = []string{"knows", "owns", "likes"}

// subject is a graph, and the edge behind each of its numbers.
type subject struct {
	graph traverse.Graph
	edges map[uint32]traverse.Edge
}

func newSubject(t *testing.T, g traverse.Graph, all island) subject {
	s := subject{g, map[uint32]traverse.Edge{}}
	for _, id := range all.nodes {
		node, ok := g.Lookup(id)
		if !ok {
			t.Fatalf("node %q is missing", id)
		}
		for _, n := range g.Neighbors(nil, node, traverse.Out, nil) {
			s.edges[n.Edge] = traverse.Edge{From: id, To: string(g.ID(n.Node)), Label: g.Label(n.Edge)}
		}
	}
	if len(s.edges) != len(all.edges) {
		t.Fatalf("%d edges have %d numbers", len(all.edges), len(s.edges))
	}
	return s
}

func (s subject) ask(t *testing.T, name string, q question) (traverse.Path, error) {
	id := func(node uint32) string { return string(s.graph.ID(node)) }
	o := traverse.Options{Direction: q.Direction, Labels: q.Labels, MaxDepth: q.MaxDepth, MaxNodes: q.maxNodes, TrustWeights: q.trust}
	switch q.weights {
	case onEdges:
		o.EdgeWeight = func(edge uint32) float64 { return edgeWeight(s.edges[edge]) }
	case onNodes:
		o.NodeWeight = func(node uint32) float64 { return nodeWeight(id(node)) }
	}
	if q.guided {
		o.Heuristic = func(from, to uint32) float64 { return q.estimate(id(from), id(to)) }
	}
	return Algorithms[name](t.Context(), s.graph, q.From, q.To, o)
}
