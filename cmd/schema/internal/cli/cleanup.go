package cli

import (
	"context"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/warpschema/warpschema/applier"
)

func (a *app) cleanupCommand() *cobra.Command {
	var options applier.CleanupOptions
	var dryRun bool
	cmd := &cobra.Command{
		Use:   "cleanup [TYPE[.PROPERTY]]...",
		Short: "Make earlier soft drops hard",
		Long: `Make the named soft drops hard, or all of them, so that no snapshot, @restore
or raw client returns their data. The name of a type that is still in the schema
stands for its dropped properties. Without --confirm this only prints what would go.

Git history is never rewritten, so the bytes stay in old commits. To be rid
of them, use compact.`,
		Example: `  schema cleanup
  schema cleanup Person.ssn --confirm`,
		Args: func(cmd *cobra.Command, names []string) error {
			if options.Finish && len(names) > 0 {
				return usageErrorf(cmd, "--finish hardens nothing, so it takes no names")
			}
			return nil
		},
		ValidArgsFunction: a.completeFromStore(softDropNames),
		RunE: a.onGraph(func(ctx context.Context, g *applier.Graph, names []string) error {
			if dryRun && options.Finish {
				return fmt.Errorf("--finish has no dry run: `%s` shows what is unfinished", a.offer("status"))
			}
			options.Confirm = options.Confirm && !dryRun
			result, err := g.CleanupOnly(ctx, options, names...)
			if err == nil && !a.json && len(result.Steps)+len(result.Warnings) == 0 && result.Erasure == nil {
				return a.emitText(func(p *printer) { p.headf(green, "No changes:", "%s.", nothingToClean(options)) })
			}
			if err = a.emitResult(result, err, options.Remote); err == nil && !options.Confirm && len(result.Steps) > 0 {
				a.notef("nothing was changed; to go ahead, run `%s`", withRemote(a.offer(slices.Concat([]string{"cleanup"}, names, []string{"--confirm"})...), options.Remote))
			}
			return err
		}),
	}
	a.lockFlag(cmd)
	cmd.Flags().BoolVar(&options.Confirm, "confirm", false, "go ahead; this cannot be undone")
	cmd.Flags().BoolVar(&options.Finish, "finish", false, "harden nothing, and only finish an earlier hard drop or fence")
	remoteFlag(cmd, &options.Remote, "with --confirm, the version is published there")
	dryRunFlag(cmd, &dryRun)
	cmd.MarkFlagsMutuallyExclusive("confirm", "finish")
	return cmd
}

func nothingToClean(options applier.CleanupOptions) string {
	if options.Finish {
		return "no hard drop is unfinished"
	}
	return "there is no soft drop to make hard"
}
