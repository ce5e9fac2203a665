package report_test

import (
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/planner"
	"github.com/warpschema/warpschema/planner/report"
)

var update = flag.Bool("update", false, "rewrite the expected reports in testdata")

type format func(io.Writer, *planner.Plan) error

func text(options report.Options) format {
	return func(w io.Writer, plan *planner.Plan) error { return report.Text(w, plan, options) }
}

var formats = map[string]format{"txt": text(report.Options{}), "md": report.Markdown, "github": report.GitHub, "json": report.JSON}

func render(t *testing.T, f format, plan *planner.Plan) string {
	t.Helper()
	var b strings.Builder
	if err := f(&b, plan); err != nil {
		t.Fatal(err)
	}
	return b.String()
}

func diff(t *testing.T, old, next string, options planner.Options) *planner.Plan {
	t.Helper()
	from, oldErr := catalog.Compile("v1.pg", []byte(old))
	to, nextErr := catalog.Compile("v2.pg", []byte(next))
	plan, err := planner.Diff(from, to, options)
	if err := errors.Join(oldErr, nextErr, err); err != nil {
		t.Fatal(err)
	}
	return plan
}

// violate fails the first check of each validated step.
func violate(plan *planner.Plan, finding planner.Finding) {
	_, desired := plan.Sides()
	for _, s := range plan.Steps {
		if s.Tier == planner.Validated && len(s.Checks) > 0 {
			plan.Violations = append(plan.Violations, planner.NewViolation(desired, s.Checks[0], finding))
		}
	}
}

func countRows(plan *planner.Plan, n int64) *planner.Plan {
	for i, s := range plan.Steps {
		if s.Effect != nil {
			plan.Steps[i].Rows = &n
		}
	}
	return plan
}

func refusedPlan(t *testing.T) *planner.Plan {
	plan := diff(t, `node Person {} node Team {} node Tag {} node Far {}
node Ticket { status: enum(open, closed, wontfix, duplicate)  note: String?  size: String }
edge Owns: Person -> Ticket
edge Tagged: Ticket -> Tag`, `node Person {} node Team {} node Far {}
node Ticket {
  status: enum(open, closed)
  remark: String?
  size: I32
}
edge Owns: Person -> Ticket
edge Leads: Person -> Team`, planner.Options{Deny: []planner.Kind{planner.DropProperty}})
	violate(countRows(plan, 1204), planner.Finding{Count: 3, Values: map[string]int64{"wontfix": 2, "duplicate": 1}, Samples: []planner.Sample{
		{ID: "t17", Value: json.RawMessage(`"wontfix"`), Writer: "alice", Commit: "3f9c2ab71d5e4c0aa1b2c3d4e5f60718293a4b5c"},
		{ID: "t204", Value: json.RawMessage(`"duplicate"`), Writer: "importer", Commit: "b41e07c9aa5e4c0aa1b2c3d4e5f60718293a4b5c"},
	}})
	plan.Append(
		planner.GateStep(planner.GateIdentifiers, true, nil, ""),
		planner.GateStep(planner.GateWriters, false, []planner.Evidence{{Writer: "bob", Commit: "77aa01", Detail: "last wrote patch schema 2"}}, "Upgrade it, or vouch for it:\n  --attest bob"),
		planner.ActivateStep(planner.Activation{LocksOut: "git-warp before 12.3"}))
	return plan
}

func TestRefusedPlan(t *testing.T) {
	for _, name := range []string{"txt", "md", "github"} {
		got, file := render(t, formats[name], refusedPlan(t)), "testdata/refused."+name
		if *update {
			if err := os.WriteFile(file, []byte(got), 0o644); err != nil {
				t.Fatal(err)
			}
		}
		want, err := os.ReadFile(file)
		if diff := cmp.Diff(string(want), got); err != nil || diff != "" {
			t.Errorf("%s: %v (-want +got):\n%s", file, err, diff)
		}
	}
}

func TestJSONLosesNothingThatTextShows(t *testing.T) {
	plan, decoded := refusedPlan(t), &planner.Plan{}
	if err := json.Unmarshal([]byte(render(t, report.JSON, plan)), decoded); err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(render(t, formats["txt"], plan), render(t, formats["txt"], decoded)); diff != "" {
		t.Error(diff)
	}
}

