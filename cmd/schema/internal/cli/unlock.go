package cli

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/warpschema/warpschema/applier"
)

func (a *app) unlockCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "unlock ID",
		Short: "Remove the lock of a holder that is stuck",
		Long: `Remove the lock with this id, which status shows. Its holder can then no
longer publish.

This is rarely needed: the lock of a process that died on this machine is
taken over at once, and any other when its lease runs out.`,
		Example:           `  schema unlock "$(schema status --json | jq -r .lock.id)"`,
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: a.onGraph(func(ctx context.Context, g *applier.Graph, args []string) error {
			if err := g.Unlock(ctx, args[0]); err != nil {
				return err
			}
			result := struct {
				Unlocked string `json:"unlocked"`
			}{args[0]}
			return a.emit(result, func(p *printer) { p.headf(green, "Unlocked:", "the former holder can no longer publish.") })
		}),
	}
}
