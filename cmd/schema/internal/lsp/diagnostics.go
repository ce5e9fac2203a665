package lsp

import (
	"fmt"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/grammar"
	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/internal/lazy"
	"github.com/warpschema/warpschema/internal/words"
	"github.com/warpschema/warpschema/planner"
)

// report is something that lint or a plan says.
type report struct {
	diag.Diagnostic
	code  planner.Code
	fixes diag.Fixes
}

// finding is a report at its place in a document.
type finding struct {
	report
	span       grammar.Span
	diagnostic diagnostic
}

// findingsIn puts a report that has no place at the top of each open file.
func (s *schema) findingsIn(doc *document) (found []finding) {
	_, linted := s.compiled()
	reports := reportsOf(linted)
	if planned := s.planned.Load(); planned != nil {
		reports = append(reports, *planned...)
	}
	for _, r := range reports {
		if r.Pos.File != doc.name && (r.Pos.File != "" || doc.version == nil) {
			continue
		}
		f := finding{report: r, span: doc.line(0)}
		if r.Pos.IsValid() {
			f.span = tokenAt(doc, doc.offsetOf(r.Pos))
		}
		f.diagnostic = diagnostic{doc.rangeOf(f.span), severityError, string(r.code), "schema", strings.TrimSpace(r.Message + "\n" + r.Remedy)}
		if r.Severity == diag.Warning {
			f.diagnostic.Severity = severityWarning
		}
		found = append(found, f)
	}
	return found
}

func reportsOf(list diag.List) (reports []report) {
	for _, d := range list {
		reports = append(reports, report{Diagnostic: d})
	}
	return reports
}

// reportsOfPlan leaves out the notes, and the warnings that lint gives already.
func reportsOfPlan(plan *planner.Plan) (reports []report) {
	for n := range plan.Notices() {
		if n.Gravity == planner.Informs || n.Code == planner.CodeSchemaWarning {
			continue
		}
		r := report{diag.Diagnostic{Severity: diag.Warning, Pos: n.Pos, Message: n.Headline(), Remedy: n.Fixes.String()}, n.Code, n.Fixes}
		if n.Gravity == planner.Refuses {
			r.Severity = diag.Error
		}
		if !n.Pos.IsValid() { // a drop is of the whole schema, and not of its first file
			r.Pos = diag.Position{}
		}
		if n.Violation != nil {
			r.Message += evidence(n.Violation)
		}
		reports = append(reports, r)
	}
	return reports
}

// evidence names a few of the values and rows that are in the way.
func evidence(v *planner.Violation) (text string) {
	const few, width = 5, 60
	var values, ids []string
	for _, value := range v.Frequent() {
		values = append(values, fmt.Sprintf("%s (%d)", diag.Escape(words.Clip(value, width)), v.Values[value]))
	}
	for _, sample := range v.Samples {
		ids = append(ids, diag.Escape(words.Clip(sample.ID, width)))
	}
	if len(values) > 0 {
		text += "\nValues such as: " + strings.Join(values[:min(len(values), few)], ", ")
	}
	if ids = slices.Compact(ids); len(ids) > 0 {
		text += "\nRows such as: " + strings.Join(ids[:min(len(ids), few)], ", ")
	}
	return text
}

// token matches what a diagnostic points at: a word or an annotation's name, a string as far as
// its line goes, or a symbol.
var token = lazy.Regexp(`^(?:->|@?(?:[\pL\pN_]|-\b|\.\b)+|"(?:\\.|[^"\\])*"?|\\.|\.\.|\S)`)

// tokenAt is empty where something is missing, rather than wrong.
func tokenAt(doc *document, offset int) grammar.Span {
	rest := doc.text[offset:max(offset, doc.line(doc.lineOf(offset)).End)]
	return grammar.Span{Start: offset, End: offset + len(token().FindString(rest))}
}
