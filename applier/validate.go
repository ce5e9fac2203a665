package applier

import (
	"context"
	"slices"

	"github.com/warpschema/warpschema/applier/internal/check"
	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/internal/words"
	"github.com/warpschema/warpschema/planner"
)

// validate puts a plan's questions to the data, as the plan's own catalog reads it.
func (g *Graph) validate(ctx context.Context, h head, plan *planner.Plan, at At) error {
	g.warnOfOldClients(h, plan)
	for i, note := range plan.Notes {
		plan.Notes[i].SetFixes(note.Fixes.In(g.scope().Of)...)
	}
	if err := g.noteClientCopies(ctx, h, plan); err != nil {
		return err
	}
	coordinate, err := g.coordinate(ctx, h, at)
	if err != nil || !plan.Supported {
		return err
	}
	var checks []planner.Check
	for _, step := range plan.Steps {
		checks = append(checks, step.Checks...)
	}
	return g.compute(ctx, h, plan.Catalog(), coordinate, func(view *lens.View) error {
		view.MarkNeeds()
		for i := range plan.Steps {
			plan.Steps[i].Rows = check.Measure(view, plan.Steps[i].Effect)
		}
		for i := range plan.Warnings {
			plan.Warnings[i].Rows = check.Measure(view, plan.Warnings[i].Effect)
		}
		warnOfIDs(plan, view)
		failures, err := check.Run(ctx, view, checks)
		plan.Violations = g.scoped(at, check.Violations(failures))
		return err
	})
}

// refuseEmpty turns the warning of an empty schema into a refusal, if rows would go.
func refuseEmpty(plan *planner.Plan) {
	i := slices.IndexFunc(plan.Warnings, func(w planner.Warning) bool { return w.Code == planner.CodeEmptied })
	if i < 0 || plan.Warnings[i].Rows == nil || *plan.Warnings[i].Rows == 0 {
		return
	}
	plan.Refuse(planner.CodeEmpty, "the schema declares no types, so it would drop "+words.Count(*plan.Warnings[i].Rows, "row"),
		diag.Fix{Text: "Check that it is the right file, and that it was saved."},
		diag.Fix{Text: "To drop everything, add:", Flags: diag.Command{"--allow-empty"}})
	plan.Warnings = slices.Delete(plan.Warnings, i, i+1)
}
