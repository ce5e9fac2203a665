package planner_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/warpschema/warpschema/planner"
)

func violate(t *testing.T, old, next string, rule planner.Rule, values ...string) planner.Violation {
	t.Helper()
	plan := diff(t, compile(t, old), compile(t, next), planner.Options{})
	finding := planner.Finding{Count: 2, Values: map[string]int64{}}
	for i, value := range values {
		finding.Values[value] = int64(len(values) - i)
	}
	for _, s := range plan.Steps {
		if i := slices.IndexFunc(s.Checks, func(c planner.Check) bool { return c.Rule == rule }); i >= 0 {
			return planner.NewViolation(plan.Catalog(), s.Checks[i], finding)
		}
	}
	t.Fatalf("no %s check in:\n%s", rule, describePlan(plan))
	return planner.Violation{}
}

func pasted(v planner.Violation) (lines []string) {
	for line := range strings.SplitSeq(v.Remedy, "\n") {
		if text, ok := strings.CutPrefix(line, "  "); ok {
			lines = append(lines, text)
		}
	}
	return lines
}

func TestRemedies(t *testing.T) {
	const export = "schema export --type N"
	for name, test := range map[string]struct {
		old, next string
		rule      planner.Rule
		values    []string
		want      []string
	}{
		"remap to the nearest": {
			`node N { s: String }`, `node N { s: enum(clone_wars, original) }`, planner.RuleFits, []string{"Original Trilogy", "Clone Wars"},
			[]string{`@remap("Original Trilogy", to="original")`, `@remap("Clone Wars", to="clone_wars")`, export + " --where 's=Original Trilogy'", export + " --where 's=Clone Wars'"},
		},
		"accepted names": {
			`node N { s: I32? }`, `node M @rename_from("N") { t: I32 @rename_from("s") }`, planner.RuleRequired, nil,
			[]string{"@default(0)", export + " --where s=null"},
		},
		"a new key has no default": {`node N {}`, `node N { k: String @key }`, planner.RuleRequired, nil, []string{export}},
		"a new type has no table":  {``, `node N { a: I32 }`, planner.RuleFits, []string{"x"}, []string{"schema graph dump"}},
		"tuple": {
			`node N { a: String b: I32 }`, `node N { a: String b: I32 @unique(a, b) }`, planner.RuleUnique, []string{`["it's",7]`},
			[]string{export + ` --where 'a=it'\''s' --where b=7`},
		},
		"shell words": {
			`node N { a: String }`, `node N { a: String @check(a, "x") }`, planner.RulePattern, []string{"$HOME; `id`", "a'\n\x1b"},
			[]string{export + " --where 'a=$HOME; `id`'", export + ` --where "$(printf 'a=a\047\012\033')"`},
		},
		"a collision that a remap makes": {
			`node N { e: enum(a, b) @unique }`, `node N { e: enum(b) @unique @remap("a", to="b") }`, planner.RuleUnique, []string{"b"}, []string{export},
		},
		"a spent remap": {
			`node N { e: enum(a, b) @remap("a", to="b") }`, `node N { e: enum(b) @remap("a", to="b") }`, planner.RuleFits, []string{"a"},
			[]string{export + " --where e=a"},
		},
		"keep the key": {`node N { a: I32 }`, `node N { b: I32 @rename_from("a") }`, planner.RulePreserved, nil, []string{`@stored_as("a")`, export}},
	} {
		if v := violate(t, test.old, test.next, test.rule, test.values...); !slices.Equal(pasted(v), test.want) {
			t.Errorf("%s: got\n%s\nwant the lines %q", name, v.Remedy, test.want)
		}
	}
}

func TestPastedHintsSettleTheViolation(t *testing.T) {
	for _, typ := range []string{"String", "Bool", "I32", "U64", "F32", "Date", "DateTime", "[I32]", `enum("a b", c)`} {
		hint := pasted(violate(t, "node N {}", "node N { p: "+typ+" }", planner.RuleRequired))[0]
		if s := diff(t, compile(t, "node N {}"), compile(t, "node N { p: "+typ+" "+hint+" }"), planner.Options{}).Steps[0]; s.Tier != planner.Safe {
			t.Errorf("with %s: %s", hint, s)
		}
	}
	const old, odd = `node N { p: enum(a, "x\"\\\n\u{1b}") }`, "x\"\\\n\x1b"
	hint := pasted(violate(t, old, "node N { p: enum(a) }", planner.RuleFits, odd))[0]
	if s := diff(t, compile(t, old), compile(t, "node N { p: enum(a) "+hint+" }"), planner.Options{}).Steps[0]; s.Tier != planner.Safe {
		t.Errorf("with %s: %s", hint, s)
	}
}

func TestViolationFields(t *testing.T) {
	var values []string
	for i := range 30 {
		values = append(values, fmt.Sprint(100+i))
	}
	v := violate(t, "node N { a: I32 }", "node N {\n a: I32\n @range(a, ..9)\n}", planner.RuleRange, values...)
	if !slices.Equal(v.Frequent(), values[:20]) {
		t.Errorf("kept the values %v", v.Frequent())
	}
	if got, want := fmt.Sprint(v.Code, " ", v.TypeKind, " ", v.TypeName, ".", v.PropertyName, " ", v.Pos, " ", v.Message),
		"OG-MF-109 node N.a schema.pg:3:2 2 rows lie outside @range(a, ..9)"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	if text := marshal(t, violate(t, "node N {}", "node N { a: I32 }", planner.RuleRequired)); !strings.Contains(text, `"values":{},"samples":[]`) {
		t.Errorf("a collection is null in %s", text)
	}
}
