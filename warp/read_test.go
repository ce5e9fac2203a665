package warp_test

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/internal/warptest"
)

func open(t testing.TB, config warp.Config) *warp.Graph {
	t.Helper()
	g, err := warp.Open(t.Context(), config)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { g.Close() })
	return g
}

func dumpAt(t testing.TB, config warp.Config, at warp.Coordinate) string {
	t.Helper()
	var out bytes.Buffer
	if err := open(t, config).View(t.Context(), warp.Query{Coordinate: at}, func(s *warp.State) error { return s.Dump(&out) }); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func dump(t testing.TB, dir string) string {
	t.Helper()
	return dumpAt(t, warp.Config{Dir: dir}, warp.Coordinate{})
}

func write(t testing.TB, dir, writer, ops string) {
	t.Helper()
	g := open(t, warp.Config{Dir: dir, Writer: writer})
	if _, err := g.WriteJSON(t.Context(), warp.Coordinate{}, []byte(ops), warp.WriteOptions{}); err != nil {
		t.Fatal(err)
	}
}

func same(t testing.TB, what, want, got string) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Fatalf("%s (-want +got):\n%s", what, diff)
	}
}

func TestDumpEqualsTheClientsReportOfEachFixture(t *testing.T) {
	for _, name := range warptest.FixtureNames(t) {
		fixture := warptest.Fixture(t, name)
		same(t, name+", replayed", string(fixture.JSON), dump(t, fixture.Dir))
		same(t, name+", cached", string(fixture.JSON), dump(t, fixture.Dir))
	}
}

func TestDumpEqualsTheClientOnRandomHistories(t *testing.T) {
	peer := warptest.Peer(t)
	for seed := range 3 {
		dir := warptest.NewRepo(t)
		peer.Run("random", dir, "g", fmt.Sprint(seed), "150")
		same(t, fmt.Sprint("seed ", seed), string(peer.Dump(dir, "g")), dump(t, dir))
		write(t, dir, "ours", randomOps(rand.New(rand.NewPCG(uint64(seed), 0)), 60))
		same(t, fmt.Sprint("after our write, seed ", seed), string(peer.Dump(dir, "g")), dump(t, dir))
	}
}

func randomOps(r *rand.Rand, count int) string {
	ops := make([]string, count)
	for i := range ops {
		node := fmt.Sprintf(`"id":"n:%d"`, r.IntN(12))
		edge := fmt.Sprintf(`"from":"n:%d","to":"n:%d","label":"knows"`, r.IntN(4), r.IntN(4))
		value := fmt.Sprintf(`,"key":"k%d","value":%d`, r.IntN(3), r.IntN(1000))
		ops[i] = `{"op":` + []string{
			`"addNode",` + node, `"addNode",` + node, `"removeNode",` + node, `"setProp",` + node + value,
			`"addEdge",` + edge, `"removeEdge",` + edge, `"setEdgeProp",` + edge + value,
			`"attachContent",` + node + `,"content":"text"`,
		}[r.IntN(8)] + "}"
	}
	return "[" + strings.Join(ops, ",") + "]"
}

func TestTheCacheEqualsAFullReplay(t *testing.T) {
	for seed := range uint64(3) {
		r, dir := rand.New(rand.NewPCG(seed, 1)), warptest.NewRepo(t)
		path := filepath.Join(dir, "warpschema", "cache", "default", "raw")
		for step := range 25 {
			write(t, dir, fmt.Sprint("w", r.IntN(3)), randomOps(r, []int{3, 20, 2000}[r.IntN(3)]))
			content, err := os.ReadFile(path)
			switch roll := r.IntN(6); {
			case err != nil:
				t.Fatal(err)
			case roll == 0:
				content[r.IntN(len(content))] ^= 1
				err = os.WriteFile(path, content, 0o600)
			case roll == 1:
				err = os.Remove(path)
			case roll == 2:
				warptest.Git(t, dir, "update-ref", "-d", "refs/warp/default/writers/w0")
			}
			if err != nil {
				t.Fatal(err)
			}
			at := warp.Coordinate{}
			if r.IntN(3) == 0 {
				at.Ceiling = new(uint64(r.IntN(step + 2)))
			}
			same(t, fmt.Sprintf("seed %d, step %d", seed, step),
				dumpAt(t, warp.Config{Dir: dir, NoCache: true}, at), dumpAt(t, warp.Config{Dir: dir}, at))
		}
	}
}

func TestTheCacheReadsNewPatchesAlone(t *testing.T) {
	dir := warptest.NewRepo(t)
	write(t, dir, "w", `[{"op":"addNode","id":"old"}]`)
	write(t, dir, "w", `[{"op":"addNode","id":"new"}]`)
	var read int64
	got := dumpAt(t, warp.Config{Dir: dir, Progress: func(_ string, _, total int64) { read = total }}, warp.Coordinate{})
	if read != 1 || !strings.Contains(got, `"old"`) || !strings.Contains(got, `"new"`) {
		t.Errorf("read %d patches, and got %s", read, got)
	}
}

func TestChoosesAGraphOnlyWhenItIsPlain(t *testing.T) {
	dir := warptest.NewRepo(t)
	add := func(graph string) {
		g := open(t, warp.Config{Dir: dir, Graph: graph})
		if _, err := g.WriteJSON(t.Context(), warp.Coordinate{}, []byte(`[{"op":"addNode","id":"a"}]`), warp.WriteOptions{}); err != nil {
			t.Fatal(err)
		}
	}
	chosen := func() string {
		name, err := open(t, warp.Config{Dir: dir}).Name(t.Context())
		return fmt.Sprint(name, " ", err)
	}
	same(t, "no graph", "default <nil>", chosen())
	add("team/a")
	same(t, "one graph", "team/a <nil>", chosen())
	add("team")
	same(t, "two graphs", " the store holds several graphs (team, team/a): choose one with --graph", chosen())
	add("default")
	same(t, "a default among them", "default <nil>", chosen())
}
