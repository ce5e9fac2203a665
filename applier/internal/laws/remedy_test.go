package laws

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/planner"
)

// pasteable gives the lines of a remedy that start with a prefix, and are meant to be pasted.
func pasteable(v planner.Violation, prefix string) (lines []string) {
	for line := range strings.SplitSeq(v.Remedy, "\n") {
		if strings.HasPrefix(line, "  "+prefix) {
			lines = append(lines, line[2:])
		}
	}
	return lines
}

var exportFlag = regexp.MustCompile(`--(type|where) (?:'([^']*)'|(\S+))`)

// listed runs the export commands of a remedy.
func (s *store) listed(v planner.Violation) (lines []string) {
	for _, command := range pasteable(v, "schema export") {
		var options applier.ExportOptions
		for _, flag := range exportFlag.FindAllStringSubmatch(command, -1) {
			if property, value, _ := strings.Cut(flag[2]+flag[3], "="); flag[1] == "type" {
				options.Types = append(options.Types, property)
			} else {
				options.Where = append(options.Where, applier.Condition{Property: property, Value: value})
			}
		}
		lines = append(lines, s.tables(options)...)
	}
	return lines
}

// tryListings expects a remedy's commands to list every sample, unless it has more values than commands.
func (s *store) tryListings(v planner.Violation) {
	if len(pasteable(v, "schema export")) == len(pasteable(v, "schema export --violating")) || len(v.Values) > 3 || v.Code == planner.CodeCardinality {
		return
	}
	if v.Code == planner.CodeCycle { // each command lists one edge
		v.Samples = v.Samples[:min(len(v.Samples), len(pasteable(v, "schema export")))]
	}
	lines := s.listed(v)
	for _, sample := range v.Samples {
		if !slices.ContainsFunc(lines, func(line string) bool { return strings.Contains(line, `"id":`+asJSON(sample.ID)) }) {
			s.t.Fatalf("%s.%s: %s, but %s is not listed by:\n%s", v.TypeName, v.PropertyName, v.Message, sample.ID, v.Remedy)
		}
	}
}

func TestPastedHintsGetThePlanThrough(t *testing.T) {
	for name, test := range map[string]struct{ old, next, stored, want string }{
		"narrowed":          {`p: enum(open, "on hold")`, `p: enum(open) HINT`, `"on hold"`, `"open"`},
		"from String":       {`p: String`, `p: enum(other, in_progress) HINT`, `"In Progress"`, `"in_progress"`},
		"to the default":    {`p: enum(a, b, z)`, `p: enum(a, b) @default(b) HINT`, `"z"`, `"b"`},
		"in a list":         {`p: [enum(a, b, c)]`, `p: [enum(a)] HINT`, `["b", "a", "c"]`, `["a","a","a"]`},
		"converted":         {`p: I32`, `p: enum(low) @convert HINT`, `7`, `"low"`},
		"renamed":           {`q: String @stored_as("p")`, `p: enum(a) @rename_from("q") HINT`, `"z"`, `"a"`},
		"made required":     {`p: Date?`, `p: Date HINT`, `null`, `"1970-01-01"`},
		"added":             {``, `p: [I32] HINT`, `null`, `[]`},
		"above a bound":     {``, `p: I32 HINT @range(p, 1..5)`, `null`, `1`},
		"below a bound":     {``, `p: F64 HINT @range(p, ..-0.5)`, `null`, `-0.5`},
		"with a pattern":    {``, `p: enum(a, b) HINT @check(p, "b")`, `null`, `"b"`},
		"onto other values": {`q: I32 @stored_as("q")`, `p: I32 @rename_from("q") HINT`, `2`, `1`},
	} {
		t.Run(name, func(t *testing.T) {
			s := newStore(t, false)
			s.write("w", false, `[{"op":"addNode","id":"N:n"},{"op":"setProp","id":"N:n","key":"q","value":1},`+
				`{"op":"setProp","id":"N:n","key":"p","value":`+test.stored+`}]`)
			s.migrate("node N { " + test.old + " }")
			with := func(hints ...string) string {
				return "node N { " + strings.Replace(test.next, "HINT", strings.Join(hints, " "), 1) + " }"
			}
			v := s.refusal(with())
			s.tryListings(v)
			s.migrate(with(pasteable(v, "@")...))
			equal(t, "the row", []string{`{"data":{"id":"n","p":` + test.want + `},"type":"N"}`}, s.tables(applier.ExportOptions{}))
			s.expectViolations()
		})
	}
}