func TestVerdicts(t *testing.T) {
	const old = `node N { a: I32? @rename_from("z") }`
	plan := func(next string, hard bool) *planner.Plan {
		return diff(t, old, next, planner.Options{AllowDataLoss: hard})
	}
	for want, got := range map[string]string{
		"No changes: the schema is up to date.":                                         render(t, formats["txt"], plan(old, false)),
		"No steps: only hints were removed, which an apply would record.":               render(t, formats["txt"], plan(`node N { a: I32? }`, false)),
		"Supported: 1 validated step. No data was checked.":                             render(t, formats["txt"], plan(`node N { a: I32 }`, false)),
		"Ready to apply: 2 steps (1 safe, 1 validated).":                                render(t, formats["txt"], countRows(plan(`node N { a: I64 }`, false), 1)),
		"Ready to apply: 1 destructive step. The plan has 1 drop. It cannot be undone.": render(t, formats["txt"], plan(`node N {}`, true)),
		"Applied: 1 safe step. The schema is at version 2.":                             render(t, text(report.Options{Applied: 2}), plan(`node N {}`, false)),
	} {
		if !strings.HasSuffix("\n"+got, "\n"+want+"\n") {
			t.Errorf("want the last line %q in:\n%s", want, got)
		}
	}
}

func TestEveryKindRenders(t *testing.T) {
	for _, kind := range planner.Kinds() {
		plan := &planner.Plan{Supported: true}
		plan.Append(planner.Step{Kind: kind, Name: "Subject", Tier: planner.Safe})
		for name, f := range formats {
			if got := render(t, f, plan); !strings.Contains(got, "Subject") && (kind != planner.ReadinessGate || name != "github") {
				t.Errorf("%s is missing from the %s report:\n%s", kind, name, got)
			}
		}
	}
}

func TestColorOnlyAddsColor(t *testing.T) {
	colored, plain := render(t, text(report.Options{Color: true}), refusedPlan(t)), render(t, formats["txt"], refusedPlan(t))
	if diff := cmp.Diff(plain, regexp.MustCompile("\x1b\\[[0-9;]+m").ReplaceAllString(colored, "")); diff != "" || colored == plain {
		t.Errorf("no colour, or another text:\n%s", diff)
	}
}

func TestWarningsCanGoApart(t *testing.T) {
	var aside strings.Builder
	rest := render(t, text(report.Options{Warnings: &aside}), refusedPlan(t))
	if strings.Contains(rest, "warning:") || !strings.Contains(aside.String(), `@rename_from("note")`) {
		t.Errorf("report:\n%s\nwarnings:\n%s", rest, &aside)
	}
}

func TestViolationsAloneReadAsInAPlan(t *testing.T) {
	plan := refusedPlan(t)
	alone := render(t, func(w io.Writer, p *planner.Plan) error { return report.Violations(w, p.Violations, report.Options{}) }, plan)
	if !strings.HasPrefix(alone, "✗ Ticket.status") || !strings.Contains(render(t, formats["txt"], plan), alone) {
		t.Errorf("got:\n%s", alone)
	}
}

type brokenWriter struct{}

func (brokenWriter) Write([]byte) (int, error) { return 0, io.ErrClosedPipe }

func TestWriteErrorsAreReturned(t *testing.T) {
	for name, f := range formats {
		if err := f(brokenWriter{}, refusedPlan(t)); !errors.Is(err, io.ErrClosedPipe) {
			t.Errorf("%s gives %v", name, err)
		}
	}
}

func TestHugePlanFitsInAComment(t *testing.T) {
	var old, next strings.Builder
	for i := range 600 {
		name := fmt.Sprintf("T%s%d", strings.Repeat("_", 50), i)
		fmt.Fprintf(&old, "node %s { a: String? e: enum(x, y) } edge E%d: %[1]s -> %[1]s\n", name, i)
		fmt.Fprintf(&next, "node %s { b: String? e: enum(x) } edge E%d: %[1]s -> %[1]s\n", name, i)
	}
	plan := diff(t, old.String(), next.String(), planner.Options{})
	finding := planner.Finding{Count: 50, Values: map[string]int64{}}
	for i := range 50 {
		value := fmt.Sprint(i, strings.Repeat("<", 150))
		finding.Values[value] = 1
		finding.Samples = append(finding.Samples, planner.Sample{ID: strings.Repeat(value, 100), Writer: value})
	}
	violate(plan, finding)
	got := render(t, report.Markdown, plan)
	if len(got) >= 65_536 {
		t.Errorf("the comment has %d bytes", len(got))
	}
	for _, want := range []string{"600 violations", "OG-MF-105 at", "more steps", "more findings", "more warnings", "600 drops"} {
		if !strings.Contains(got, want) {
			t.Errorf("the comment lacks %q", want)
		}
	}
	// With no drops to name, there is room for a diagram.
	if got := render(t, report.Markdown, diff(t, "", next.String(), planner.Options{})); !strings.Contains(got, "```mermaid") || !strings.Contains(got, "and more") {
		t.Errorf("the comment lacks a shortened diagram")
	}
}
