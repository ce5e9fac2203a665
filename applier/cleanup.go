package applier

import (
	"context"

	"github.com/warpschema/warpschema/planner"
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
		return g.warnOfUnfinished(ctx, h, plan, "Finish it:\n  schema cleanup --confirm")
	})
	if err != nil {
		return nil, err
	}
	return result, nil
}
