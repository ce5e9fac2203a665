package infer_test

import (
	"fmt"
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

// adopt infers a schema, and holds it to all that is promised of any.
func adopt(t *testing.T, dir string) (*applier.InferResult, *catalog.Catalog) {
	t.Helper()
	config := applier.Config{Dir: dir}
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
	return inferred, c
}
