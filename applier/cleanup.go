package applier

import (
	"context"

	"github.com/warpschema/warpschema/planner"
)

// CleanupOptions adjust Cleanup.
type CleanupOptions struct {
	// Confirm makes the change. Without it, Cleanup only plans.
	Confirm bool
	// Finish hardens nothing, and only finishes what Graph.Unfinished warns of. It needs no Confirm.
	Finish bool
}

// Cleanup makes every earlier soft drop hard. It returns as Apply does.
func (g *Graph) Cleanup(ctx context.Context, options CleanupOptions) (result *Result, err error) {
	harden := func(ctx context.Context, h head) (*planner.Plan, error) {
		if h.catalog == nil {
			return nil, g.noSchema(ctx, h)
		}
		if options.Finish {
			return unplanned(), nil
		}
		plan, err := planner.Harden(h.catalog)
		if err != nil {
			return nil, err
		}
		return plan, g.validate(ctx, h, plan, At{})
	}
	if options.Confirm || options.Finish {
		return g.migrate(ctx, migration{venue: local{g}, plan: harden})
	}
	err = g.withHead(ctx, func(h head) error {
		plan, err := harden(ctx, h)
		if err != nil {
			return err
		}
		result = h.resultOf(plan)
		unfinished, err := g.unfinished(ctx, h, g.finishing())
		plan.Warnings = append(plan.Warnings, unfinished...)
		return err
	})
	if err != nil {
		return nil, err
	}
	return result, nil
}
