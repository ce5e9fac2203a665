package warp_test

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/internal/traversetest"
	"github.com/warpschema/warpschema/warp/internal/warptest"
	"github.com/warpschema/warpschema/warp/patch"
	"github.com/warpschema/warpschema/warp/traverse"
)

func nodeOp(kind patch.Kind, id string) patch.Op { return patch.Op{Kind: kind, Node: []byte(id)} }

func edgeOp(kind patch.Kind, e traverse.Edge) patch.Op {
	return patch.Op{Kind: kind, Node: []byte(e.From), To: []byte(e.To), Label: []byte(e.Label)}
}

func commitOps(t *testing.T, dir string, ops ...patch.Op) {
	t.Helper()
	if err := commit(t, dir, func() {}, ops...); err != nil {
		t.Fatal(err)
	}
}

func topologyOf(t *testing.T, config warp.Config) warp.Topology {
	t.Helper()
	state, err := open(t, config).Read(t.Context(), warp.Query{})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { state.Close() })
	return state.Topology()
}

func indexPath(dir string) string {
	return filepath.Join(dir, "warpschema", "cache", "default", "raw.neighbors")
}

func TestTraversalsOverTheIndex(t *testing.T) {
	t.Parallel()
	traversetest.Run(t, func(t *testing.T, nodes []string, edges []traverse.Edge) traverse.Graph {
		// The saved index has edges that the tail removes or hides, and lacks some that it adds.
		dir, late := warptest.NewRepo(t), len(edges)-200
		saved, tail := []patch.Op{nodeOp(patch.NodeAdd, "gone")}, []patch.Op{nodeOp(patch.NodeRemove, "gone")}
		for i, id := range nodes {
			saved = append(saved, nodeOp(patch.NodeAdd, id), edgeOp(patch.EdgeAdd, traverse.Edge{From: id, To: "gone", Label: "knows"}))
			if removed := (traverse.Edge{From: id, To: nodes[0], Label: "removed"}); i%10 == 0 {
				saved, tail = append(saved, edgeOp(patch.EdgeAdd, removed)), append(tail, edgeOp(patch.EdgeRemove, removed))
			}
		}
		for _, e := range edges[:late] {
			saved = append(saved, edgeOp(patch.EdgeAdd, e))
		}
		for _, e := range edges[late:] {
			tail = append(tail, edgeOp(patch.EdgeAdd, e))
		}
		commitOps(t, dir, saved...)
		topologyOf(t, warp.Config{Dir: dir})
		before, err := os.Stat(indexPath(dir))
		commitOps(t, dir, tail...)
		topology := topologyOf(t, warp.Config{Dir: dir})
		if after, _ := os.Stat(indexPath(dir)); err != nil || !os.SameFile(before, after) {
			t.Fatalf("the index was not kept across a short tail: %v", err)
		}
		return topology
	})
}

