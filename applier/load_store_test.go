package applier_test

import (
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/storage"
)

// dataStore is a graph in a real repository, for tests of its rows.
type dataStore struct {
	*applier.Graph
	t      testing.TB
	dir    string
	source string
}

func newDataStore(t testing.TB, source string) *dataStore {
	t.Helper()
	s := &dataStore{t: t, dir: t.TempDir()}
	_, err := applier.Init(t.Context(), applier.Config{Dir: s.dir}, s.compile(source), applier.InitOptions{})
	s.must(err)
	return s.with(applier.Config{})
}

// with opens the same store again.
func (s *dataStore) with(config applier.Config) *dataStore {
	config.Dir = s.dir
	g, err := applier.Open(s.t.Context(), config)
	s.must(err)
	s.t.Cleanup(func() { _ = g.Close() })
	return &dataStore{g, s.t, s.dir, s.source}
}

func (s *dataStore) must(err error) {
	s.t.Helper()
	if err != nil {
		s.t.Fatal(err)
	}
}

func (s *dataStore) compile(source string) *catalog.Catalog {
	s.t.Helper()
	c, err := catalog.Compile("schema.pg", []byte(source))
	s.must(err)
	s.source = source
	return c
}

func (s *dataStore) apply(source string) {
	s.t.Helper()
	_, err := s.Apply(s.t.Context(), s.compile(source), applier.Options{})
	s.must(err)
}

// raw writes as a client that knows nothing of the schema.
func (s *dataStore) raw(ops ...string) {
	s.t.Helper()
	_, err := s.with(applier.Config{Writer: "client"}).WriteRaw(s.t.Context(), []byte("["+strings.Join(ops, ",")+"]"), applier.At{})
	s.must(err)
}

func (s *dataStore) refs() map[string]storage.Hash {
	refs, err := s.Raw().Refs(s.t.Context())
	s.must(err)
	return refs.Targets
}

// rawValues gives the values that are not null, by key, of a node as raw clients see it.
func (s *dataStore) rawValues(id string) map[string]string {
	state, err := s.Raw().Read(s.t.Context(), warp.Query{})
	s.must(err)
	defer state.Close()
	values := map[string]string{}
	family, row, _ := state.FindNode([]byte(id))
	for _, column := range family.Columns() {
		if code, _ := column.Get(row); code != 0 {
			if v, _ := column.Value(code); !v.IsNull() {
				values[column.Key()] = string(v.AppendJSON(nil))
			}
		}
	}
	return values
}

var (
	shortNode = regexp.MustCompile(`(?m)^(\w+) (\{.*\})$`)
	shortEdge = regexp.MustCompile(`(?m)^(\w+) (\S+)>(\S+) (\{.*\})$`)
	longNode  = regexp.MustCompile(`(?m)^\{"type":"(\w+)","data":(.*)\}$`)
	longEdge  = regexp.MustCompile(`(?m)^\{"edge":"(\w+)","from":"(.*?)","to":"(.*?)","data":(.*)\}$`)
	madeID    = regexp.MustCompile(`[0-9a-f]{24}`)
)

// dataFile spells out lines such as `Person {"name":"a"}` and `Knows a>b {}`.
func dataFile(lines ...string) applier.Input {
	text := shortEdge.ReplaceAllString(strings.Join(lines, "\n"), `{"edge":"$1","from":"$2","to":"$3","data":$4}`)
	return applier.Input{Name: "data.jsonl", Reader: strings.NewReader(shortNode.ReplaceAllString(text, `{"type":"$1","data":$2}`))}
}

func (s *dataStore) try(options applier.LoadOptions, lines ...string) (*applier.LoadResult, error) {
	return s.Load(s.t.Context(), []applier.Input{dataFile(lines...)}, options)
}

// load also holds every load to the law that a second one changes nothing.
func (s *dataStore) load(mode applier.LoadMode, lines ...string) *applier.LoadResult {
	s.t.Helper()
	result, err := s.try(applier.LoadOptions{Mode: mode}, lines...)
	s.must(err)
	before := s.refs()
	again, err := s.try(applier.LoadOptions{Mode: mode}, lines...)
	if mode != applier.Append {
		s.must(err)
	}
	if !maps.Equal(before, s.refs()) || !again.Commit.IsZero() {
		s.t.Fatalf("a second %s of\n%s\nmoved a ref: %+v", mode, strings.Join(lines, "\n"), again)
	}
	return result
}

// refuse expects a refusal that moves no ref, and gives its errors, one to a line.
func (s *dataStore) refuse(mode applier.LoadMode, lines ...string) (*applier.LoadResult, string) {
	s.t.Helper()
	before := s.refs()
	result, err := s.try(applier.LoadOptions{Mode: mode}, lines...)
	if !errors.Is(err, applier.ErrRefused) || result.Loaded || !maps.Equal(before, s.refs()) {
		s.t.Fatalf("%s of %q: want a refusal that moves no ref, got %+v, %v", mode, lines, result, err)
	}
	var text strings.Builder
	for _, e := range result.Errors {
		fmt.Fprintln(&text, e)
	}
	return result, text.String()
}

func (s *dataStore) refuseWith(want string, mode applier.LoadMode, lines ...string) {
	s.t.Helper()
	if _, got := s.refuse(mode, lines...); !strings.Contains(got, want) {
		s.t.Errorf("got the errors\n%swant %s", got, want)
	}
}

func (s *dataStore) export(options applier.ExportOptions) string {
	s.t.Helper()
	var out strings.Builder
	_, err := s.Export(s.t.Context(), &out, options)
	s.must(err)
	return out.String()
}

// short gives the sorted export in the form that dataFile takes, with * for an id made from content.
func (s *dataStore) short(options applier.ExportOptions) []string {
	s.t.Helper()
	text := longEdge.ReplaceAllString(longNode.ReplaceAllString(s.export(options), "$1 $2"), "$1 $2>$3 $4")
	return slices.Sorted(strings.FieldsFuncSeq(madeID.ReplaceAllString(text, "*"), func(r rune) bool { return r == '\n' }))
}

// want compares the rows of a type, or of all, in any order.
func (s *dataStore) want(typeName string, rows ...string) {
	s.t.Helper()
	if diff := cmp.Diff(slices.Sorted(slices.Values(rows)), s.short(applier.ExportOptions{Types: strings.Fields(typeName)})); diff != "" {
		s.t.Fatalf("rows (-want +got):\n%s", diff)
	}
}

// roundTrip holds the store to be clean, and its export to be that of a fresh store that loads it.
func (s *dataStore) roundTrip() {
	s.t.Helper()
	checked, err := s.Check(s.t.Context(), applier.At{})
	if s.must(err); len(checked.Violations) > 0 {
		s.t.Fatalf("violations: %+v", checked.Violations)
	}
	first, fresh := s.export(applier.ExportOptions{}), newDataStore(s.t, s.source)
	fresh.load(applier.Merge, first)
	if diff := cmp.Diff(first, fresh.export(applier.ExportOptions{})); diff != "" {
		s.t.Fatalf("round trip (-first +second):\n%s", diff)
	}
}
