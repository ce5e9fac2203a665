package planner_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/planner"
)

func TestEachStepHasItsDeclarationsAndItsCause(t *testing.T) {
	old, oldErr := catalog.Compile("", []byte(`interface I { gone: I32?  u: I32? @unique }
node A implements I { a: I32?  b: I32?  x: I32?  y: I32? }  node Gone {}`))
	next, nextErr := catalog.Compile("", []byte(`interface J @rename_from("I") { fresh: I32? @index  u: I32? }
node B implements J @rename_from("A") { a: I32? @rename_from("b")  x: I32? @rename_from("y")  b: I32? @rename_from("a") }  node New {}`))
	if oldErr != nil || nextErr != nil {
		t.Fatal(oldErr, nextErr)
	}
	plan, err := planner.Diff(old, next, planner.Options{})
	if err != nil {
		t.Fatal(err)
	}
	name := func(d planner.Declaration) string {
		switch {
		case d.Type == nil:
			return "-"
		case d.Property == nil:
			return d.Type.Name
		}
		return d.Type.Name + "." + d.Property.Name
	}
	var got []string
	for _, s := range plan.Steps {
		if before, after := plan.Declarations(s); s.TypeKind == catalog.Node {
			got = append(got, strings.TrimSpace(fmt.Sprint(s.Kind, " ", name(before), " ", name(after), " ", s.InheritedFrom)))
		}
	}
	want := []string{
		"rename_type A B", "rename_property A.b B.a", "rename_property A.a B.b", "add_property A B.fresh J", "rename_property A.y B.x",
		"drop_property A.gone B J", "drop_constraint A B J", "add_constraint A B J", "add_type - New", "drop_type Gone -",
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}
