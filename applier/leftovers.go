package applier

import (
	"context"
	"slices"

	"github.com/warpschema/warpschema/applier/internal/check"
	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/planner"
)

// This file says what a hard drop leaves behind, as far as that takes the store to know.

// warnOfIDs keeps the planner's warnings of values in ids true to the data: it adds those
// that the schema does not show, and takes out those that no row bears out.
func warnOfIDs(plan *planner.Plan, view *lens.View) {
	plan.Warnings = slices.DeleteFunc(plan.Warnings, func(w planner.Warning) bool { return w.Code == planner.CodeValuesInIDs })
	for _, s := range plan.Steps {
		if s.Kind != planner.DropProperty || s.Mode != planner.Hard || s.Effect == nil {
			continue
		}
		t := view.Catalog.ByID(s.Effect.Type)
		w := planner.InIDsWarning(t, t.PropertyByID(s.Effect.Property))
		if w.Rows = check.Measure(view, w.Effect); *w.Rows > 0 {
			plan.Warnings = append(plan.Warnings, w)
		}
	}
}

// warnOfOldClients is for the null that clears an edge's value, which after the cutover is an
// op that old clients skip.
func (g *Graph) warnOfOldClients(h head, plan *planner.Plan) {
	options := h.writeOptions()
	for _, s := range plan.Steps {
		if s.Activation != nil {
			options.EdgeProps, options.Fence = true, s.Activation.Fence
		}
	}
	for _, s := range plan.Steps {
		if !options.EdgeProps || options.Fence || s.Kind != planner.DropProperty || s.Mode != planner.Hard || s.TypeKind != catalog.Edge {
			continue
		}
		w := planner.Warning{
			Code: planner.CodeOldClients, TypeKind: s.TypeKind, TypeName: s.TypeName, PropertyName: s.PropertyName, Pos: s.Pos,
			Message: "git-warp before 12.3 will still read the values of " + s.Subject() + " from before the cutover, since it skips the op that clears them",
		}
		w.SetFixes(diag.Fix{
			Text:     "Upgrade such clients, or stop every JavaScript client:",
			Commands: []diag.Command{g.scope().Schema("apply", "--edge-prop-cutover", "--fence").Flag("--approved-by", "NAME")},
		})
		plan.Warnings = append(plan.Warnings, w)
	}
}

// droppedKeys names the dropped properties that some version had in a node type's key.
func (g *Graph) droppedKeys(ctx context.Context, h head) (names []string, err error) {
	if !slices.ContainsFunc(h.catalog.OfKind(catalog.Node), func(t *catalog.Type) bool { return len(t.Dropped) > 0 }) {
		return nil, nil
	}
	for _, version := range h.chain {
		c, err := version.Catalog(ctx, g.repo)
		if err != nil {
			return nil, err
		}
		for _, was := range c.OfKind(catalog.Node) {
			t := h.catalog.ByID(was.ID)
			for _, column := range was.KeyColumns() {
				if p := t.PropertyByID(was.ColumnID(column)); t.Drop == nil && p != nil && p.Drop != nil {
					names = append(names, t.Name+"."+p.Name)
				}
			}
		}
	}
	slices.Sort(names)
	return slices.Compact(names), nil
}
