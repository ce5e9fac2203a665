package cli

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/internal/words"
)

func (a *app) backfillCommand() *cobra.Command {
	var options applier.BackfillOptions
	cmd := &cobra.Command{
		Use:   "backfill",
		Short: "Write today's keys and values into the graph, for raw clients",
		Long: `Append patches that give every key of the raw graph its value under the
accepted schema. Until then, a client that knows nothing of schemas sees the
old keys and values after a rename or a remap.

What export and check read does not change.`,
		Example: `  schema backfill
  schema backfill --clear-old`,
		Args: cobra.NoArgs,
		RunE: a.onGraph(func(ctx context.Context, g *applier.Graph, _ []string) error {
			result, err := g.Backfill(ctx, options)
			if err != nil {
				return err
			}
			return a.emit(result, func(p *printer) {
				if result.Removed > 0 {
					p.headf(green, "Repeated:", "%s.", words.Count(result.Removed, "remove"))
				}
				if result.Written+result.Cleared == 0 && result.Removed == 0 {
					p.headf(green, "No changes:", "raw clients already see today's values.")
				} else if result.Written+result.Cleared > 0 {
					p.headf(green, "Backfilled:", "%s written, %s cleared.", words.Count(result.Written, "value"), grouped(result.Cleared))
				}
			})
		}),
	}
	a.lockFlag(cmd)
	cmd.Flags().BoolVar(&options.ClearOld, "clear-old", false, "also null the keys that properties had before a rename")
	cmd.Flags().BoolVar(&options.RepeatRemoves, "repeat-removes", false, "also remove again the rows whose remove git-warp 17 to 19 lose")
	return cmd
}
