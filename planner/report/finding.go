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
	remedy   string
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
	for _, s := range plan.Steps {
		switch s.Kind {
		case planner.UnsupportedChange:
			findings = append(findings, finding{severity: failure, code: s.Code, subject: s.Subject(), message: s.Reason, pos: s.Pos, remedy: s.Remedy})
		case planner.ReadinessGate:
			if s.Blocks() || len(s.Evidence) > 0 {
				findings = append(findings, gateFinding(s))
			}
		}
		if s.Denied {
			findings = append(findings, finding{
				severity: failure, code: planner.CodeDenied, subject: s.Subject(), pos: s.Pos,
				message: string(s.Kind) + " is denied", remedy: "Undo the change, or take " + string(s.Kind) + " out of --deny.",
			})
		}
	}
	return append(findings, violationFindings(plan.Violations)...)
}

func gateFinding(s planner.Step) finding {
	f := finding{severity: notice, message: s.Summary()}
	if s.Passed != nil && !*s.Passed {
		f.severity, f.code, f.remedy = failure, s.Code, s.Remedy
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
			severity: failure, code: v.Code, subject: v.Subject(), message: v.Message, pos: v.Pos, remedy: v.Remedy,
			tables: slices.Concat(newTable([]string{"value", "rows"}, values), newTable([]string{"id", "value", "writer", "commit"}, samples)),
		}
	}
	return findings
}

func warningFindings(plan *planner.Plan) []finding {
	findings := make([]finding, len(plan.Warnings))
	for i, w := range plan.Warnings {
		findings[i] = finding{severity: warning, code: w.Code, message: w.Message, pos: w.Pos, remedy: w.Remedy}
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

// remedyLine is a sentence, or a line to paste.
type remedyLine struct {
	text  string
	paste bool
}

func (f finding) remedyLines() []remedyLine {
	var lines []remedyLine
	for line := range strings.Lines(f.remedy) {
		text, paste := strings.CutPrefix(strings.TrimSuffix(line, "\n"), "  ")
		lines = append(lines, remedyLine{text, paste})
	}
	return lines
}

// cell quotes a value whose ends would not show.
func cell(value string) string {
	if value = clip.Runes(value, maxCellRunes); value != strings.TrimSpace(value) {
		return strconv.Quote(value)
	}
	return value
}

func abbreviated(commit string) string { return commit[:min(len(commit), shortCommit)] }