func TestTheIndexEqualsTheStateUnderTailsAndDamage(t *testing.T) {
	t.Parallel()
	r, dir := rand.New(rand.NewPCG(9, 9)), warptest.NewRepo(t)
	// Low numbers are hubs, whose edges are a bitmap, and high ones have a list.
	node := func() string { return fmt.Sprint("n:", r.IntN(1+r.IntN(1+r.IntN(150)))) }
	labels := []string{"knows", "knows#1", "knows#2", "knowsmore", "owns", "#"}
	for step := range 25 {
		var ops []patch.Op
		for range []int{2500, 5, 60}[min(step, r.IntN(3))] {
			edge := traverse.Edge{From: node(), To: node(), Label: labels[r.IntN(len(labels))]}
			ops = append(ops, []patch.Op{
				nodeOp(patch.NodeRemove, node()), nodeOp(patch.NodeAdd, node()), nodeOp(patch.NodeAdd, node()), edgeOp(patch.EdgeRemove, edge),
				edgeOp(patch.EdgeAdd, edge), edgeOp(patch.EdgeAdd, edge), edgeOp(patch.EdgeAdd, edge),
			}[r.IntN(7)])
		}
		commitOps(t, dir, ops...)
		if content, err := os.ReadFile(indexPath(dir)); err == nil && r.IntN(3) == 0 {
			content[r.IntN(len(content))] ^= 4
			if err := os.WriteFile(indexPath(dir), content, 0o600); err != nil {
				t.Fatal(err)
			}
		}
		at := warp.Coordinate{}
		if r.IntN(5) == 0 {
			at.Ceiling = new(uint64(1 + r.IntN(step+1)))
		}
		filter := [][]string{nil, {"knows"}, {"knows#2", "owns"}, {"#"}}[r.IntN(4)]
		visible := warptest.Parse[warptest.Visible](t, []byte(dumpAt(t, warp.Config{Dir: dir, NoCache: true}, at)))
		var want, got []string
		for _, e := range visible.Edges {
			if filter == nil || slices.Contains(filter, e.Label) || filter[0] == "knows" && strings.HasPrefix(e.Label, "knows#") {
				want = append(want, fmt.Sprint(e), fmt.Sprint(e))
			}
		}
		err := open(t, warp.Config{Dir: dir}).View(t.Context(), warp.Query{Coordinate: at}, func(s *warp.State) error {
			got = nil
			topology := s.Topology()
			for id := range visible.Nodes {
				for _, direction := range []traverse.Direction{traverse.Out, traverse.In} {
					_, edges, err := traverse.Around(t.Context(), topology, id, traverse.Options{Direction: direction, Labels: filter})
					if err != nil {
						return err
					}
					for _, e := range edges {
						got = append(got, fmt.Sprint(e))
					}
				}
			}
			return nil
		})
		slices.Sort(want)
		slices.Sort(got)
		if err != nil || !slices.Equal(want, got) {
			t.Fatalf("step %d, labels %q: %d edges, want %d: %v", step, filter, len(got), len(want), err)
		}
	}
}

// benchmarkTraversal times a whole warm read of a ring of nodes, from the listing of the refs on.
func benchmarkTraversal(b *testing.B, nodes int, query func(warp.Topology) error) {
	g := open(b, warp.Config{Dir: warptest.NewRepo(b)})
	err := g.View(b.Context(), warp.Query{}, func(s *warp.State) error {
		batch, err := s.NewBatch(b.Context(), warp.WriteOptions{})
		if err != nil {
			return err
		}
		defer batch.Discard()
		for i := 0; i < nodes && err == nil; i++ {
			edge := traverse.Edge{From: fmt.Sprint("item:", i), To: fmt.Sprint("item:", (i+1)%nodes), Label: "links"}
			if err = batch.Add(b.Context(), nodeOp(patch.NodeAdd, edge.From)); err == nil {
				err = batch.Add(b.Context(), edgeOp(patch.EdgeAdd, edge))
			}
		}
		if err == nil {
			_, err = batch.Commit(b.Context(), g.Repository().UpdateRefs)
		}
		return err
	})
	read := func() error {
		return g.View(b.Context(), warp.Query{}, func(s *warp.State) error { return query(s.Topology()) })
	}
	if err == nil {
		err = read()
	}
	for err == nil && b.Loop() {
		err = read()
	}
	if err != nil {
		b.Fatal(err)
	}
}

func BenchmarkNeighbors(b *testing.B) {
	for _, nodes := range []int{10_000, 1_000_000} {
		b.Run(fmt.Sprint(nodes), func(b *testing.B) {
			benchmarkTraversal(b, nodes, func(g warp.Topology) error {
				_, _, err := traverse.Around(b.Context(), g, "item:5000", traverse.Options{Direction: traverse.Both, Labels: []string{"links"}})
				return err
			})
		})
	}
}

func BenchmarkBFS(b *testing.B) {
	benchmarkTraversal(b, 100_000, func(g warp.Topology) error {
		_, err := traverse.BFS(b.Context(), g, "item:0", traverse.Options{})
		return err
	})
}
