package planner_test

import (
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/warpschema/warpschema/planner"
)

func TestLinksNoStoreAndNoCommandLine(t *testing.T) {
	out, err := exec.CommandContext(t.Context(), "go", "list", "-deps", ".", "./report").Output()
	if err != nil || !strings.Contains(string(out), "warpschema/catalog") {
		t.Fatalf("go list: %v\n%s", err, out)
	}
	for _, heavy := range []string{"go-git", "cobra", "apache/arrow", "warpschema/warpschema/warp"} {
		if strings.Contains(string(out), heavy) {
			t.Errorf("the planner links %s", heavy)
		}
	}
}

func TestCodesAreDistinctAndInOrder(t *testing.T) {
	var last planner.Code
	for _, info := range planner.Codes() {
		if !regexp.MustCompile(`^OG-(DS|MF)-\d{3}$`).MatchString(string(info.Code)) || info.Code <= last || info.Title == "" {
			t.Errorf("%+v is malformed, or out of order after %s", info, last)
		}
		last = info.Code
	}
}

func TestBadArguments(t *testing.T) {
	c := compile(t, "")
	if _, err := planner.Diff(c, c, planner.Options{Deny: []planner.Kind{"drop_propety"}}); err == nil || !strings.Contains(err.Error(), "did you mean drop_property") {
		t.Errorf("denying a misspelt kind gives %v", err)
	}
	if _, err := planner.Diff(c, nil, planner.Options{}); err == nil {
		t.Error("no error without a desired schema")
	}
	if _, err := planner.Harden(nil); err == nil {
		t.Error("no error without an accepted schema")
	}
}

func TestStepWithoutItsFieldsStillPrints(t *testing.T) {
	for _, kind := range append(planner.Kinds(), "from_a_later_version") {
		plan := &planner.Plan{Steps: []planner.Step{{Kind: kind, Tier: planner.Safe}}}
		plan.ChangesLayout()
		if text := plan.Steps[0].String(); !strings.HasSuffix(text, "(safe)") {
			t.Errorf("%s prints as %q", kind, text)
		}
	}
}

func TestStepJSON(t *testing.T) {
	old := compile(t, `node N @note { e: enum(a, b) gone: I32 }`)
	plan := diff(t, old, compile(t, `node N { e: enum(a) }`), planner.Options{})
	plan.Append(planner.GateStep(planner.GateApproval, false, nil, ""), planner.ActivateStep(planner.Activation{Fence: true}))
	for i, want := range []string{
		`{"kind":"update_type_metadata","type_kind":"node","name":"N","annotations":[],`,
		`"to_property_type":{"scalar":"String","nullable":false,"list":false,"enum_values":["a"]},"tier":"validated","code":"OG-MF-105"`,
		`{"kind":"drop_property","type_kind":"node","type_name":"N","property_name":"gone","mode":"soft","tier":"safe","code":"OG-DS-104"`,
		`{"kind":"readiness_gate","gate":"approval","passed":false,"evidence":[],"tier":"validated"`,
		`{"kind":"activate_edge_prop_wire","activation":{"fence":true},"tier":"destructive"`,
	} {
		if got := marshal(t, roundTrip(t, &plan.Steps[i])); !strings.Contains(got, want) {
			t.Errorf("got %s\nwant it to hold %s", got, want)
		}
	}
	if got, want := marshal(t, diff(t, old, old, planner.Options{})), `{"supported":true,"steps":[],"violations":[],"warnings":[],"from_version":1}`; got != want {
		t.Errorf("an empty plan is %s", got)
	}
}