func TestNoHintIsOfferedThatCannotWork(t *testing.T) {
	s := newStore(t, false)
	s.migrate(`node N { p: enum(a)?  l: [enum(a)]? }`)
	s.set("w", "N:number", "p", 7.0, "l", "b")
	s.set("w", "N:list", "p", []datum{"b"})
	s.set("w", "N:word", "p", "c")
	found := s.check().Violations
	equal(t, "hints for l", nil, pasteable(found[0], "@"))
	equal(t, "hints for p", []string{`@remap("c", to="a")`}, pasteable(found[1], "@"))
	for _, v := range found {
		s.tryListings(v)
	}
	equal(t, "hints for a pattern", nil, pasteable(s.refusal(`node N { p: enum(a)?  l: [enum(a)]?  s: String @check(s, "x") }`), "@"))

	s = newStore(t, false)
	s.migrate(`node N { p: [enum(a, b)] }`)
	s.set("w", "N:n", "p", []datum{"a", "b"})
	v := s.refusal(`node N { p: enum(a) @convert }`)
	equal(t, "the values", map[string]int64{`["a","b"]`: 1}, v.Values)
	equal(t, "hints for a list that is too long", nil, pasteable(v, "@"))
}

func TestListingsFindTheRowsBeforeTheApply(t *testing.T) {
	for name, test := range map[string]struct {
		old, next string
		a, b      []datum
	}{
		"a new default":   {`p: I32? @unique`, `p: I32? @unique @default(1)`, []datum{"p", 1.0}, nil},
		"a merge":         {`p: I32?  q: I32?`, `p: I32? @unique @rename_from("q")`, []datum{"p", 1.0}, []datum{"q", 1.0}},
		"a conversion":    {`p: Bool`, `p: I32 @convert @unique`, []datum{"p", true}, []datum{"p", true}},
		"a cleared value": {`p: enum(a, b) @unique @default(a)`, `p: enum(a) @unique @default(a) @remap("b", to=null)`, []datum{"p", "a"}, []datum{"p", "b"}},
		"a respelling":    {`p: String`, `p: I32 @convert @unique`, []datum{"p", "7"}, []datum{"p", "7.0"}},
		"a long list":     {`p: [I32]`, `p: I32 @convert`, []datum{"p", []datum{1.0, 2.0}}, []datum{"p", []datum{}}},
	} {
		t.Run(name, func(t *testing.T) {
			s := newStore(t, false)
			s.migrate("node N { " + test.old + " }")
			s.set("w", "N:a", test.a...)
			s.set("w", "N:b", test.b...)
			equal(t, "the rows listed", 2, len(s.listed(s.refusal("node N { "+test.next+" }"))))
		})
	}
}

func TestUndeclaredOffendersAreListedFromTheRawGraph(t *testing.T) {
	s := newStore(t, false)
	s.migrate(`node N { a: String? }`)
	s.set("w", "N:n", "b", "many")
	for _, body := range []string{`b: I32? @convert @rename_from("a")`, `a: I32? @convert @stored_as("b")`, `a: String?  b: I32?`} {
		equal(t, body, []string{"schema graph dump --store " + s.config.Dir}, pasteable(s.refusal("node N { "+body+" }"), "schema"))
	}
}

func TestRemediesForEdges(t *testing.T) {
	const nodes = "node A {} node B {} "
	s := newStore(t, false)
	s.migrate(nodes + "edge E: A -> B")
	edge := func(verb, from, to string) op { return op{verb: verb, row: row{from: from, to: to, label: "E"}} }
	for _, id := range []string{"A:none", "A:one", "A:two", "B:x", "B:y"} {
		s.set("w", id)
	}
	s.write("w", false, calls(edge("add", "A:one", "B:x"), edge("add", "A:two", "B:x"), edge("add", "A:two", "B:y")))
	equal(t, "the remedy", "Widen @card on E.\nOr load the missing edges.\nOr remove some of these edges:\n  schema export --type E --where src=two --store "+s.config.Dir,
		s.refusal(nodes+"edge E: A -> B @card(1..1)").Remedy)
	equal(t, "the message", "1 A node has too few of these edges for @card(1..*)", s.refusal(nodes+"edge E: A -> B @card(1..*)").Message)
	equal(t, "the rows that new ends hit", 3, *must(s.Plan(t.Context(), compile(t, nodes+"edge E: A -> A"), applier.Options{}))(t).Steps[0].Rows)
	equal(t, "the stranded edges", 3, len(s.listed(s.refusal(nodes+"edge E: A -> A"))))

	s.write("w", false, calls(edge("remove", "A:one", "B:x"), edge("remove", "A:two", "B:x"), edge("remove", "A:two", "B:y")))
	s.migrate(nodes + "edge E: A -> A")
	s.write("w", false, calls(edge("add", "A:one", "B:x")))
	equal(t, "the remedy for a late edge, which no table shows", "Change these rows:\n  schema graph dump --store "+s.config.Dir, s.check().Violations[0].Remedy)
}
