package laws

import (
	"bytes"
	"context"
	"encoding/hex"
	"encoding/json"
	"errors"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/patch"
	"github.com/warpschema/warpschema/warp/storage"
)

const (
	refPrefix = "refs/warp/default/"
	schemaRef = refPrefix + "schema/head"
)

// refTable stands in for the refs of a clone. The objects and the cache stay in a real
// repository, but a test starts no process for each read, and can take a writer offline.
type refTable struct {
	sync.Mutex
	targets map[string]storage.Hash
}

type withRefs struct {
	storage.Repository
	table *refTable
}

func (r withRefs) Refs(_ context.Context, prefix string) (map[string]storage.Hash, error) {
	r.table.Lock()
	defer r.table.Unlock()
	refs := maps.Clone(r.table.targets)
	maps.DeleteFunc(refs, func(name string, _ storage.Hash) bool { return !strings.HasPrefix(name, prefix) })
	return refs, nil
}

func (r withRefs) UpdateRefs(_ context.Context, updates ...storage.RefUpdate) error {
	r.table.Lock()
	defer r.table.Unlock()
	if slices.ContainsFunc(updates, func(u storage.RefUpdate) bool { return r.table.targets[u.Name] != u.Old }) {
		return storage.ErrRefMoved
	}
	for _, u := range updates {
		if r.table.targets[u.Name] = u.New; u.New.IsZero() {
			delete(r.table.targets, u.Name)
		}
	}
	return nil
}

// store is a graph, with calls that fail the test on any error but a refusal.
type store struct {
	*applier.Graph
	t      *testing.T
	config applier.Config
	// gitWarp is the version of the graph's clients, or 0 for any that writes the blob form.
	gitWarp int
}

func must[T any](v T, err error) func(*testing.T) T {
	return func(t *testing.T) T {
		t.Helper()
		if err != nil && !errors.Is(err, applier.ErrRefused) {
			t.Fatal(err)
		}
		return v
	}
}

func equal[T any](t *testing.T, what string, want, got T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Fatalf("%s (-want +got):\n%s", what, diff)
	}
}

func compile(t *testing.T, source string) *catalog.Catalog {
	t.Helper()
	return must(catalog.Compile("schema.pg", []byte(source)))(t)
}

// newStore makes an empty repository, which keeps its own refs only if asked to.
func newStore(t *testing.T, realRefs bool) *store {
	config := applier.Config{Dir: t.TempDir(), Writer: "loader"}
	if err := must(warp.Open(t.Context(), warp.Config{Dir: config.Dir, Create: true}))(t).Close(); err != nil {
		t.Fatal(err)
	}
	if !realRefs {
		config = withRefTable(config, map[string]storage.Hash{})
	}
	return openStore(t, config)
}

func withRefTable(config applier.Config, targets map[string]storage.Hash) applier.Config {
	table := &refTable{targets: targets}
	config.Wrap = func(repo storage.Repository) storage.Repository { return withRefs{repo, table} }
	return config
}

func openStore(t *testing.T, config applier.Config) *store {
	g := must(applier.Open(t.Context(), config))(t)
	t.Cleanup(func() { _ = g.Close() })
	return &store{Graph: g, t: t, config: config}
}

// replayed gives the same graph, read without the cache.
func (s *store) replayed() *store {
	config := s.config
	config.NoCache = true
	return openStore(s.t, config)
}

// offline gives a clone as of now, which learns of nothing more.
func (s *store) offline() *store {
	config := withRefTable(s.config, s.refs())
	config.NoCache = true
	clone := openStore(s.t, config)
	clone.gitWarp = s.gitWarp
	return clone
}

func (s *store) refs() map[string]storage.Hash {
	return must(s.Raw().Repository().Refs(s.t.Context(), refPrefix))(s.t)
}

// deliver moves a ref, as a fetch does.
func (s *store) deliver(ref string, to storage.Hash) {
	if err := s.Raw().Repository().UpdateRefs(s.t.Context(), storage.RefUpdate{Name: ref, Old: s.refs()[ref], New: to}); err != nil {
		s.t.Fatal(err)
	}
}

func writerRef(writer string) string { return refPrefix + "writers/" + writer }

// write appends a patch. A stamped one says which schema version this clone has.
func (s *store) write(writer string, stamped bool, ops string) storage.Hash {
	options := warp.WriteOptions{Writer: writer}
	options.Form, _ = patch.FormOf(s.gitWarp)
	if stamped {
		options.Stamp = s.refs()[schemaRef]
	}
	return must(s.Raw().WriteJSON(s.t.Context(), warp.Coordinate{}, []byte(ops), options))(s.t)
}

// apply is init for a graph with no schema.
func (s *store) apply(next *catalog.Catalog, options applier.Options) (*applier.Result, error) {
	if s.refs()[schemaRef].IsZero() {
		return applier.Init(s.t.Context(), s.config, next, applier.InitOptions{GitWarp: s.gitWarp})
	}
	return s.Apply(s.t.Context(), next, options)
}

