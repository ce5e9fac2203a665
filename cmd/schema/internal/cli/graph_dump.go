package cli

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/warp"
)

func (a *app) graphDumpCommand() *cobra.Command {
	var at applier.At
	cmd := &cobra.Command{
		Use:   "dump",
		Short: "Print the raw graph as JSON",
		Long:  `Print the visible nodes, edges and properties as JSON, with git-warp's hash of that state.`,
		Example: `  schema graph dump
  schema graph dump --ceiling 12`,
		Args: cobra.NoArgs,
		RunE: a.onGraph(func(ctx context.Context, g *applier.Graph, _ []string) error {
			return a.dump(ctx, g, at)
		}),
	}
	atFlags(cmd, &at)
	return cmd
}

func (a *app) dump(ctx context.Context, g *applier.Graph, at applier.At) error {
	q, err := g.RawQuery(ctx, at)
	if err != nil {
		return err
	}
	return g.Raw().View(ctx, q, func(state *warp.State) error { return state.Dump(a.stdout) })
}
