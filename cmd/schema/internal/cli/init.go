package cli

import (
	"github.com/spf13/cobra"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/cmd/schema/internal/revision"
	"github.com/warpschema/warpschema/internal/words"
)

func (a *app) initCommand() *cobra.Command {
	var schema schemaArg
	var options applier.InitOptions
	cmd := &cobra.Command{
		Use:   "init FILE",
		Short: "Give a graph its first schema",
		Long: `Publish FILE, or a directory of .pg files, as version 1 of the schema.

Creates the repository if there is none. A graph that already has data is
validated first, and is refused if the data breaks the schema.

Patches are written in the form that the graph shows. An empty one shows none,
so give --git-warp if its clients are 17 or later.`,
		Example: `  schema init schema.pg
  schema init schema.pg --store graphs/tracker
  schema init schema.pg --allow-violations`,
		RunE: func(cmd *cobra.Command, _ []string) error {
			first, err := a.compileArg(cmd, &schema, false)
			if err != nil {
				return err
			}
			if located, err := revision.Locate(cmd.Context(), schema.path); err == nil && schema.path != stdinArg {
				options.Commit = located.Commit(cmd.Context(), first)
			}
			result, err := applier.Init(cmd.Context(), a.config(), first, options)
			err = a.emitResult(result, err, "")
			switch {
			case result == nil || len(result.Violations) == 0:
			case result.Applied:
				a.warnf("the graph was adopted with %s; `%s` lists the rows", words.Count(len(result.Violations), "violation"), a.offer("check"))
			default:
				a.notef("to adopt the graph now and mend the rows later, add --allow-violations")
			}
			return err
		},
	}
	schema.addTo(cmd)
	a.lockFlag(cmd)
	cmd.Flags().BoolVar(&options.AllowViolations, "allow-violations", false, "adopt the graph even if its data breaks the schema")
	gitWarpFlag(cmd, "git-warp", &options.GitWarp, "the major version `N` of git-warp that the graph's clients run (default: what the graph shows)")
	return cmd
}
