package cli

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/internal/words"
)

func (a *app) syncCommand() *cobra.Command {
	var options applier.SyncOptions
	cmd := &cobra.Command{
		Use:   "sync [REMOTE]",
		Short: "Exchange patches and schema versions with a Git remote",
		Long: `Fetch the patches and schema versions that this clone lacks, and push those
that REMOTE lacks. It is a remote's name, a URL or a path: origin by default.

"git clone" copies none of a graph's refs, so this is the first command to run
in a clone. The graph that both sides would make is read before any ref moves,
and a refusal changes nothing.`,
		Example: `  schema sync
  schema sync upstream
  schema sync --abandon     # the schema has forked: keep the remote's`,
		Args:              cobra.MaximumNArgs(1),
		ValidArgsFunction: a.completeFromStore(remoteNames),
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) > 0 {
				if options.Remote = args[0]; options.Remote == "" {
					return usageErrorf(cmd, "REMOTE is empty: name one, or leave it out for origin")
				}
			}
			return a.withGraph(cmd.Context(), func(g *applier.Graph) error { return a.runSync(cmd.Context(), g, options) })
		},
	}
	cmd.Flags().BoolVar(&options.Abandon, "abandon", false, "if the schema chain has forked, give up this clone's versions for the remote's")
	cmd.Flags().BoolVar(&options.AllowUnrelated, "allow-unrelated", false, "with --abandon, mix the rows of two stores that have nothing in common")
	cmd.Flags().BoolVar(&options.FetchOnly, "fetch-only", false, "push nothing")
	a.lockFlag(cmd)
	return cmd
}

func (a *app) runSync(ctx context.Context, g *applier.Graph, options applier.SyncOptions) error {
	result, err := g.Sync(ctx, options)
	if result == nil || err != nil && !a.json {
		return err
	}
	return outcome(a.emit(result, func(p *printer) { p.synced(result) }), err)
}

func (p *printer) synced(result *applier.SyncResult) {
	for _, commit := range result.Abandoned {
		p.headf(yellow, "Abandoned:", "schema version %s; its patches are kept.", commit.Short())
	}
	state := "has no schema"
	if result.SchemaVersion > 0 {
		state = "is at schema version " + grouped(result.SchemaVersion)
	}
	if result.Unpushed != (applier.Transfer{}) {
		state += ", and has " + transferred(result.Unpushed) + " to push"
	}
	if result.Fetched == (applier.Transfer{}) && result.Pushed == (applier.Transfer{}) {
		p.headf(green, "Up to date:", "graph %q %s.", result.Graph, state)
		return
	}
	p.headf(green, "Synced:", "fetched %s, pushed %s. Graph %q %s.", transferred(result.Fetched), transferred(result.Pushed), result.Graph, state)
}

func transferred(t applier.Transfer) string {
	patches, versions := words.Count(t.Patches, "patch"), words.Count(t.Versions, "version")
	switch {
	case t.Patches > 0 && t.Versions > 0:
		return patches + " and " + versions
	case t.Patches > 0:
		return patches
	case t.Versions > 0:
		return versions
	}
	return "nothing"
}
