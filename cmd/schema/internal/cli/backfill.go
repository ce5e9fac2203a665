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
		Short: "Write today's values into the graph, for old and new raw clients",
		Long: `Append patches that give every key of the raw graph its value under the
accepted schema. Until then, a client that knows nothing of schemas sees the
old keys and values after a rename or a remap.

A renamed property's former key is kept current too, so that old releases of a
program go on working, until --clear-old. What export and check read does not
change. The cost follows what was written since the last backfill.`,
		Example: `  schema backfill
  schema backfill --remote origin
  schema backfill --clear-old --dry-run`,
		Args: cobra.NoArgs,
		RunE: a.onGraph(func(ctx context.Context, g *applier.Graph, _ []string) error {
			result, err := g.Backfill(ctx, options)
			if err != nil {
				return err
			}
			if result.LeftBehind != nil {
				for _, w := range result.LeftBehind.OutdatedWrites {
					a.warnf("%s; that client will no longer see what others write", w)
				}
			}
			return a.emit(result, func(p *printer) { a.backfilled(p, result) })
		}),
	}
	a.lockFlag(cmd)
	cmd.Flags().BoolVar(&options.ClearOld, "clear-old", false, "null the keys that properties had before a rename, and stop keeping them current")
	cmd.Flags().BoolVar(&options.RepeatRemoves, "repeat-removes", false, "also remove again the rows whose remove git-warp 17 to 19 lose")
	remoteFlag(cmd, &options.Remote, writesThere)
	dryRunFlag(cmd, &options.DryRun)
	return cmd
}

func backfillFlag(cmd *cobra.Command, backfill *bool) {
	cmd.Flags().BoolVar(backfill, "backfill", false, "run a backfill afterwards")
}

// backfilled takes nil for no backfill.
func (a *app) backfilled(p *printer, result *applier.BackfillResult) {
	if result == nil {
		return
	}
	if result.Foreign > 0 {
		p.headf(yellow, "warning:", "old clients will see %s that their version does not have", words.Count(result.Foreign, "value"))
	}
	if result.Left > 0 {
		p.headf(yellow, "warning:", "raw clients still see a stale value in %s that a backfill cannot write; see `%s`", words.Count(result.Left, "cell"), a.offer("check", "--strict"))
	}
	if result.LostRemoves > 0 {
		p.headf(yellow, "warning:", "git-warp 17 to 19 may still show %s; add --repeat-removes", words.Count(result.LostRemoves, "removed row"))
	}
	counts := words.Count(result.Written, "value") + " written, " + grouped(result.Cleared) + " cleared"
	if result.Removed > 0 && !result.DryRun {
		p.headf(green, "Repeated:", "%s.", words.Count(result.Removed, "remove"))
	} else if result.Removed > 0 {
		counts += ", " + words.Count(result.Removed, "remove") + " repeated"
	}
	switch cells := result.Written + result.Cleared; {
	case result.DryRun:
		p.headf(green, "Dry run:", "%s. Nothing was written.", counts)
	case cells > 0 || result.Removed == 0 && !result.Commit.IsZero():
		p.headf(green, "Backfilled:", "%s.", counts)
	case result.Left+result.LostRemoves > 0:
		p.headf(yellow, "No changes:", "there is nothing that a backfill can write.")
	case result.Removed == 0:
		p.headf(green, "No changes:", "raw clients already see today's values.")
	}
}
