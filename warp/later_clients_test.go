package warp_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/fxamacker/cbor/v2"
	"github.com/google/go-cmp/cmp"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/internal/warptest"
	"github.com/warpschema/warpschema/warp/patch"
)

type shownGraph struct {
	Nodes map[string]map[string]any
	Edges []map[string]any
}

func view(t *testing.T, g *warp.Graph, read func(*warp.State)) {
	t.Helper()
	if err := g.View(t.Context(), warp.Query{}, func(s *warp.State) error { read(s); return nil }); err != nil {
		t.Fatal(err)
	}
}

func TestCorpusGraphsReadAsTheirClientShowsThem(t *testing.T) {
	t.Parallel()
	data, err := os.ReadFile(warptest.CorpusFile(t, "expected.json"))
	if err != nil {
		t.Fatal(err)
	}
	expected := warptest.Parse[map[string]shownGraph](t, data)
	delete(expected["lost-remove"].Nodes, "a") // the client's fault
	for bundle, graphs := range map[string][]string{
		"real-18": {"v18-retained-substrate"}, "real-19": {"golden", "dot-reuse", "dot-reuse-tombstone"},
		"real-19-more": {"counter-reset", "dotted-ids"}, "made-19": {"features", "lost-remove"}, "migrated-19": {"books"},
	} {
		dir := warptest.CorpusRepo(t, bundle)
		for _, graph := range graphs {
			config := warp.Config{Dir: dir, Graph: graph}
			shown := dumpAt(t, config, warp.Coordinate{})
			if diff := cmp.Diff(expected[graph], warptest.Parse[shownGraph](t, []byte(shown))); diff != "" {
				t.Errorf("%s (-want +got):\n%s", graph, diff)
			}
			if bundle == "real-18" && !strings.Contains(shown, "d709321cba75c69ad390b43b7025e034a5386e7af419c46892ee41d9d05da04c") {
				t.Errorf("not the state hash that the client recorded: %s", shown)
			}
			view(t, open(t, config), func(s *warp.State) {
				if lost := s.LostRemoves(); (len(lost) == 1 && lost[0].Node == "a" && lost[0].Writer == "carl") != (graph == "lost-remove") {
					t.Errorf("%s has the lost removes %v", graph, lost)
				}
			})
		}
	}
}

// laterBody is a patch as a library reads it.
type laterBody struct {
	Ops []struct {
		Type, Node, From, To, Label, Key string
		Value                            cbor.RawMessage
		Dot                              struct {
			WriterID string `cbor:"writerId"`
			Counter  int
		}
		ObservedDots []string
	}
}

// bodiesInClientOrder gives whole chains in order of writer id, read with Git alone.
func bodiesInClientOrder(t *testing.T, dir string, form patch.Form) (bodies [][]byte) {
	for ref := range strings.FieldsSeq(warptest.Git(t, dir, "for-each-ref", "--format=%(refname)", "refs/warp/default/writers/")) {
		for id := range strings.FieldsSeq(warptest.Git(t, dir, "rev-list", "--reverse", ref)) {
			asset := id + ":patch"
			if form == patch.Form19 {
				slots := strings.Fields(warptest.Git(t, dir, "ls-tree", "--name-only", id+":index"))
				asset = id + ":index/" + slots[len(slots)-1]
			}
			var m struct{ Chunks []struct{ Digest string } }
			if err := cbor.Unmarshal(warptest.GitInput(t, dir, nil, "cat-file", "blob", asset+"/manifest.cbor"), &m); err != nil {
				t.Fatal(err)
			}
			var body []byte
			for _, c := range m.Chunks {
				body = append(body, warptest.GitInput(t, dir, nil, "cat-file", "blob", asset+"/"+c.Digest)...)
			}
			bodies = append(bodies, body)
		}
	}
	return bodies
}

// unportable names the first thing in a decoded value that git-warp 17 or later cannot take.
func unportable(v any) (fault string) {
	switch v := v.(type) {
	case []any:
		for _, item := range v {
			fault += unportable(item)
		}
	case map[any]any:
		for key, item := range v {
			if fault += unportable(item); slices.Contains([]any{"", "constructor", "prototype", "__proto__"}, key) {
				return fmt.Sprintf("the key %q", key)
			}
		}
	case cbor.Tag:
		if v.Number != 64 {
			return fmt.Sprint("tag ", v.Number)
		}
	case uint64:
		return unportable(int64(min(v, math.MaxInt64)))
	case int64:
		if v > math.MaxUint32 || v < -1-math.MaxUint32 {
			return fmt.Sprint("the 8-byte integer ", v)
		}
	case nil, bool, float64, string, []byte:
	default:
		return fmt.Sprintf("a %T", v)
	}
	return fault
}

