package planner

import (
	"slices"

	"github.com/warpschema/warpschema/grammar/diag"
)

// Revision is a commit of the schema's file that a plan accounts for.
type Revision struct {
	Commit string `json:"commit"`
	// Version is the first that has what the commit made of the schema.
	Version int `json:"schema_version"`
	// PassedOver says that the commit could not be planned, so a later one stands for it.
	PassedOver bool `json:"passed_over,omitempty"`
}

// Join gives the plan that publishes several together, each of which starts where the one
// before ends. Only the last keeps its positions, for the others are of text that is gone.
func Join(plans ...*Plan) *Plan {
	first, last := plans[0], plans[len(plans)-1]
	if len(plans) == 1 {
		return last
	}
	whole := newPlan(first.accepted, last.desired, first.deny)
	whole.parts, whole.hintsRemoved = slices.Clone(plans), true
	if !last.Changed() {
		whole.parts, whole.desired = whole.parts[:len(plans)-1], last.accepted
	}
	for _, p := range plans {
		whole.Supported = whole.Supported && p.Supported
		for _, s := range p.Steps {
			if s.Version = p.desired.Version; p != last {
				s.Pos = diag.Position{}
			}
			if p != first {
				s.FromPos = nil
			}
			whole.Steps = append(whole.Steps, s)
		}
		whole.Warnings = append(whole.Warnings, placedIf(p == last, p.Warnings)...)
		whole.Notes = append(whole.Notes, placedIf(p == last, p.Notes)...)
		whole.Violations = append(whole.Violations, p.Violations...)
		whole.Refusals = append(whole.Refusals, p.Refusals...)
	}
	return whole
}

func placedIf(placed bool, warnings []Warning) []Warning {
	warnings = slices.Clone(warnings)
	for i := range warnings {
		if !placed {
			warnings[i].Pos = diag.Position{}
		}
	}
	return warnings
}

// Versions gives the plan of each version that p publishes: p alone, unless it is from Join.
func (p *Plan) Versions() []*Plan {
	if p.parts == nil {
		return []*Plan{p}
	}
	return slices.Clone(p.parts)
}
