package infer_test

import (
	"bytes"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/fxamacker/cbor/v2"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/grammar"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/storage"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

type object = map[string]any

// attachment is a value that is stored as a blob, and written as the blob's id.
type attachment string

// history is ops in git-warp's wire form. Unlike our own writes, it can hold any bytes.
type history []object

func (h *history) dot() object { return object{"writerId": "w", "counter": len(*h) + 1} }

func (h *history) node(id string) {
	*h = append(*h, object{"type": "NodeAdd", "node": id, "dot": h.dot()})
}

func (h *history) set(owner, key string, value any) {
	*h = append(*h, object{"type": "PropSet", "node": owner, "key": key, "value": value})
}

// edge gives the owner of the edge's properties.
func (h *history) edge(from, to, label string) string {
	*h = append(*h, object{"type": "EdgeAdd", "from": from, "to": to, "label": label, "dot": h.dot()})
	return "\x01" + from + "\x00" + to + "\x00" + label
}

// ghost adds a node and removes it.
func (h *history) ghost(id string) {
	h.node(id)
	*h = append(*h, object{"type": "NodeRemove", "node": id, "observedDots": []string{fmt.Sprint("w:", len(*h))}})
}

// store writes the history to a new repository.
func (h history) store(t testing.TB) (dir string) {
	dir = t.TempDir()
	g := must(warp.Open(t.Context(), warp.Config{Dir: dir, Create: true}))
	defer g.Close()
	w := must(g.Repository().NewWriter(t.Context()))
	defer w.Discard()
	var parents []storage.Hash
	for i, ops := range slices.Collect(slices.Chunk(h, 5000)) {
		ops = slices.Clone(ops)
		for i, op := range ops {
			if data, ok := op["value"].(attachment); ok {
				ops[i] = maps.Clone(op)
				ops[i]["value"] = must(w.Blob([]byte(data))).String()
			}
		}
		body := must(w.Blob(must(cbor.Marshal(object{"schema": 2, "writer": "w", "lamport": i + 1, "context": object{}, "ops": ops}))))
		parents = []storage.Hash{must(w.Commit(storage.Commit{
			Tree: must(w.Tree([]storage.Entry{{Name: "patch.cbor", ID: body}})), Parents: parents,
			Message: fmt.Sprintf("warp:patch\n\neg-kind: patch\neg-graph: g\neg-writer: w\neg-lamport: %d\neg-patch-oid: %s\neg-schema: 2\n", i+1, body),
		}))}
	}
	must(0, w.Sync())
	for _, tip := range parents {
		must(0, g.Repository().UpdateRefs(t.Context(), storage.RefUpdate{Name: "refs/warp/g/writers/w", New: tip}))
	}
	return dir
}

func inferIn(t testing.TB, config applier.Config) *applier.InferResult {
	g := must(applier.Open(t.Context(), config))
	defer g.Close()
	return must(g.Infer(t.Context(), applier.At{}))
}

func adopt(t *testing.T, dir string) (*applier.InferResult, *catalog.Catalog) {
	t.Helper()
	return adoptGraph(t, applier.Config{Dir: dir})
}

// adoptGraph infers a schema, and holds it to all that is promised of any.
func adoptGraph(t *testing.T, config applier.Config) (*applier.InferResult, *catalog.Catalog) {
	t.Helper()
	inferred := inferIn(t, config)
	c, err := catalog.Compile("inferred.pg", []byte(inferred.Source))
	if err != nil {
		t.Fatalf("%v\n%.4000s", err, inferred.Source)
	}
	if formatted := must(grammar.Format("inferred.pg", []byte(inferred.Source))); string(formatted) != inferred.Source {
		t.Errorf("it is not formatted:\n%.4000s\nwant\n%.4000s", inferred.Source, formatted)
	}
	if again := inferIn(t, config); again.Source != inferred.Source {
		t.Errorf("from the cache it is\n%.4000s\nnot\n%.4000s", again.Source, inferred.Source)
	}
	if _, err := applier.Init(t.Context(), config, c, applier.InitOptions{}); err != nil {
		t.Fatalf("%v\n%.4000s", err, inferred.Source)
	}
	g := must(applier.Open(t.Context(), config))
	defer g.Close()
	checked := must(g.Check(t.Context(), applier.At{}))
	if len(checked.Violations) > 0 {
		t.Errorf("violations: %v", checked.Violations)
	}
	unlisted := map[applier.Undeclared]int{}
	add := func(u applier.Undeclared, sign int) {
		count := int(u.Count)
		if u.Count = 0; u.Kind == "edge" { // check counts by what comes before "#"
			u.Name, _, _ = strings.Cut(u.Name, "#")
		}
		unlisted[u] += sign * count
	}
	for _, u := range checked.Undeclared {
		u.Sample = applier.RawSample{}
		add(u, 1)
	}
	for _, u := range inferred.Undeclared {
		add(u.Undeclared, -1)
	}
	for u, n := range unlisted {
		if n != 0 {
			t.Errorf("check and infer disagree (%d) on whether %+v is undeclared", n, u)
		}
	}
	reload(t, g, c)
	return inferred, c
}

// reload requires that a graph's export loads into a fresh store as the same rows.
func reload(t *testing.T, g *applier.Graph, c *catalog.Catalog) {
	t.Helper()
	var rows, again bytes.Buffer
	must(g.Export(t.Context(), &rows, applier.ExportOptions{}))
	config := applier.Config{Dir: t.TempDir()}
	must(applier.Init(t.Context(), config, c, applier.InitOptions{}))
	fresh := must(applier.Open(t.Context(), config))
	defer fresh.Close()
	if result, err := fresh.Load(t.Context(), []applier.Input{{Name: "export", Reader: bytes.NewReader(rows.Bytes())}}, applier.LoadOptions{}); err != nil {
		t.Fatalf("the export does not load: %v\n%.2000s", err, fmt.Sprint(result))
	}
	must(fresh.Export(t.Context(), &again, applier.ExportOptions{}))
	got, want := strings.Split(again.String(), "\n"), strings.Split(rows.String(), "\n")
	for i := range min(len(got), len(want)) {
		if got[i] != want[i] {
			t.Fatalf("line %d of the export comes back as\n%.2000s\nnot\n%.2000s", i+1, got[i], want[i])
		}
	}
}

// adoptWhole also requires that nothing stays undeclared.
func adoptWhole(t *testing.T, config applier.Config) string {
	t.Helper()
	inferred, _ := adoptGraph(t, config)
	if len(inferred.Undeclared) > 0 {
		t.Errorf("undeclared: %+v\n%.4000s", inferred.Undeclared, inferred.Source)
	}
	return inferred.Source
}
