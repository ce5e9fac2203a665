package report

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/dustin/go-humanize"

	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/internal/words"
	"github.com/warpschema/warpschema/planner"
)

type severity int

const (
	notice severity = iota
	warning
	failure
)

var severities = map[planner.Gravity]severity{planner.Refuses: failure, planner.Drops: warning, planner.Warns: warning, planner.Informs: notice}

// finding is a planner.Notice, with its evidence in tables. Its text is not escaped yet.
type finding struct {
	severity severity
	isNote   bool
	code     planner.Code
	subject  string
	message  string
	pos      diag.Position
	tables   []table
	fixes    diag.Fixes
	// expression is set if the message spells one out.
	expression string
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

// findings gives those of some gravities, in the order of the gravities.
func (sh sheet) findings(gravities ...planner.Gravity) (findings []finding) {
	byGravity := map[planner.Gravity][]finding{}
	for n := range sh.Notices() {
		if slices.Contains(gravities, n.Gravity) {
			byGravity[n.Gravity] = append(byGravity[n.Gravity], sh.findingOf(n))
		}
	}
	for _, gravity := range gravities {
		findings = append(findings, byGravity[gravity]...)
	}
	return findings
}

func (sh sheet) findingOf(n planner.Notice) finding {
	f := finding{severity: severities[n.Gravity], code: n.Code, subject: n.Subject, message: n.Message + sh.reach[n.Step], pos: n.Pos, fixes: n.Fixes}
	switch {
	case n.Gravity == planner.Drops:
		f.message = sh.graded(n.Step)
	case n.Violation != nil:
		f.tables = violationTables(n.Violation)
	case n.Warning != nil:
		if f.isNote = n.Gravity == planner.Informs; n.Warning.Rows != nil {
			f.message += " (" + words.Count(*n.Warning.Rows, "row") + ")"
		}
	case n.Gravity == planner.Informs && len(n.Step.Examples) > 0:
		f.isNote, f.tables, f.expression = true, exampleTable(n.Step.Examples), n.Step.Expression
	case n.Step != nil && n.Code != planner.CodeDenied:
		f.tables = evidenceTable(n.Step.Evidence)
	}
	return f
}

// graded gives a step's summary with its tier, its rows, and the former place of what it drops.
func (sh sheet) graded(s *planner.Step) string {
	text := fmt.Sprintf("%s [%s]", sh.summary(s), strings.TrimSuffix(string(s.Tier)+", "+rowCount(*s), ", "))
	if len(s.Breaks) > 0 {
		text += ", " + breaks(*s)
	}
	if s.FromPos != nil {
		text += ", which was at " + s.FromPos.String()
	}
	return text
}

func exampleTable(examples []planner.Example) []table {
	var rows [][]string
	for _, e := range examples {
		rows = append(rows, []string{cell(e.ID), cell(string(e.Before)), cell(string(e.After))})
	}
	return newTable([]string{"id", "before", "after"}, rows)
}

func evidenceTable(evidence []planner.Evidence) []table {
	var rows [][]string
	for _, e := range evidence {
		rows = append(rows, []string{cell(e.Writer), abbreviated(e.Commit), cell(e.Identifier), words.Clip(e.Detail, 4*maxCellRunes)})
	}
	return newTable([]string{"writer", "commit", "identifier", "detail"}, rows)
}

func violationTables(v *planner.Violation) []table {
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
		types := strings.TrimSuffix(s.FromType+" -> "+s.ToType, " -> ")
		if v.Code == planner.CodeEndpoints {
			types = "" // they are the value
		}
		samples = append(samples, []string{cell(s.ID), cell(types), cell(value), cell(s.Writer), abbreviated(s.Commit)})
	}
	tables := newTable([]string{"value", "rows"}, values)
	for i := range tables {
		tables[i].omitted += v.MoreValues
	}
	return slices.Concat(tables, newTable([]string{"id", "type", "value", "writer", "commit"}, samples))
}

func diagnosticFindings(list diag.List) []finding {
	findings := make([]finding, len(list))
	for i, d := range list {
		findings[i] = finding{severity: failure, message: d.Message, pos: d.Pos, fixes: diag.Fixes(nil).Or(d.Remedy)}
		if d.Severity == diag.Warning {
			findings[i].severity = warning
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

// cell quotes a value whose ends would not show.
func cell(value string) string {
	if value = words.Clip(value, maxCellRunes); value != strings.TrimSpace(value) {
		return strconv.Quote(value)
	}
	return value
}

func abbreviated(commit string) string { return commit[:min(len(commit), shortCommit)] }
