package laws

import (
	"bytes"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/planner"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/storage"
)

func (s *store) migrate(source string) {
	s.t.Helper()
	if _, err := s.apply(compile(s.t, source), applier.Options{}); err != nil {
		s.t.Fatalf("%v\nin: %s", err, source)
	}
}

// refusal gives the one violation that is in a schema's way.
func (s *store) refusal(source string) planner.Violation {
	s.t.Helper()
	plan := must(s.Plan(s.t.Context(), compile(s.t, source), applier.Options{}))(s.t)
	if len(plan.Violations) != 1 {
		s.t.Fatalf("want one violation, got %v", describe(plan.Violations, true))
	}
	return plan.Violations[0]
}

// set adds a node and sets keys to values, in one patch. Only the writer "typed" stamps it.
func (s *store) set(writer, id string, keysAndValues ...datum) storage.Hash {
	ops := []op{{verb: "add", row: row{id: id}}}
	for pair := range slices.Chunk(keysAndValues, 2) {
		ops = append(ops, op{"set", row{id: id}, fmt.Sprint(pair[0]), pair[1]})
	}
	return s.write(writer, writer == "typed", calls(ops...))
}

func (s *store) expectViolations(want ...string) {
	s.t.Helper()
	equal(s.t, "the violations", append([]string{}, want...), describe(s.check().Violations, true))
}

func (s *store) expectData(want string) {
	s.t.Helper()
	equal(s.t, "the row", `{"type":"N","data":{"id":"n",`+want+"}}\n", s.export(applier.ExportOptions{}))
}

// In each case a writer goes offline at version 1, and its one patch arrives after the last.
func TestALateWrite(t *testing.T) {
	const (
		lowHigh = `p: enum(low, high)?`
		shifted = `p: [enum(b, c)]? @remap("a", to="b") @remap("b", to="c")`
	)
	for name, test := range map[string]struct {
		versions []string
		writes   []datum
		// typed is the row if the patch is stamped, and blind if it is not and that differs.
		typed, blind string
		violation    string
	}{
		"to a former key lands in the new one": {
			versions: []string{`a: I32?`, `b: I32? @rename_from("a")`, `c: I32? @rename_from("b")`}, writes: []datum{"a", 1}, typed: `"c":1`},
		"to a key that is used again goes by its version": {
			versions: []string{`a: I32?`, `a: I32?  b: I32? @rename_from("a")`}, writes: []datum{"a", 1},
			typed: `"a":null,"b":1`, blind: `"a":1,"b":null`},
		"to a dropped key returns with it": {
			versions: []string{`a: I32?`, ``, `a: I32? @restore`}, writes: []datum{"a", 1}, typed: `"a":1`},
		"to an undeclared key counts as written when it is declared": {
			versions: []string{`a: Date?`, `b: DateTime? @rename_from("a")`}, writes: []datum{"b", 1}, typed: `"b":"1970-01-01T00:00:00.001Z"`},
		"to both names gives the newer one's value": {
			versions: []string{`a: I32?`, `b: I32? @rename_from("a")`}, writes: []datum{"b", 2, "a", 1}, typed: `"b":2`},
		"to merged keys gives the last op's value, or that of today's key": {
			versions: []string{`a: I32?  b: I32?`, `a: I32? @rename_from("b")`}, writes: []datum{"a", 1, "b", 2}, typed: `"a":2`, blind: `"a":1`},
		"passes through every remap": {
			versions: []string{lowHigh, `p: enum(minor, high)? @remap("low", to="minor")`, `p: enum(p3, high)? @remap("minor", to="p3")`},
			writes:   []datum{"p", "low"}, typed: `"p":"p3"`},
		"of a swapped value goes by its version": {
			versions: []string{lowHigh, lowHigh + ` @remap("low", to="high") @remap("high", to="low")`},
			writes:   []datum{"p", "low"}, typed: `"p":"high"`, blind: `"p":"low"`},
		"of a list is old as a whole": {
			versions: []string{`p: [enum(a, b)]?`, shifted}, writes: []datum{"p", []datum{"a", "b"}}, typed: `"p":["b","c"]`},
		"of a list that no version allowed is carried item by item": {
			versions: []string{`p: [enum(a)]?`, `p: [enum(b)]? @remap("a", to="b")`, `p: [enum(b, z)]?`},
			writes:   []datum{"p", []datum{"a", "z"}}, typed: `"p":["b","z"]`},
		"passes through every conversion": {
			versions: []string{`p: String?`, `p: I32? @convert`, `p: [F64]? @convert`}, writes: []datum{"p", "7"}, typed: `"p":[7]`},
		"of null reads as the newest default": {
			versions: []string{`p: I32 @default(1)`, `p: I32 @default(2)`}, writes: []datum{"p", nil}, typed: `"p":2`},
		"that an enum has lost is kept, and reported": {
			versions: []string{lowHigh, `p: enum(high)? @default(high)`}, writes: []datum{"p", "low"}, typed: `"p":"low"`,
			violation: "N.p: 1 map[low:1] OG-MF-113"},
		"that does not convert is kept, and reported": {
			versions: []string{`p: String?`, `p: I32? @convert`}, writes: []datum{"p", "007"}, typed: `"p":"007"`,
			violation: "N.p: 1 map[007:1] OG-MF-113"},
	} {
		for writer, want := range map[string]string{"typed": test.typed, "blind": test.blind + when(test.blind == "", test.typed)} {
			t.Run(name+"/"+writer, func(t *testing.T) {
				s := newStore(t, false)
				s.migrate("node N { " + test.versions[0] + " }")
				late := s.offline().set(writer, "N:n", test.writes...)
				for _, body := range test.versions[1:] {
					s.migrate("node N { " + body + " }")
				}
				s.deliver(writerRef(writer), late)
				s.expectData(want)
				s.expectViolations(slices.DeleteFunc([]string{test.violation}, func(v string) bool { return v == "" })...)
			})
		}
	}
}

