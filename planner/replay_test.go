package planner

import (
	"reflect"
	"slices"
	"testing"

	"github.com/warpschema/warpschema/catalog"
)

func TestReplayMissesNoStep(t *testing.T) {
	var versions []*catalog.Catalog
	for _, source := range []string{
		`interface I {} node Back {} node Gone {} node Old {}
		 node N { back: I32? e: enum(a) w: I32 n: I32 d: I32 m: I32 r: I32 gone: I32 @unique(n, w) } edge E: N -> N`,
		`interface I {} node Gone {} node Old {}
		 node N { e: enum(a) w: I32 n: I32 d: I32 m: I32 r: I32 gone: I32 @unique(n, w) } edge E: N -> N`,
		`interface I {} node Back @restore {} node Added {} node New @rename_from("Old") {}
		 node N @note implements I { back: I32? @restore e: enum(a, b) w: I64 n: I32? d: I32 @default(1) m: I32 @note
		   s: I32 @rename_from("r") added: I32? @index } edge E: N -> New @card(0..1)`,
	} {
		c, err := catalog.Compile("schema.pg", []byte(source))
		if err != nil {
			t.Fatal(err)
		}
		versions = append(versions, c)
	}
	first, _ := Diff(versions[0], versions[1], Options{})
	old, next := first.Catalog(), versions[2]
	plan, _ := Diff(old, next, Options{})
	if !plan.Supported {
		t.Fatal(plan.Steps)
	}
	untested := Kinds()
	for i, s := range plan.Steps {
		untested = slices.DeleteFunc(untested, func(k Kind) bool { return k == s.Kind })
		if got := unclaimed(old, old.Types, next, slices.Delete(slices.Clone(plan.Steps), i, i+1)); len(got) == 0 || got[0].Code != CodeUnclaimed {
			t.Errorf("a plan without %q passes its own check", s)
		}
	}
	if tested := len(Kinds()) - len(untested); tested < 19 {
		t.Errorf("the plan has only %d kinds of step, and leaves out %v", tested, untested)
	}
}

// A field added to the catalog must be compared, or be known not to count.
func TestNormalFormCoversTheCatalog(t *testing.T) {
	notCompared := []string{
		"ID", "Kind", "Name", "Stored", "Properties", // identity, and what Columns stands for
		"Pinned", "Hints", "Convert", "Inherited", "Pos", // spelling
		"FormerNames", "FormerEnds", "Dropped", "Drop", "History", "Merged", // lineage
		"FormerUnions", "Forebears", "Of", "Cuts", "Shelved",
		"Union", "Deprecations", // compared as Ends, and as annotations
	}
	for declared, form := range map[reflect.Type]reflect.Type{
		reflect.TypeFor[catalog.Type]():     reflect.TypeFor[Definition](),
		reflect.TypeFor[catalog.Property](): reflect.TypeFor[Column](),
	} {
		for _, field := range reflect.VisibleFields(declared) {
			if _, ok := form.FieldByName(field.Name); !ok && field.IsExported() && !slices.Contains(notCompared, field.Name) {
				t.Errorf("%s has no %s, so a change to it would go unplanned", form, field.Name)
			}
		}
	}
}
