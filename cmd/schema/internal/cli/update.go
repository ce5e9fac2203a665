package cli

import (
	"errors"
	"strings"

	"github.com/spf13/cobra"
	"github.com/warpschema/warpschema/applier"
)

func (a *app) updateCommand() *cobra.Command {
	var options applier.UpdateOptions
	var embedding embedFlags
	cmd := &cobra.Command{
		Use:   "update --type TYPE [--filter EXPRESSION] (--set PROPERTY=EXPRESSION... | --delete)",
		Short: "Change or delete the rows that an expression chooses",
		Long: `Set properties from expressions, or delete rows. It is a load of the lines that it
makes: checked against the schema, and all or none. Each expression is CEL, and
reads the row as it was. Text needs quotes of its own, as in --set "state='done'".`,
		Example: `  schema update --type Issue --filter "points == null" --set points=1 --dry-run
  schema update --type Person --set "email=email.lowerAscii()"
  schema update --type Knows --filter "src.id == dst.id" --delete`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) (err error) {
			if options.Type == "" || options.Delete == (len(options.Set) > 0) {
				return usageErrorf(cmd, "give --type, and either --set or --delete")
			}
			if options.Embedder, err = embedding.embedder(cmd, a.config().Logger); err != nil {
				return err
			}
			return a.withGraph(cmd.Context(), func(g *applier.Graph) error {
				result, err := g.Update(cmd.Context(), options)
				if err == nil && !a.json && result.Nodes == (applier.LoadCounts{}) && result.Edges == (applier.LoadCounts{}) {
					return a.emit(result, func(p *printer) {
						p.headf(green, "No changes:", "no row matches.")
						a.backfilled(p, result.Backfill)
					})
				}
				return a.tellLoad(result, err)
			})
		},
	}
	a.lockFlag(cmd)
	workingSetFlag(cmd, &options.WorkingSet)
	flags := cmd.Flags()
	flags.StringVar(&options.Type, "type", "", "the `TYPE` or interface whose rows change")
	flags.StringVar(&options.Filter, "filter", "", "only the rows for which this `EXPRESSION` is true")
	flags.Func("set", "a `PROPERTY=EXPRESSION`; repeatable", func(text string) error {
		property, expression, ok := strings.Cut(text, "=")
		if !ok || strings.TrimSpace(property) == "" {
			return errors.New("write PROPERTY=EXPRESSION, such as points=points*2")
		}
		options.Set = append(options.Set, applier.Assignment{Property: strings.TrimSpace(property), Expression: expression})
		return nil
	})
	flags.BoolVar(&options.Delete, "delete", false, "delete the rows, and a node's edges with it")
	embedding.addTo(cmd)
	landingFlags(cmd, &options.Remote, &options.IfState, &options.Backfill, &options.DryRun)
	return cmd
}