func (s *store) load(lines string) *applier.LoadResult { return s.loadAs(applier.Merge, lines) }

func (s *store) loadAs(mode applier.LoadMode, lines string) *applier.LoadResult {
	inputs := []applier.Input{{Name: "data.jsonl", Reader: strings.NewReader(lines)}}
	return must(s.Load(s.t.Context(), inputs, applier.LoadOptions{Mode: mode}))(s.t)
}

func (s *store) check() *applier.CheckResult { return must(s.Check(s.t.Context(), applier.At{}))(s.t) }

func (s *store) export(options applier.ExportOptions) string {
	s.t.Helper()
	var out bytes.Buffer
	must(s.Export(s.t.Context(), &out, options))(s.t)
	return out.String()
}

// tables gives an export with its lines and their fields in order.
func (s *store) tables(options applier.ExportOptions) []string {
	s.t.Helper()
	lines := []string{}
	for text := range strings.Lines(s.export(options)) {
		var fields datum
		if err := json.Unmarshal([]byte(text), &fields); err != nil {
			s.t.Fatal(err)
		}
		lines = append(lines, asJSON(fields))
	}
	slices.Sort(lines)
	return lines
}

// report is all that a reader can learn, byte for byte.
func (s *store) report() string { return s.export(applier.ExportOptions{}) + asJSON(s.check()) }

func (s *store) cacheFiles() (files []string) {
	_ = filepath.WalkDir(filepath.Join(s.config.Dir, ".git", "warpschema", "cache"), func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			files = append(files, path)
		}
		return nil
	})
	return files
}

// spoil deletes, cuts, garbles or outdates a file of the cache, and gives its name.
func (s *store) spoil(d *dice, earlier map[string][]byte) string {
	files := s.cacheFiles()
	if len(files) == 0 {
		return ""
	}
	path := pick(d, files...)
	data := must(os.ReadFile(path))(s.t)
	stale := earlier[path]
	earlier[path] = slices.Clone(data)
	err := os.Remove(path)
	switch roll := d.IntN(5); {
	case err != nil || roll == 0 || len(data) == 0:
	case roll == 1:
		err = os.WriteFile(path, data[:d.IntN(len(data))], 0o666)
	case roll == 2 && stale != nil:
		err = os.WriteFile(path, stale, 0o666)
	default:
		for range pick(d, 1, 1, 20) {
			data[d.IntN(len(data))] ^= 1 << d.IntN(8)
		}
		err = os.WriteFile(path, data, 0o666)
	}
	if err != nil {
		s.t.Fatal(err)
	}
	return filepath.Base(path)
}

// calls spells ops for a git-warp client.
func calls(ops ...op) string {
	var list []map[string]datum
	for _, o := range ops {
		call := map[string]datum{"op": o.verb + "Node", "id": o.row.id}
		if o.row.id == "" {
			call = map[string]datum{"op": o.verb + "Edge", "from": o.row.from, "to": o.row.to, "label": o.row.label}
		}
		if o.verb == "set" {
			call["op"], call["key"], call["value"] = "set"+when(o.row.id == "", "Edge")+"Prop", o.key, o.value
			if data, ok := o.value.(blob); ok && o.key == contentKey {
				delete(call, "key")
				delete(call, "value")
				call["op"], call["content"] = "attach"+when(o.row.id == "", "Edge")+"Content", string(data)
			} else if ok {
				call["value"] = data.inRawJSON()
			}
		}
		list = append(list, call)
	}
	return asJSON(list)
}

// rawCell gives what a raw client reads.
func rawCell(t *testing.T, state *warp.State, r row, key string) datum {
	family, at, _ := state.FindNode([]byte(r.id))
	if r.id == "" {
		family, at, _ = state.FindEdge([]byte(r.from), []byte(r.to), []byte(r.label))
	}
	column, ok := family.Column(key, 0)
	if !ok {
		return nil
	}
	code, _ := column.Get(at)
	if code == 0 {
		return nil
	}
	stored, _ := column.Value(code)
	return fromRawJSON(t, state, key, stored.AppendJSON(nil))
}

// fromRawJSON reads a stored value as a dump spells it, and the attachment that it names.
func fromRawJSON(t *testing.T, state *warp.State, key string, text []byte) (v datum) {
	if text != nil {
		must(0, json.Unmarshal(text, &v))(t)
	}
	if reference, ok := v.(string); ok && key == contentKey && reference != lostContent {
		return blob(must(state.Content(t.Context(), patch.AppendText(nil, reference)))(t))
	}
	return fromDump(v)
}

// lostContent names an object that no store has.
const lostContent = "0123456789012345678901234567890123456789"

func fromDump(v datum) datum {
	v, _ = each(v, func(item datum) (datum, bool) {
		object, _ := item.(map[string]datum)
		if text, ok := object["$date"].(string); ok {
			item, _ = parseInstant(text)
		} else if text, ok := object["$bytes"].(string); ok {
			data, _ := hex.DecodeString(text) // a dump has written it
			item = blob(data)
		}
		return item, true
	})
	return v
}
