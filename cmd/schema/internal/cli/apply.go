package cli

import (
	"github.com/spf13/cobra"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/cmd/schema/internal/savedplan"
)

func (a *app) applyCommand() *cobra.Command {
	var c change
	var saved string
	cmd := &cobra.Command{
		Use:   "apply FILE",
		Short: "Publish a new schema version, if nothing is in its way",
		Long: `Take the lock, plan the change to FILE or to a directory of .pg files,
validate it against the data, and publish it with one ref update.

A refusal changes nothing. A drop is soft, and @restore undoes it, unless
--allow-data-loss is given.`,
		Example: `  schema apply schema.pg
  schema apply schema.pg --plan reviewed.plan
  schema apply schema.pg --allow-data-loss
  schema apply schema.pg --from-history --remote origin
  schema apply --revert-to 3 --expect-version 4`,
		RunE: func(cmd *cobra.Command, _ []string) error {
			next, err := a.desired(cmd, &c)
			if err == nil && saved != "" {
				c.options.Expect, c.options.ExpectSteps, err = savedplan.Fingerprints(saved)
			}
			if err != nil {
				return err
			}
			return a.withGraph(cmd.Context(), func(g *applier.Graph) error {
				result, err := g.Apply(cmd.Context(), next, c.options)
				return a.emitResult(result, err, c.options.Remote)
			})
		},
	}
	a.changeFlags(cmd, &c)
	a.lockFlag(cmd)
	cmd.Flags().StringVarP(&c.options.Message, "message", "m", "", "record this `TEXT` with the version, for the log")
	backfillFlag(cmd, &c.options.Backfill)
	cmd.Flags().StringVar(&saved, "plan", "", "refuse unless the plan is the one that plan --out saved to this `FILE`")
	return cmd
}