func TestTheGreatestEventWinsWhateverItsKey(t *testing.T) {
	s := newStore(t, false)
	s.migrate(`node N { a: I32? }`)
	away := s.offline()
	first, _, third := away.set("away", "N:n", "a", 1), away.set("away", "N:n", "a", 2), away.set("away", "N:n", "a", 3)
	s.migrate(`node N { b: I32? @rename_from("a") }`)
	s.set("typed", "N:n", "b", 10)
	s.deliver(writerRef("away"), first)
	s.expectData(`"b":10`)
	s.deliver(writerRef("away"), third)
	s.expectData(`"b":3`)
}

func TestEveryOrderOfPatchesAndApplies(t *testing.T) {
	const last = `node N { c: enum(new, kept)? @rename_from("b") @unique  n: I64? }`
	versions := []string{`node N { b: enum(new, kept)? @rename_from("a") @remap("old", to="new") @unique  n: I32? }`, last}
	s := newStore(t, false)
	s.migrate(`node N { a: enum(old, kept)? @unique  n: I32? }`)
	patches := map[string]storage.Hash{
		"typed": s.offline().set("typed", "N:n", "a", "old", "n", 1),
		"one":   s.offline().set("one", "N:n", "a", "kept", "n", 2),
		"two":   s.offline().set("two", "N:m", "a", "old", "n", "many"),
	}
	var orders int
	var try func(done, left []string)
	try = func(done, left []string) {
		for i, next := range left {
			if slices.Index(left, next) == i {
				try(append(slices.Clip(done), next), slices.Delete(slices.Clone(left), i, i+1))
			}
		}
		if len(left) > 0 {
			return
		}
		clone, applied := openStore(t, withRefTable(s.config, s.refs())), 0
		for _, step := range done {
			if step != "apply" {
				clone.deliver(writerRef(step), patches[step])
			} else if _, err := clone.apply(compile(t, versions[applied]), applier.Options{}); err != nil {
				// The remap is validated, and these two collide under it.
				if !slices.Equal(slices.Sorted(slices.Values(slices.DeleteFunc(slices.Clone(done[:slices.Index(done, step)]),
					func(name string) bool { return name == "one" }))), []string{"two", "typed"}) {
					t.Fatalf("%v: %v", done, err)
				}
				return
			} else {
				applied++
			}
			clone.check()
		}
		orders++
		equal(t, strings.Join(done, " "), `{"type":"N","data":{"id":"m","c":"new","n":"many"}}
{"type":"N","data":{"id":"n","c":"new","n":1}}
`, clone.export(applier.ExportOptions{}))
		clone.expectViolations("N.c: 2 map[new:2] OG-MF-108", "N.n: 1 map[many:1] OG-MF-113")
	}
	try(nil, []string{"typed", "one", "two", "apply", "apply"})
	equal(t, "orders that apply", 50, orders)
}

