// Package planjson adds to a plan's JSON what Go asks of its methods. Users embed planner.Plan and
// applier.Result, so neither may have a MarshalJSON, or a field that hides a method.
package planjson

import "github.com/warpschema/warpschema/planner"

// Verdict is embedded beside a plan, or beside the result that holds one.
type Verdict struct {
	// Fingerprint is empty if no plan could be made, or the plan was itself read from JSON.
	Fingerprint string `json:"fingerprint,omitempty"`
	Refused     bool   `json:"refused"`
}

// VerdictOf is told if the plan was applied, since a first schema may be in spite of violations.
func VerdictOf(plan *planner.Plan, applied bool) Verdict {
	v := Verdict{Refused: !applied && plan.Refused()}
	if _, desired := plan.Sides(); desired != nil {
		v.Fingerprint = plan.Fingerprint()
	}
	return v
}

// Plan is a plan as every front end prints it.
type Plan struct {
	*planner.Plan
	Verdict
}

// Of gives the JSON of a plan that has not been applied.
func Of(plan *planner.Plan) Plan { return Plan{plan, VerdictOf(plan, false)} }
