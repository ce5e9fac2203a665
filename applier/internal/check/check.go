// Package check is the one evaluator: it puts the planner's checks to the tables,
// for apply, check and load alike.
package check

import (
	"context"
	"fmt"

	"github.com/RoaringBitmap/roaring"

	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/planner"
)

// Scope gives the rows that a check may find fault with, or nil for all. Those of a
// cardinality check are rows of the edge's source type.
type Scope func(planner.Check) *roaring.Bitmap

// Failure is a check that some rows break.
type Failure struct {
	Check     planner.Check
	Violation planner.Violation
	// Table and Rows hold the offenders; of stranded edges, only the first table's.
	Table *lens.Table
	Rows  *roaring.Bitmap
}

// rule finds the offenders among rows.
type rule func(view *lens.View, table *lens.Table, check planner.Check, scope *roaring.Bitmap) ([]offence, error)

var rules = map[planner.Rule]rule{
	planner.RuleFits:        fits,
	planner.RuleRequired:    required,
	planner.RuleUnique:      unique,
	planner.RuleRange:       inRange,
	planner.RulePattern:     pattern,
	planner.RuleCardinality: cardinality,
	planner.RuleEndpoints:   endpoints,
	planner.RulePreserved:   preserved,
	planner.RulePlainEpoch:  plainEpoch,
}

// Run evaluates each distinct check once. A nil scope is all rows.
func Run(ctx context.Context, view *lens.View, checks []planner.Check, scope Scope) ([]Failure, error) {
	var failures []Failure
	for _, check := range distinct(checks) {
		if err := context.Cause(ctx); err != nil {
			return nil, err
		}
		evaluate, t := rules[check.Rule], view.Catalog.ByID(check.Type)
		if evaluate == nil || t == nil {
			return nil, fmt.Errorf("check %q of type %d is not one that can be evaluated", check.Rule, check.Type)
		}
		table := view.Table(t)
		var rows *roaring.Bitmap
		if scope != nil {
			rows = scope(check)
		}
		if check.AdoptedOnly {
			rows = adopted(table, check, rows)
		}
		if rows != nil && rows.IsEmpty() {
			continue
		}
		offences, err := evaluate(view, table, check, rows)
		if err != nil {
			return nil, err
		}
		if failure, failed := report(view, check, offences); failed {
			failures = append(failures, failure)
		}
	}
	return failures, nil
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
		question := fmt.Sprintf("%s %d %v %s..%s %q", check.Rule, check.Type, check.Columns, check.Min, check.Max, check.Pattern)
		if i, ok := seen[question]; !ok {
			seen[question], kept = len(kept), append(kept, check)
		} else if kept[i].AdoptedOnly && !check.AdoptedOnly {
			kept[i] = check
		}
	}
	return kept
}

func adopted(table *lens.Table, check planner.Check, scope *roaring.Bitmap) *roaring.Bitmap {
	rows := roaring.New()
	for _, column := range columnsOf(table, check) {
		rows.Or(column.Adopted(within(table, scope)))
	}
	return rows
}

// columnsOf leaves out the system columns.
func columnsOf(table *lens.Table, check planner.Check) []*lens.Column {
	var columns []*lens.Column
	for _, id := range check.Columns {
		if p := table.Type.PropertyByID(id); p != nil {
			columns = append(columns, table.Column(p))
		}
	}
	return columns
}

func within(table *lens.Table, scope *roaring.Bitmap) *roaring.Bitmap {
	if scope == nil {
		return table.Rows
	}
	return roaring.And(table.Rows, scope)
}
