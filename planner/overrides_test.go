package planner_test

import (
	"strings"
	"testing"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/planner"
)

func TestOverrides(t *testing.T) {
	for _, c := range []struct{ name, base, winner, next, want string }{
		{"a dropped addition", "node A {}", "node A { x: I32? }", "node A { y: I32? }", "A.x"},
		{"a kept addition", "node A {}", "node A { x: I32? }", "node A { x: I32?, y: I32? }", ""},
		{"a dropped new type", "node A {}", "node A {} node B { x: I32 }", "node A {}", "B"},
		{"a drop brought back", "node A { x: I32? }", "node A {}", "node A { x: I32? }", "A.x"},
		{"a rename ignored", "node A { x: I32 }", `node A { y: I32 @rename_from("x") }`, "node A { x: I32 }", "A.x"},
		{"a rename built on", "node A { x: I32 }", `node A { y: I32 @rename_from("x") }`, `node A { z: I32 @rename_from("y") }`, ""},
		{"a renamed type ignored", "node A {}", `node B @rename_from("A") {}`, "node A {}", "A"},
		{"an enum value lost", "node A { x: enum(a) }", "node A { x: enum(a, b) }", "node A { x: enum(a, c) }", "A.x"},
		{"an enum value remapped", "node A { x: enum(a) }", "node A { x: enum(a, b) }", `node A { x: enum(a, c) @remap("b", to="c") }`, ""},
		{"an enum value back", "node A { x: enum(a, b) }", "node A { x: enum(a) }", "node A { x: enum(a, b) }", "A.x"},
		{"loosened again", "node A { x: I32? }", "node A { x: I32 }", "node A { x: I32? }", "A.x"},
		{"a default overridden", "node A { x: I32 }", "node A { x: I32 @default(1) }", "node A { x: I32 @default(2) }", "A.x"},
		{"a constraint lost", "node A { x: I32 }", "node A { x: I32 @unique }", "node A { x: I32 }", "A @unique(x)"},
		{"a constraint through a rename", "node A { x: I32 }", "node A { x: I32 @unique }", `node A { y: I32 @unique @rename_from("x") }`, ""},
		{"a cardinality", "node A {} edge E: A -> A", "node A {} edge E: A -> A @card(0..1)", "node A {} edge E: A -> A", "E"},
		{"an interface", "interface I {} node A {}", "interface I {} node A implements I {}", "interface I {} node A {}", "A"},
		{"an annotation", "node A {}", `node A @owner("x") {}`, "node A {}", "A"},
		{"a drop of something else", "node A { x: I32? }", "node A { x: I32?, y: I32? }", "node A { y: I32? }", ""},
	} {
		var plans []*planner.Plan
		var accepted *catalog.Catalog
		for _, source := range []string{c.base, c.winner, c.next} {
			next, compileErr := catalog.Compile("s.pg", []byte(source))
			plan, err := planner.Diff(accepted, next, planner.Options{})
			if compileErr != nil || err != nil {
				t.Fatal(compileErr, err)
			}
			accepted, plans = plan.Catalog(), append(plans, plan)
		}
		if got := strings.Join(plans[2].Overrides(plans[0].Catalog()), ", "); got != c.want {
			t.Errorf("%s: got %q, want %q", c.name, got, c.want)
		}
	}
}
