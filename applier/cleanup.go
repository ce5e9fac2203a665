package applier

import (
	"context"
)

// CleanupOptions adjust Cleanup.
type CleanupOptions struct {
	// Confirm makes the change. Without it, Cleanup only plans.
	Confirm bool
	// Finish hardens nothing, and only finishes what Graph.Unfinished warns of. It needs no Confirm.
	Finish bool
	// Remote is as in Options.
	Remote string
}

// Cleanup makes every earlier soft drop hard. It returns as Apply does.
func (g *Graph) Cleanup(ctx context.Context, options CleanupOptions) (*Result, error) {
	return g.CleanupOnly(ctx, options)
}

// CleanupOnly is Cleanup for the drops that are named, as planner.HardenOnly takes them.
func (g *Graph) CleanupOnly(ctx context.Context, options CleanupOptions, names ...string) (result *Result, err error) {
	switch {
	case options.Finish:
		return g.migrate(ctx, request{Options: Options{Remote: options.Remote}, purpose: toFinish})
	case options.Confirm:
		return g.migrate(ctx, request{Options: Options{Remote: options.Remote}, purpose: toHarden, drops: names})
	}
	err = g.withSchemaOf(ctx, options.Remote, func(h head) error {
		plan, err := g.plan(ctx, nil, h, request{purpose: toHarden, drops: names})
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
