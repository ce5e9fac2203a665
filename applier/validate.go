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
	_, err := g.judge(ctx, h, plan, at, nil)
	return err
}

// judge is validate with more questions. It gives the failure behind each violation.
func (g *Graph) judge(ctx context.Context, h head, plan *planner.Plan, at At, more []planner.Check) (failures []check.Failure, err error) {
	g.warnOfOldClients(h, plan)
	g.scopeFixes(plan)
	if err := g.noteClientCopies(ctx, h, plan); err != nil {
		return nil, err
	}
	coordinate, err := g.coordinate(ctx, h, at)
	if err != nil || !plan.Supported {
		return nil, err
	}
	err = g.compute(ctx, h, plan.Catalog(), coordinate, func(view *lens.View) (err error) {
		view.Propose()
		view.MarkNeeds()
		v, err := g.startValidation(ctx, h, view, append(checksOf(plan, view), more...))
		if err != nil {
			return err
		}
		for i := range plan.Steps {
			plan.Steps[i].Rows, plan.Steps[i].Examples = v.measure(plan.Steps[i].Effect)
		}
		for i := range plan.Warnings {
			plan.Warnings[i].Rows, _ = v.measure(plan.Warnings[i].Effect)
		}
		warnOfIDs(plan, view)
		plan.Warnings = slices.DeleteFunc(plan.Warnings, func(w planner.Warning) bool {
			return (w.Code == planner.CodeEmptiedRows || w.Code == planner.CodeJSONText || w.Code == planner.CodeStaysHidden) && *w.Rows == 0
		})
		failures, err = v.run(ctx)
		plan.Violations = g.scoped(at, offeringAll(check.Violations(failures), plan.Catalog(), h.catalog != nil && plan.RevertsTo == 0))
		return err
	})
	return failures, err
}

// scopeFixes makes the commands that a plan offers name this store and graph.
func (g *Graph) scopeFixes(plan *planner.Plan) {
	for _, list := range [][]planner.Warning{plan.Notes, plan.Warnings} {
		for i, w := range list {
			if w.Fixes != nil {
				list[i].SetFixes(w.Fixes.In(g.scope().Of)...)
			}
		}
	}
	for i, r := range plan.Refusals {
		plan.Refusals[i].Fixes = r.Fixes.In(g.scope().Of)
		plan.Refusals[i].Remedy = plan.Refusals[i].Fixes.String()
	}
}

// offeringAll ends some violations with the command that lists every row in the way of a planned
// catalog, or of the accepted one if that is nil, unless their samples show them all. Where an
// expression is at fault and no filter finds its rows, that command also narrows the listing.
func offeringAll(violations []planner.Violation, planned *catalog.Catalog, canExport bool) []planner.Violation {
	if !canExport {
		return violations
	}
	narrowed := func(export diag.Command, planned *catalog.Catalog) diag.Command {
		if export = append(slices.Clip(export), "--violating"); planned != nil {
			export = export.Operand(pathOf(planned))
		}
		return export
	}
	for i, v := range violations {
		if n := len(v.Fixes); n > 0 && (v.Code == planner.CodeCompute || v.Code == planner.CodeAssert) {
			if listings := v.Fixes[n-1].Commands; len(listings) == 1 && slices.Equal(listings[0], diag.Schema("export").Flag("--type", v.TypeName)) {
				if v.Code == planner.CodeCompute && !computesNow(planned, v) { // it is a hard drop that they are in the way of
					listings[0] = narrowed(listings[0], nil)
				} else {
					listings[0] = narrowed(listings[0], planned)
				}
				violations[i].SetFixes(v.Fixes...)
			}
		}
	}
	if !slices.ContainsFunc(violations, func(v planner.Violation) bool { return v.Count > int64(len(v.Samples)) }) {
		return violations
	}
	command := narrowed(diag.Schema("export"), planned)
	last := &violations[len(violations)-1]
	last.SetFixes(append(last.Fixes, diag.Fix{Text: "To list every row in the way, of all the violations:", Commands: []diag.Command{command}})...)
	return violations
}

// computesNow reports whether a violation's property gets its expression in a catalog's own version.
func computesNow(c *catalog.Catalog, v planner.Violation) bool {
	return c != nil && slices.ContainsFunc(c.OfKind(v.TypeKind), func(t *catalog.Type) bool {
		p := t.Property(v.PropertyName)
		return t.Name == v.TypeName && p != nil && slices.ContainsFunc(p.History, func(e catalog.Era) bool { return e.From != nil && e.Since == c.Version })
	})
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
