package cli

import (
	"context"
	"fmt"
	"log/slog"

	"github.com/spf13/cobra"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/planner"
)

// completeFromStore offers nothing if the store cannot be read, since a shell has no place for an error.
func (a *app) completeFromStore(list func(context.Context, *applier.Graph) []string) cobra.CompletionFunc {
	return func(cmd *cobra.Command, _ []string, _ string) ([]string, cobra.ShellCompDirective) {
		g, err := applier.Open(cmd.Context(), applier.Config{Dir: a.store, Graph: a.graph, Logger: slog.New(slog.DiscardHandler)})
		if err != nil {
			return nil, cobra.ShellCompDirectiveNoFileComp
		}
		defer g.Close()
		return list(cmd.Context(), g), cobra.ShellCompDirectiveNoFileComp | cobra.ShellCompDirectiveKeepOrder
	}
}

func versionNumbers(ctx context.Context, g *applier.Graph) (numbers []string) {
	if accepted, err := g.Schema(ctx, 0); err == nil {
		for n := accepted.Version; n > 0; n-- {
			numbers = append(numbers, fmt.Sprint(n))
		}
	}
	return numbers
}

func softDropNames(ctx context.Context, g *applier.Graph) (names []string) {
	accepted, _ := g.Schema(ctx, 0)
	if plan, err := planner.Harden(accepted); err == nil {
		for _, s := range plan.Steps {
			names = append(names, s.Subject())
		}
	}
	return names
}