func TestAppendedStepsCanRefuse(t *testing.T) {
	c := compile(t, "")
	for name, test := range map[string]struct {
		step    planner.Step
		deny    []planner.Kind
		refused bool
	}{
		"passed gate":       {step: planner.GateStep(planner.GateWriters, true, nil, "")},
		"failed gate":       {step: planner.GateStep(planner.GateWriters, false, nil, ""), refused: true},
		"denied activation": {step: planner.ActivateStep(planner.Activation{}), deny: []planner.Kind{planner.ActivateEdgePropWire}, refused: true},
	} {
		plan := diff(t, c, c, planner.Options{Deny: test.deny})
		if plan.Append(test.step); plan.Refused() != test.refused || !plan.Supported || !plan.Changed() || plan.ChangesLayout() {
			t.Errorf("%s: %s", name, describePlan(plan))
		}
	}
}

func TestFingerprint(t *testing.T) {
	const from, to = `node N { a: I32? e: enum(x, y) }`, `node N { b: I32? e: enum(y) }`
	plan := func(old, next string, hard bool) *planner.Plan {
		return diff(t, compile(t, old), compile(t, next), planner.Options{AllowDataLoss: hard})
	}
	base := plan(from, to, false).Fingerprint()
	counted := plan(from, "\nnode N { e: enum(y), b: I32? }", false)
	counted.Steps[0].Rows = new(int64(7))
	if counted.Fingerprint() != base {
		t.Error("spelling or row counts change the fingerprint")
	}
	for name, other := range map[string]*planner.Plan{
		"mode":              plan(from, to, true),
		"an unchanged part": plan(from+" node M {}", to+" node M {}", false),
		"a rename":          plan(from, `node N { b: I32? @rename_from("a") e: enum(y) }`, false),
		"a remap":           plan(from, `node N { b: I32? e: enum(y) @remap("x", to="y") }`, false),
	} {
		if other.Fingerprint() == base {
			t.Errorf("%s does not change the fingerprint", name)
		}
	}
}

func TestHarden(t *testing.T) {
	c := compile(t, `node N { a: I32? b: I32? } node M { c: I32? d: I32? }`)
	c = diff(t, c, compile(t, `node N { b: I32? } node M { c: I32? d: I32? }`), planner.Options{AllowDataLoss: true}).Catalog()
	c = diff(t, c, compile(t, `node N {} node M { d: I32? }`), planner.Options{}).Catalog()
	c = diff(t, c, compile(t, `node N {}`), planner.Options{}).Catalog()
	before := marshal(t, c)
	plan, err := planner.Harden(c)
	if err != nil || marshal(t, c) != before {
		t.Fatalf("Harden failed or changed its argument: %v", err)
	}
	want := `drop_property N.b: drop property (hard: data erased) (destructive, OG-DS-104)
drop_type M: drop node (hard: data erased) (destructive, OG-DS-102)
changed=true layout=false refused=false
#7 node N as "N"
  #8 | v1 a I32? | dropped v2, erased v2
  #9 | v1 b I32? | dropped v3, erased v5
#4 node M as "M" | dropped v4, erased v5
  #6 | v1 d I32?
  #5 | v1 c I32? | dropped v3, erased v5
`
	if diff := cmp.Diff(want, describePlan(plan)+describeLineage(roundTrip(t, plan.Catalog()))); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
	if again, _ := planner.Harden(plan.Catalog()); again.Changed() {
		t.Errorf("hardening twice plans %v", again.Steps)
	}
}

func TestChecks(t *testing.T) {
	c := compile(t, `interface I { t: String }
		node N implements I { id: String @key  v: Vector(2) @embed(t)  d: I32 @default(1) @index  @range(d, 0..) }
		edge E: N -> N @card(0..1) { @unique(src, dst) }`)
	var got []string
	for _, check := range planner.Checks(c) {
		got = append(got, c.ByID(check.Type).Name+" "+describeCheck(c, check))
	}
	want := []string{
		"N fits(d) OG-MF-113", "N fits(t) OG-MF-113", "N required(t) OG-MF-114", "N fits(v) OG-MF-113", "N range(d) OG-MF-109",
		"E unique(dst, src) OG-MF-108", "E cardinality() OG-MF-111",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %q\nwant %q", got, want)
	}
}
