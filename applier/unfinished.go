package applier

import (
	"context"
	"slices"

	"github.com/warpschema/warpschema/applier/internal/backfill"
	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/planner"
)

// Unfinished warns of a hard drop whose data raw clients can still read, after an
// interruption or a late write, and of a fence whose patch is missing. Any Apply or
// Cleanup that is not refused finishes them.
func (g *Graph) Unfinished(ctx context.Context) (warnings []planner.Warning, err error) {
	err = g.withHead(ctx, func(h head) error {
		warnings, err = g.unfinished(ctx, h, g.finishing())
		return err
	})
	return warnings, err
}

func (g *Graph) finishing() diag.Fix {
	return diag.Fix{Text: "Finish it:", Commands: []diag.Command{g.scope().Schema("cleanup", "--finish")}}
}

// unfinished tells of what followUp would append.
func (g *Graph) unfinished(ctx context.Context, h head, fix diag.Fix) ([]planner.Warning, error) {
	warnings := []planner.Warning{}
	if !h.callsForPatches() {
		return warnings, nil
	}
	var left int64
	var unfenced bool
	err := g.viewBoth(ctx, h, func(m backfill.States) error {
		removals, repairs, err := pendingErasure(ctx, h, m)
		left, unfenced = 0, lacksFence(h, m)
		for _, repair := range slices.Concat(removals, repairs) {
			left += int64(repair.Rows.GetCardinality())
		}
		return err
	})
	warn := func(message string, rows *int64) {
		w := planner.Warning{Code: planner.CodeUnfinished, Message: message, Rows: rows}
		w.SetFixes(fix)
		warnings = append(warnings, w)
	}
	if left > 0 {
		warn("raw clients can still read values or rows of an earlier hard drop, which is unfinished", &left)
	}
	if unfenced {
		warn("the fence was approved but its patch is missing, so old clients are not stopped", nil)
	}
	return warnings, err
}
