package planner_test

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/grammar"
	"github.com/warpschema/warpschema/planner"
)

func compile(t testing.TB, source string) *catalog.Catalog {
	t.Helper()
	c, err := catalog.Compile("schema.pg", []byte(source))
	if err != nil {
		t.Fatalf("%v\nin:\n%s", err, source)
	}
	return c
}

func diff(t testing.TB, old, next *catalog.Catalog, options planner.Options) *planner.Plan {
	t.Helper()
	plan, err := planner.Diff(old, next, options)
	if err != nil {
		t.Fatal(err)
	}
	return plan
}

func marshal[T any](t *testing.T, v T) string {
	t.Helper()
	data, err := json.Marshal(v)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func roundTrip[T any](t *testing.T, v *T) *T {
	t.Helper()
	text, back := marshal(t, v), new(T)
	if err := json.Unmarshal([]byte(text), back); err != nil {
		t.Fatalf("%v\nin: %s", err, text)
	}
	if again := marshal(t, back); again != text {
		t.Errorf("JSON does not round-trip:\n%s\n%s", text, again)
	}
	return back
}

// lawfulPlan plans the change to source, and holds the plan to all that is true of every plan.
func lawfulPlan(t *testing.T, old *catalog.Catalog, source string, options planner.Options) *planner.Plan {
	t.Helper()
	next := compile(t, source)
	inputs := marshal(t, old) + marshal(t, next)
	plan := diff(t, old, next, options)
	if marshal(t, old)+marshal(t, next) != inputs {
		t.Error("Diff changed its arguments")
	}
	if marshal(t, diff(t, old, next, options)) != marshal(t, plan) {
		t.Error("the same change gives two plans")
	}
	if decoded := roundTrip(t, plan); decoded.Refused() != plan.Refused() {
		t.Error("JSON changes the verdict")
	}
	for _, s := range plan.Steps {
		checkStep(t, plan, s)
	}

	formatted, err := grammar.Format("schema.pg", []byte(source))
	if err != nil {
		t.Fatal(err)
	}
	respelled := diff(t, old, compile(t, "// moved down\r\n"+strings.ReplaceAll(string(formatted), "\n", "\r\n")), options)
	if respelled.Fingerprint() != plan.Fingerprint() || describePlan(respelled) != describePlan(plan) {
		t.Errorf("formatting changes the plan to:\n%s", describePlan(respelled))
	}

	if (plan.Catalog() == nil) == plan.Supported {
		t.Fatalf("supported is %t, and the catalog does not agree", plan.Supported)
	}
	if plan.Supported {
		// Decoding validates the catalog's ids and lineage.
		published := roundTrip(t, plan.Catalog())
		for _, desired := range []*catalog.Catalog{next, published} {
			again := diff(t, published, desired, options)
			if again.Changed() || describeLineage(again.Catalog()) != describeLineage(published) {
				t.Errorf("the plan does not settle:\n%s", describePlan(again))
			}
		}
	}
	return plan
}

func lawfulRevert(t *testing.T, old, earlier *catalog.Catalog, source string, options planner.Options) *planner.Plan {
	t.Helper()
	file := compile(t, source)
	inputs := marshal(t, old) + marshal(t, earlier) + marshal(t, file)
	plan, err := planner.Revert(old, earlier, file, options)
	if err != nil {
		t.Fatal(err)
	}
	if marshal(t, old)+marshal(t, earlier)+marshal(t, file) != inputs {
		t.Error("Revert changed its arguments")
	}
	for _, s := range plan.Steps {
		checkStep(t, plan, s)
	}
	if !plan.Refused() {
		if again := diff(t, roundTrip(t, plan.Catalog()), file, options); again.Changed() {
			t.Errorf("the file plans more after the revert:\n%s", describePlan(again))
		}
	}
	return plan
}

func checkStep(t *testing.T, plan *planner.Plan, s planner.Step) {
	t.Helper()
	known := func(code planner.Code) bool {
		return slices.ContainsFunc(planner.Codes(), func(info planner.CodeInfo) bool { return info.Code == code })
	}
	switch {
	case s.Code == planner.CodeUnclaimed:
		t.Errorf("replaying the steps does not give the desired schema: %s", s)
	case s.Summary() == "" || s.Summary() == string(s.Kind):
		t.Errorf("%s has no summary", s)
	case s.Pos.File == "" || s.Kind != planner.DropType && !s.Pos.IsValid():
		t.Errorf("%s has no position", s)
	case s.Tier != planner.Safe && !known(s.Code):
		t.Errorf("%s has no known code", s)
	case s.Kind == planner.UnsupportedChange && (s.Remedy == "" || s.Entity == ""):
		t.Errorf("%s has no remedy or entity", s)
	}
	_, desired := plan.Sides()
	if e := s.Effect; e != nil && (desired.ByID(e.Type) == nil || e.Property != 0 && desired.ByID(e.Type).PropertyByID(e.Property) == nil) {
		t.Errorf("%s counts what is not in the catalog", s)
	}
	for _, check := range s.Checks {
		v := planner.NewViolation(desired, check, planner.Finding{Count: 1, Values: map[string]int64{"x": 1}})
		if !known(v.Code) || v.TypeName != s.Type() || v.Remedy == "" || !v.Pos.IsValid() {
			t.Errorf("%s gives the incomplete violation %+v", s, v)
		}
	}
}
