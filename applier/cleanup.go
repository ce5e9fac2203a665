package applier

import (
	"context"
	"slices"

	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/applier/internal/mirror"
	"github.com/warpschema/warpschema/planner"
	"github.com/warpschema/warpschema/warp"
)

// CleanupOptions adjust Cleanup.
type CleanupOptions struct {
	// Confirm makes the change. Without it, Cleanup only plans.
	Confirm bool
}

// Cleanup makes every earlier soft drop hard. It returns as Apply does.
func (g *Graph) Cleanup(ctx context.Context, options CleanupOptions) (result *Result, err error) {
	harden := func(ctx context.Context, h head) (*planner.Plan, error) {
		if h.catalog == nil {
			return nil, g.noSchema(ctx, h)
		}
		plan, err := planner.Harden(h.catalog)
		if err != nil {
			return nil, err
		}
		return plan, g.validate(ctx, h, plan, At{})
	}
	if options.Confirm {
		return g.migrate(ctx, migration{venue: local{g}, plan: harden})
	}
	err = g.withHead(ctx, func(h head) error {
		plan, err := harden(ctx, h)
		if err != nil {
			return err
		}
		result = h.resultOf(plan)
		return g.warnOfUnerased(ctx, h, plan, "Clear them:\n  schema cleanup --confirm")
	})
	if err != nil {
		return nil, err
	}
	return result, nil
}

// warnOfUnerased tells of what an interrupted clean-up, or a late write, has left of earlier hard drops.
func (g *Graph) warnOfUnerased(ctx context.Context, h head, plan *planner.Plan, remedy string) error {
	if len(lens.ErasedIn(h.catalog)) == 0 {
		return nil
	}
	raw, err := g.warp.Read(ctx, warp.Query{Refs: &h.refs})
	if err != nil {
		return err
	}
	defer raw.Close()
	var left int64
	err = g.view(ctx, h, h.catalog, warp.Coordinate{}, func(view *lens.View) error {
		removals, repairs, err := pendingErasure(ctx, h, mirror.Mirror{View: view, Raw: raw})
		left = 0
		for _, repair := range slices.Concat(removals, repairs) {
			left += int64(repair.Rows.GetCardinality())
		}
		return err
	})
	if left > 0 {
		plan.Warnings = append(plan.Warnings, planner.Warning{
			Code: planner.CodeUnerased, Rows: &left, Remedy: remedy,
			Message: "raw clients can still read values or rows of an earlier hard drop",
		})
	}
	return err
}
