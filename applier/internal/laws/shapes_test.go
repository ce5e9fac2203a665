package laws

import (
	"slices"
	"strings"
	"testing"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/planner"
)

// In these cases E and F share a label, and are merged into E.
func apart(e, f string) string {
	return `node A {} node B {} edge E: A -> A @stored_as("l") { ` + e + ` } edge F: B -> A @stored_as("l") { ` + f + ` }`
}

func merged(body string) string {
	return `node A {} node B {} edge E: A | B -> A @stored_as("l") @rename_from("F") { ` + body + ` }`
}

// withEdgeOfF gives a store whose one edge has values under some keys.
func withEdgeOfF(t *testing.T, source string, keysAndValues ...datum) *store {
	s, edge := newStore(t, false), row{from: "B:n", to: "A:n", label: "l"}
	s.migrate(source)
	ops := []op{{verb: "add", row: row{id: "A:n"}}, {verb: "add", row: row{id: "B:n"}}, {verb: "add", row: edge}}
	for pair := range slices.Chunk(keysAndValues, 2) {
		ops = append(ops, op{"set", edge, pair[0].(string), pair[1]})
	}
	s.write("w", false, calls(ops...))
	return s
}

func (s *store) expectEdges(want ...string) {
	s.t.Helper()
	var got []string
	for _, line := range s.tables(applier.ExportOptions{Types: []string{"E"}}) {
		data, _, _ := strings.Cut(strings.TrimPrefix(line, `{"data":{`), `},"edge"`)
		got = append(got, data)
	}
	equal(s.t, "the edges", want, got)
}

func TestAnEdgeKeepsItsOwnPastThroughAMerge(t *testing.T) {
	for name, test := range map[string]struct {
		versions []string
		stored   []datum
		want     string
	}{
		"a key that another type drops is free": {
			[]string{apart(`p: I32?`, ``), merged(``), merged(`p: I32?`)}, []datum{"p", 7}, `"p":7`},
		"a key that another type's merge gives up is free": {
			[]string{apart(`p: I32?  q: I32?`, ``), merged(`q: I32? @rename_from("p")`)}, []datum{"p", 7}, `"q":null`},
		"an absorbed value skips the type of its namesake": {
			[]string{apart(`p: I32?  q: String?`, `p: Bool?`), merged(`q: String? @convert @rename_from("p")`)}, []datum{"p", true}, `"q":"true"`},
		"a null hides no value that is absorbed": {
			[]string{apart(``, `p: I32?  q: I32?`), merged(`q: I32? @rename_from("p")`)}, []datum{"p", 7, "q", nil}, `"q":7`},
		"a later encoding gives its number no other unit": {
			[]string{apart(`p: I64?`, `p: DateTime?`), merged(`p: I64? @convert`), merged(`p: DateTime? @convert @encoding(seconds)`)},
			[]datum{"p", "1970-01-01T00:00:00.007Z"}, `"p":"1970-01-01T00:00:07Z"`},
	} {
		t.Run(name, func(t *testing.T) {
			s := withEdgeOfF(t, test.versions[0], test.stored...)
			for _, source := range test.versions[1:] {
				s.migrate(source)
			}
			s.expectEdges(`"id":"n->n",` + test.want)
		})
	}
}

func TestALineFindsTheEdgeThatItMadeBeforeAMerge(t *testing.T) {
	s := withEdgeOfF(t, apart(`p: I32?  q: I32?`, `q: I32?`), "q", 1)
	s.migrate(apart(`p: I32?  q: I32?`, `q: I32?  p: I32?  r: I32? @default(1)`))
	equal(t, "appended", true, s.loadAs(applier.Append, `{"edge":"F","from":"n","to":"n","data":{"p":2,"q":2}}`).Loaded)
	s.migrate(merged(`p: I32?  q: I32?  r: I32? @default(2)`))
	before := s.export(applier.ExportOptions{})
	s.mustLoad(`{"edge":"E","from":"n","from_type":"B","to":"n","data":{"p":2,"q":2}}`)
	equal(t, "the tables after the line is loaded again", before, s.export(applier.ExportOptions{}))
}