func TestAHardDropClearsAKeyThatIsUsedAgain(t *testing.T) {
	s := newStore(t, false)
	s.migrate(`node N { a: String?  b: String? }`)
	s.set("w", "N:n", "a", "secret", "b", "kept")
	s.set("w", "N:empty", "a", "secret")
	s.set("w", "N:gone", "a", "secret")
	s.write("w", false, calls(op{verb: "remove", row: row{id: "N:gone"}}))
	s.migrate(`node N { b: String? }`)
	s.migrate(`node N { a: String? @rename_from("b") }`)
	s.set("w", "N:new", "a", "newer")
	before, checked := s.export(applier.ExportOptions{}), s.check()
	must(s.Cleanup(t.Context(), applier.CleanupOptions{Confirm: true}))(t)
	equal(t, "the tables", before, s.export(applier.ExportOptions{}))
	// A clean-up is a backfill of the dropped key alone, so b is left behind.
	checked.SchemaVersion, checked.Drift = 4, []applier.Drift{{TypeKind: "node", TypeName: "N", PropertyName: "a", FormerKey: "b", Count: 1, Samples: []string{"new"}}}
	equal(t, "the check", checked, s.check())

	raw := must(s.Raw().Read(t.Context(), warp.Query{}))(t)
	defer raw.Close()
	for id, want := range map[string]datum{"N:n": "kept", "N:empty": nil, "N:gone": nil, "N:new": "newer"} {
		equal(t, id, want, rawCell(t, raw, row{id: id}, "a"))
	}
	for _, path := range s.cacheFiles() {
		if bytes.Contains(must(os.ReadFile(path))(t), []byte("secret")) {
			t.Errorf("%s still has the dropped value", path)
		}
	}
}

func TestDrift(t *testing.T) {
	backfill := func(s *store, clearOld bool) {
		must(s.Backfill(t.Context(), applier.BackfillOptions{ClearOld: clearOld}))(t)
	}
	raw := func(s *store) []datum {
		state := must(s.Raw().Read(t.Context(), warp.Query{}))(t)
		defer state.Close()
		return []datum{rawCell(t, state, row{id: "N:n"}, "a"), rawCell(t, state, row{id: "N:n"}, "b")}
	}
	s := newStore(t, true)
	s.migrate(`node N { a: enum(x, y) }`)
	s.set("first", "N:n", "a", "x")
	late := s.offline().set("away", "N:n", "a", "y")
	s.migrate(`node N { b: enum(x, z) @rename_from("a") @remap("y", to="z") }`)
	backfill(s, true)
	equal(t, "the raw keys", []datum{nil, "x"}, raw(s))
	equal(t, "drift", []applier.Drift{}, s.check().Drift)

	s.deliver(writerRef("away"), late)
	s.expectData(`"b":"z"`)
	equal(t, "the raw keys, which hide the late write", []datum{nil, "x"}, raw(s))
	equal(t, "drift", []applier.Drift{{TypeKind: "node", TypeName: "N", PropertyName: "b", Count: 1, Samples: []string{"n"}}}, s.check().Drift)
	s.expectViolations()

	backfill(s, false)
	s.expectData(`"b":"z"`)
	equal(t, "the raw keys", []datum{nil, "z"}, raw(s))
	equal(t, "drift", []applier.Drift{}, s.check().Drift)
}
