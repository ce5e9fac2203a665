package report

import (
	"slices"
	"strconv"
	"strings"

	"github.com/dustin/go-humanize"

	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/planner"
	"github.com/warpschema/warpschema/planner/internal/clip"
)

type severity int

const (
	notice severity = iota
	warning
	failure
)

// finding is whatever takes more than a line: a refusal, a violation, a warning
// or a gate. Every format shows the same findings. Their text is not escaped yet.
type finding struct {
	severity severity
	code     planner.Code
	subject  string
	message  string
	pos      diag.Position
	tables   []table
	fixes    diag.Fixes
}

type table struct {
	header []string
	rows   [][]string
	// omitted counts further rows.
	omitted int
}

const (
	maxTableRows = 20
	maxCellRunes = 120
	shortCommit  = 10
)

// newTable leaves out the columns that have nothing to say.
func newTable(header []string, rows [][]string) []table {
	t := table{header: header, rows: rows[:min(len(rows), maxTableRows)]}
	t.omitted = len(rows) - len(t.rows)
	for column := range slices.Backward(header) {
		if slices.ContainsFunc(t.rows, func(row []string) bool { return row[column] != "" }) {
			continue
		}
		t.header = slices.Delete(t.header, column, column+1)
		for i, row := range t.rows {
			t.rows[i] = slices.Delete(row, column, column+1)
		}
	}
	if len(t.header) == 0 {
		return nil
	}
	return []table{t}
}

// obstacles gives what refuses the plan, and the gates that do not.
func obstacles(plan *planner.Plan) []finding {
	var findings []finding
	for _, r := range plan.Refusals {
		findings = append(findings, finding{severity: failure, code: r.Code, message: r.Message, fixes: r.Fixes})
	}
	for _, s := range plan.Steps {
		switch s.Kind {
		case planner.UnsupportedChange:
			findings = append(findings, finding{severity: failure, code: s.Code, subject: s.Subject(), message: s.Reason, pos: s.Pos, fixes: fixesOr(s.Fixes, s.Remedy)})
		case planner.ReadinessGate:
			if s.Blocks() || len(s.Evidence) > 0 {
				findings = append(findings, gateFinding(s))
			}
		}
		if s.Denied {
			findings = append(findings, finding{
				severity: failure, code: planner.CodeDenied, subject: s.Subject(), pos: s.Pos,
				message: string(s.Kind) + " is denied", fixes: diag.Fixes{{Text: "Undo the change, or take " + string(s.Kind) + " out of --deny."}},
			})
		}
	}
	return append(findings, violationFindings(plan.Violations)...)
}

func gateFinding(s planner.Step) finding {
	f := finding{severity: notice, message: s.Summary()}
	if s.Passed != nil && !*s.Passed {
		f.severity, f.code, f.fixes = failure, s.Code, fixesOr(s.Fixes, s.Remedy)
	}
	var rows [][]string
	for _, e := range s.Evidence {
		rows = append(rows, []string{cell(e.Writer), abbreviated(e.Commit), cell(e.Identifier), clip.Runes(e.Detail, 4*maxCellRunes)})
	}
	f.tables = newTable([]string{"writer", "commit", "identifier", "detail"}, rows)
	return f
}

func violationFindings(violations []planner.Violation) []finding {
	findings := make([]finding, len(violations))
	for i, v := range violations {
		var values, samples [][]string
		for _, value := range v.Frequent() {
			shown := cell(value)
			if value == "" {
				shown = `""`
			}
			values = append(values, []string{shown, humanize.Comma(v.Values[value])})
		}
		for _, s := range v.Samples {
			value := string(s.Value)
			if value == "null" {
				value = ""
			}
			samples = append(samples, []string{cell(s.ID), cell(value), cell(s.Writer), abbreviated(s.Commit)})
		}
		findings[i] = finding{
			severity: failure, code: v.Code, subject: v.Subject(), message: v.Message, pos: v.Pos, fixes: fixesOr(v.Fixes, v.Remedy),
			tables: slices.Concat(newTable([]string{"value", "rows"}, values), newTable([]string{"id", "value", "writer", "commit"}, samples)),
		}
	}
	return findings
}

func warningFindings(plan *planner.Plan) []finding {
	findings := make([]finding, len(plan.Warnings))
	for i, w := range plan.Warnings {
		findings[i] = finding{severity: warning, code: w.Code, message: w.Message, pos: w.Pos, fixes: fixesOr(nil, w.Remedy)}
		if w.Fixes != nil {
			findings[i].fixes = *w.Fixes
		}
		if w.Rows != nil {
			findings[i].message += " (" + plural(*w.Rows, "row") + ")"
		}
	}
	return findings
}

func (f finding) headline() string {
	if f.subject == "" {
		return f.message
	}
	return f.subject + ": " + f.message
}

// fixesOr falls back on the text of a remedy, which is all that a program written
// before there were fixes gives.
func fixesOr(fixes diag.Fixes, remedy string) diag.Fixes {
	if fixes != nil {
		return fixes
	}
	for line := range strings.Lines(remedy) {
		text, pasted := strings.CutPrefix(strings.TrimSuffix(line, "\n"), "  ")
		if pasted && len(fixes) > 0 {
			last := fixes[len(fixes)-1].Edit
			last.Add = append(last.Add, text)
		} else {
			fixes = append(fixes, diag.Fix{Text: text, Edit: &diag.Edit{}})
		}
	}
	return fixes
}

// cell quotes a value whose ends would not show.
func cell(value string) string {
	if value = clip.Runes(value, maxCellRunes); value != strings.TrimSpace(value) {
		return strconv.Quote(value)
	}
	return value
}

func abbreviated(commit string) string { return commit[:min(len(commit), shortCommit)] }
