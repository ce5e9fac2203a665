// Package check is the one evaluator: it puts the planner's checks to the tables,
// for apply, check and load alike.
package check

import (
	"context"
	"fmt"
	"slices"

	"github.com/RoaringBitmap/roaring"

	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/planner"
)

// Failure is a check that some rows break.
type Failure struct {
	Violation planner.Violation

	question question
	offences []offence
}

// Check gives the one that failed.
func (f Failure) Check() planner.Check { return f.question.Check }

// IsOfOneVersion reports whether a rule is about what a step does to the data, and so is no rule of a schema.
func IsOfOneVersion(r planner.Rule) bool {
	return r == planner.RulePreserved || r == planner.RulePlainEpoch || r == planner.RuleVacant
}

// question is a check, and the data that it is put to.
type question struct {
	planner.Check
	view  *lens.View
	table *lens.Table
	scope scope
}

// scope gives the rows of a table that may be found at fault. If it is nil, all may.
type scope func(*lens.Table) *roaring.Bitmap

// rule is how one of the planner's rules is evaluated.
type rule struct {
	evaluate func(question) ([]offence, error)
	// touched gives the rows of a table whose answer a write may have changed. If it is nil,
	// those are the new rows, and those that got a value in one of the check's columns.
	touched func(change *Change, q question, table *lens.Table) *roaring.Bitmap
	// readsEnds says that a write to a node may change the answer for an edge type.
	readsEnds bool
	// isOfShape says that it reads no value, and that a row which goes may put another at fault.
	isOfShape bool
}

var rules = map[planner.Rule]rule{
	planner.RuleFits:        {evaluate: fits},
	planner.RuleRequired:    {evaluate: required},
	planner.RuleUnique:      {evaluate: unique},
	planner.RuleRange:       {evaluate: inRange},
	planner.RulePattern:     {evaluate: pattern},
	planner.RuleCardinality: {evaluate: cardinality, touched: sourcesToJudge, readsEnds: true, isOfShape: true},
	planner.RuleEndpoints:   {evaluate: endpoints, touched: noRows, isOfShape: true},
	planner.RulePreserved:   {evaluate: preserved},
	planner.RulePlainEpoch:  {evaluate: plainEpoch},
	planner.RuleAcyclic:     {evaluate: acyclic, isOfShape: true},
	planner.RuleAssert:      {evaluate: assertion, touched: withNewInputs, readsEnds: true},
	planner.RuleVacant:      {evaluate: vacant},
}

// Run evaluates each distinct check once, on all rows.
func Run(ctx context.Context, view *lens.View, checks []planner.Check) ([]Failure, error) {
	return run(ctx, view, checks, func(rule, question) scope { return nil })
}

// run keeps to the scope that narrow gives, or else to the check's own.
func run(ctx context.Context, view *lens.View, checks []planner.Check, narrow func(rule, question) scope) ([]Failure, error) {
	var failures []Failure
	for _, check := range distinct(checks) {
		if err := context.Cause(ctx); err != nil {
			return nil, err
		}
		rule, t := rules[check.Rule], view.Catalog.ByID(check.Type)
		if rule.evaluate == nil || t == nil {
			return nil, fmt.Errorf("check %q of type %d is not one that can be evaluated", check.Rule, check.Type)
		}
		q := question{Check: check, view: view, table: view.Table(t)}
		switch q.scope = narrow(rule, q); {
		case q.scope != nil:
		case check.Beyond != nil:
			q.scope = q.beyond
		case check.AdoptedOnly:
			adopted := q.adopted()
			q.scope = func(*lens.Table) *roaring.Bitmap { return adopted }
		}
		if q.scope != nil && !rule.readsEnds && q.scope(q.table).IsEmpty() {
			continue
		}
		offences, err := rule.evaluate(q)
		if err != nil {
			return nil, err
		}
		if offences = slices.DeleteFunc(offences, func(o offence) bool { return o.rows.IsEmpty() }); len(offences) > 0 {
			failures = append(failures, Failure{report(q, offences), q, offences})
		}
	}
	return failures, view.Err()
}

// Violations gives the violation of each failure, and never nil.
func Violations(failures []Failure) []planner.Violation {
	violations := make([]planner.Violation, len(failures))
	for i, f := range failures {
		violations[i] = f.Violation
	}
	return violations
}

// distinct keeps the first check, and so the first code, of those that ask the same.
func distinct(checks []planner.Check) []planner.Check {
	var kept []planner.Check
	seen := map[string]int{}
	for _, check := range checks {
		question := fmt.Sprintf("%s %d %v %s..%s %q %q", check.Rule, check.Type, check.Columns, check.Min, check.Max, check.Pattern, check.Expression)
		if i, ok := seen[question]; !ok {
			seen[question], kept = len(kept), append(kept, check)
		} else if was := kept[i]; was.AdoptedOnly && check.Beyond != nil || was.Beyond != nil && check.AdoptedOnly {
			kept[i].AdoptedOnly, kept[i].Beyond = false, nil
		} else if (was.AdoptedOnly || was.Beyond != nil) && !check.AdoptedOnly && check.Beyond == nil {
			kept[i] = check
		}
	}
	return kept
}

func (q question) adopted() *roaring.Bitmap {
	rows := roaring.New()
	for _, column := range q.columns() {
		rows.Or(column.Adopted(q.table.Rows))
	}
	return rows
}

// beyond gives the edges that the check's ends do not join; of a node type, their sources, or all
// its rows if it is new among the sources.
func (q question) beyond(table *lens.Table) *roaring.Bitmap {
	edges := q.table.Beyond(*q.Beyond)
	if table == q.table {
		return edges
	}
	if !slices.Contains(q.Beyond.From, table.Type.ID) {
		return table.Rows
	}
	sources := roaring.New()
	for row := range edges.Iterate {
		if from, _ := q.table.Joins(row); from.Type == table.Type {
			sources.Add(from.Row)
		}
	}
	return sources
}

// columns leaves out the system columns.
func (q question) columns() []*lens.Column {
	var columns []*lens.Column
	for _, id := range q.Columns {
		if p := q.table.Type.PropertyByID(id); p != nil {
			columns = append(columns, q.table.Column(p))
		}
	}
	return columns
}

// rowsOf gives the visible rows of a table that may be found at fault.
func (q question) rowsOf(table *lens.Table) *roaring.Bitmap {
	if q.scope == nil {
		return table.Rows
	}
	return roaring.And(table.Rows, q.scope(table))
}

func (q question) rows() *roaring.Bitmap { return q.rowsOf(q.table) }
