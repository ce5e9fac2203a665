package cli

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/warpschema/warpschema/applier"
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
			query, err := g.Query(ctx, at)
			if err != nil {
				return err
			}
			state, err := g.Raw().Read(ctx, query)
			if err != nil {
				return err
			}
			defer state.Close()
			return state.Dump(a.stdout)
		}),
	}
	atFlags(cmd, &at)
	return cmd
}