func TestAMovedEdgeLeavesBehindWhatWouldMeanAnotherProperty(t *testing.T) {
	s := withEdgeOfF(t, apart(`old: I32?`, `old: I32?`))
	s.mustLoad(`{"edge":"F","from":"n","to":"n","data":{"id":"e","old":7}}`)
	s.migrate(apart(`p: I32? @rename_from("old")`, ``))
	s.migrate(merged(`p: I32?`))
	s.mustLoad(`{"edge":"E","from":"n","from_type":"A","to":"n","data":{"id":"e"}}`)
	s.expectEdges(`"id":"e","p":null`, `"id":"n->n","p":null`)
}

func TestAMergeWarnsOfWhatGetsANewMeaning(t *testing.T) {
	const renamed, remapped = `q: I32? @rename_from("p")`, `p: enum(b)? @remap("a", to="b")`
	for name, test := range map[string]struct {
		versions []string
		want     planner.Code
	}{
		"a key, in the merge": {[]string{apart(`p: I32?`, `p: I32?`), apart(`p: I32?`, renamed), merged(`p: I32?  q: I32?`)}, planner.CodeKeyReused},
		"a key, after it":     {[]string{apart(``, `p: I32?`), apart(``, renamed), merged(`q: I32?`), merged(`p: I32?  q: I32?`)}, planner.CodeKeyReused},
		"a value": {
			[]string{apart(``, `p: enum(a, b)?`), apart(``, remapped), merged(`p: enum(b)?`), merged(`p: enum(a, b)?`)}, planner.CodeValueReused},
	} {
		t.Run(name, func(t *testing.T) {
			s, last := newStore(t, false), len(test.versions)-1
			for _, source := range test.versions[:last] {
				s.migrate(source)
			}
			var codes []planner.Code
			for _, w := range must(s.Plan(t.Context(), compile(t, test.versions[last]), applier.Options{}))(t).Warnings {
				if w.Code != planner.CodeWeightChanged {
					codes = append(codes, w.Code)
				}
			}
			equal(t, "the warnings", []planner.Code{test.want}, codes)
		})
	}
}

func TestOnlyAnEnumsOwnRemapIsSpentForANewUser(t *testing.T) {
	const swap = ` @remap("a", to="b") @remap("b", to="a")`
	for name, test := range map[string]struct{ onEnum, onFirst, onNew, want string }{
		"that of another user acts":         {onFirst: swap, onNew: swap, want: "b"},
		"that of the enum does not":         {onEnum: swap, want: "a"},
		"nor if some user has its own, too": {onEnum: swap, onFirst: ` @remap("a", to="c")`, want: "a"},
	} {
		t.Run(name, func(t *testing.T) {
			s, users := newStore(t, false), "enum W"+test.onEnum+" { a, b, c } node M { first: W?"+test.onFirst+"  second: W? } "
			s.migrate(users + "node N { p: enum(a, b, c) }")
			s.set("w", "N:n", "p", "a")
			s.migrate(users + "node N { p: W" + test.onNew + " }")
			s.expectData(`"p":"` + test.want + `"`)
		})
	}
}

// A null attachment anywhere in its history keeps a graph from git-warp 19.
func TestWeClearNoAttachmentThatWasNeverThere(t *testing.T) {
	s := newStore(t, false)
	s.migrate(`node N { body: Content?  p: I32? @default(1) }`)
	s.set("w", "N:n")
	must(s.Backfill(t.Context(), applier.BackfillOptions{}))(t)
	equal(t, "deleted", true, s.loadAs(applier.Delete, `{"type":"N","data":{"id":"n"}}`).Loaded)
	s.mustLoad(`{"type":"N","data":{"id":"n"}}`)
	_, err := s.PrepareUpgrade(t.Context())
	equal(t, "the upgrade's error", nil, err)

	s, into := newStore(t, false), t.TempDir()
	s.migrate(`node N {}`)
	s.set("w", "N:n", contentKey, nil)
	must(s.Compact(t.Context(), into))(t)
	_, err = openStore(t, applier.Config{Dir: into}).PrepareUpgrade(t.Context())
	equal(t, "its error after compact", nil, err)
}

func TestALongerPrefixTakesNoRows(t *testing.T) {
	s := newStore(t, false)
	s.migrate(`node N {}`)
	s.set("w", "N:k:n")
	v := s.refusal(`node N {} node K @stored_as("N:k") {}`)
	equal(t, "the refusal", []datum{planner.CodeBinding, int64(1)}, []datum{v.Code, v.Count})
	s.migrate(`node N {} node K @stored_as("N:kk") {}`)
	equal(t, "a load under the other's prefix", false, s.load(`{"type":"N","data":{"id":"kk:n"}}`).Loaded)
}
