package cli

import (
	"github.com/spf13/cobra"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/internal/words"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/patch"
)

func (a *app) compactCommand() *cobra.Command {
	var into string
	var gitWarp int
	cmd := &cobra.Command{
		Use:   "compact --into DIR",
		Short: "Write a new store with today's data and no history",
		Long: `Write a new store with today's schema as version 1 and today's data, undeclared
data included. It holds nothing that was dropped, softly or not. The names
and values of raw clients are still translated.

The new store shares no history with this one, which is left as it is.`,
		Example: `  schema compact --into ../tracker-compact`,
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if into == "" {
				return usageErrorf(cmd, "name a new or empty directory with --into")
			}
			return a.withGraph(cmd.Context(), func(g *applier.Graph) error {
				result, err := g.CompactFor(cmd.Context(), into, gitWarp)
				if err != nil {
					return err
				}
				if result.Form == patch.Form19 {
					a.notef("in the new store, %s", warp.RepairNote(result.Graph))
				}
				return a.emit(result, func(p *printer) {
					p.headf(green, "Compacted:", "%s, %s and %s, into %s.",
						words.Count(result.Nodes, "node"), words.Count(result.Edges, "edge"), words.Count(result.Values, "value"), into)
					p.linef("This store and its clones still hold all their history, dropped data included.")
					if result.Remains != "" {
						p.linef("%s", result.Remains)
					}
				})
			})
		},
	}
	cmd.Flags().StringVar(&into, "into", "", "the new store's `DIR`, which must be new or empty")
	gitWarpFlag(cmd, "git-warp", &gitWarp, "write the store for this major version `N` of git-warp (default: the form that the graph has)")
	_ = cmd.MarkFlagDirname("into")
	return cmd
}