func newLaterGraph(t *testing.T, form patch.Form) (dir string, write func(writer, ops string) error) {
	dir = warptest.NewRepo(t)
	if form == patch.Form19 {
		warptest.Git(t, dir, "update-ref", "refs/warp/default/substrate-version", warptest.WriteBlob(t, dir, []byte("git-warp-retained-substrate\nversion: 19\n")))
	}
	return dir, func(writer, ops string) error {
		_, err := open(t, warp.Config{Dir: dir, Writer: writer}).WriteJSON(t.Context(), warp.Coordinate{}, []byte(ops), warp.WriteOptions{Form: form})
		return err
	}
}

func TestLaterClientsCanReadAllThatIsWritten(t *testing.T) {
	t.Parallel()
	for _, form := range []patch.Form{patch.Form17, patch.Form19} {
		dir, write := newLaterGraph(t, form)
		random := rand.New(rand.NewPCG(uint64(form), 1))
		for range 25 {
			// A random op may name an edge that is not there.
			_ = write([]string{"ann", "max", "zoe"}[random.IntN(3)], randomOps(random, 4))
		}
		setting := func(value string) string {
			return `[{"op":"addNode","id":"v"},{"op":"setProp","id":"v","key":"k","value":` + value + `}]`
		}
		for value, portable := range map[string]bool{
			`[9007199254740991, -5000000000, 1.5, null, {"$bytes":"00ff"}, {"k":[true]}]`: true, strconv.Quote(strings.Repeat("long", 200_000)): true,
			`{"$date":"2026-01-01T00:00:00Z"}`: false, `[{"$bigint":"9007199254740993"}]`: false, `{"a":{"constructor":1}}`: false,
			strings.Repeat("[", 28) + strings.Repeat("]", 28): form == patch.Form17, strconv.Quote(strings.Repeat("x", 5<<20)): form == patch.Form17,
		} {
			if err := write("max", setting(value)); portable && err != nil || !portable && !errors.Is(err, patch.ErrUnportable) {
				t.Errorf("form %s, %.40s: %v", form, value, err)
			}
		}

		added, crossed := map[string]bool{}, 0
		for _, data := range bodiesInClientOrder(t, dir, form) {
			var whole any
			var body laterBody
			if err := errors.Join(cbor.Unmarshal(data, &whole), cbor.Unmarshal(data, &body)); err != nil {
				t.Fatal(err)
			}
			if fault := unportable(whole); fault != "" || form == patch.Form19 && len(data) > 5<<20 {
				t.Errorf("form %s: a patch of %d bytes holds %q", form, len(data), fault)
			}
			for _, op := range body.Ops {
				element := fmt.Sprintf("%q ", []string{op.Node, op.From, op.To, op.Label})
				added[fmt.Sprint(element, op.Dot.WriterID, ":", op.Dot.Counter)] = true
				for _, dot := range op.ObservedDots {
					if crossed += strings.Count(dot, "zoe"); !added[element+dot] {
						t.Errorf("form %s: %s%s is removed before it is added", form, element, dot)
					}
				}
			}
		}
		if crossed == 0 {
			t.Errorf("form %s: nothing of the last writer's was removed", form)
		}
	}
}

func TestWriterRefsKeepEveryBodyAndAttachment(t *testing.T) {
	t.Parallel()
	for _, form := range []patch.Form{patch.FormBlob, patch.Form17, patch.Form19} {
		dir, write := newLaterGraph(t, form)
		w, err := open(t, warp.Config{Dir: dir}).Repository().NewWriter(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		defer w.Discard()
		attachments, ops := map[string]string{"a": "", "b": "small", "c": strings.Repeat("large", 150_000)}, []string{}
		references := map[string]patch.Value{}
		for id, text := range attachments {
			if references[id], err = warp.Attach(w, form, "default", warp.Target{Node: id}, []byte(text)); err != nil {
				t.Fatal(err)
			}
			ops = append(ops, fmt.Sprintf(`{"op":"addNode","id":%q},{"op":"setProp","id":%[1]q,"key":"_content","value":%s}`, id, references[id].AppendJSON(nil)))
		}
		if err := errors.Join(w.Sync(), write("w", "["+strings.Join(ops, ",")+"]")); err != nil {
			t.Fatal(err)
		}

		clone := warptest.NewRepo(t)
		warptest.Git(t, clone, "fetch", "--quiet", dir, "refs/warp/default/writers/*:refs/warp/default/writers/*", "refs/warp/default/substrate-*:refs/warp/default/substrate-*")
		warptest.Git(t, clone, "fsck", "--strict")
		same(t, "the clone", dump(t, dir), dump(t, clone))
		for id, want := range attachments {
			if got, err := open(t, warp.Config{Dir: clone}).Content(t.Context(), references[id]); err != nil || string(got) != want {
				t.Errorf("form %s, %s: %d bytes, %v", form, id, len(got), err)
			}
		}
	}
}
