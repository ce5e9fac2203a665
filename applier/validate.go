package applier

import (
	"context"
	"path/filepath"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/applier/internal/check"
	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/catalog"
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
	return g.compute(ctx, h, plan.Catalog(), coordinate, func(view *lens.View) error {
		view.Propose()
		view.MarkNeeds()
		for i := range plan.Steps {
			plan.Steps[i].Rows, plan.Steps[i].Examples = check.Measure(view, plan.Steps[i].Effect), check.Examples(view, plan.Steps[i].Effect)
		}
		for i := range plan.Warnings {
			plan.Warnings[i].Rows = check.Measure(view, plan.Warnings[i].Effect)
		}
		warnOfIDs(plan, view)
		plan.Warnings = slices.DeleteFunc(plan.Warnings, func(w planner.Warning) bool {
			return (w.Code == planner.CodeEmptiedRows || w.Code == planner.CodeJSONText) && *w.Rows == 0
		})
		failures, err := check.Run(ctx, view, checksOf(plan, view))
		plan.Violations = g.scoped(at, offeringAll(check.Violations(failures), plan.Catalog(), h.catalog != nil))
		return err
	})
}

// offeringAll ends some violations with the command that lists every row in the way of a planned
// catalog, or of the accepted one if that is nil, unless their samples show them all.
func offeringAll(violations []planner.Violation, planned *catalog.Catalog, canExport bool) []planner.Violation {
	if !canExport || !slices.ContainsFunc(violations, func(v planner.Violation) bool {
		return v.Count > int64(len(v.Samples)) || v.Code == planner.CodeCompute
	}) {
		return violations
	}
	command := diag.Schema("export", "--violating")
	if planned != nil {
		command = command.Operand(pathOf(planned))
	}
	last := &violations[len(violations)-1]
	last.SetFixes(append(last.Fixes, diag.Fix{Text: "To list every row in the way, of all the violations:", Commands: []diag.Command{command}})...)
	return violations
}

// pathOf gives the file or the directory that a catalog was loaded from, or a placeholder.
func pathOf(c *catalog.Catalog) string {
	switch {
	case len(c.Sources) == 0 || !strings.HasSuffix(c.Sources[0].Name, ".pg"):
		return "FILE"
	case len(c.Sources) == 1:
		return c.Sources[0].Name
	}
	return filepath.Dir(c.Sources[0].Name)
}

// checksOf adds to the steps' own that an input is erased only once every result can be stored.
func checksOf(plan *planner.Plan, view *lens.View) (checks []planner.Check) {
	for _, step := range plan.Steps {
		checks = append(checks, step.Checks...)
	}
	if hasHardDrop(plan) {
		for u := range view.Unsettled {
			checks = append(checks, planner.Check{Rule: planner.RuleFits, Code: planner.CodeCompute, Type: u.Table.Type.ID, Columns: []catalog.ID{u.Column.Property.ID}})
		}
	}
	return checks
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
