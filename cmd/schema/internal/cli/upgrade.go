package cli

import (
	"cmp"
	"context"
	"errors"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/internal/words"
	"github.com/warpschema/warpschema/warp/patch"
)

// gitWarpVersion is a flag that holds a major version of git-warp.
type gitWarpVersion int

func (v *gitWarpVersion) String() string { return strconv.Itoa(int(*v)) }
func (*gitWarpVersion) Type() string     { return "int" }

// Set also takes a whole version, such as v18.2.1.
func (v *gitWarpVersion) Set(text string) error {
	major, _, _ := strings.Cut(strings.TrimPrefix(text, "v"), ".")
	n, err := strconv.Atoi(major)
	if err != nil {
		return errors.New("give a major version of git-warp, such as 18")
	}
	*v = gitWarpVersion(n)
	_, err = patch.FormOf(n)
	return err
}

func gitWarpFlag(cmd *cobra.Command, name string, version *int, usage string) {
	cmd.Flags().Var((*gitWarpVersion)(version), name, usage)
}

func (a *app) upgradeCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "upgrade",
		Short: "Take a graph to a later version of git-warp",
		Long: `Take a graph and its schema to a later version of git-warp.

For 17 and 18, run check before the client's own upgrade. The client's
migration to 19 refuses to run beside a schema, and gives every patch a new
id, so run prepare before it and finish after it.`,
	}
	cmd.AddCommand(a.upgradeCheckCommand(), a.upgradePrepareCommand(), a.upgradeFinishCommand())
	return cmd
}

func (a *app) upgradeCheckCommand() *cobra.Command {
	var to int
	cmd := &cobra.Command{
		Use:   "check --to N",
		Short: "List what is in the way of a version of git-warp",
		Long: `Read every patch, and list what git-warp N could not open or would misread, and
what its migration would stop at. Exits 3 if there is any.`,
		Example: `  schema upgrade check --to 19`,
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if to == 0 {
				return usageErrorf(cmd, "name the version of git-warp with --to")
			}
			return a.withGraph(cmd.Context(), func(g *applier.Graph) error {
				survey, err := g.CheckUpgrade(cmd.Context(), to)
				if err != nil {
					return err
				}
				if len(survey.Obstacles) > 0 {
					err = errRefusalShown
				}
				return outcome(a.emit(survey, func(p *printer) {
					if p.survey(survey); len(survey.Obstacles) > 0 {
						p.headf(red, "Not ready:", "%s in the way of git-warp %d.", words.Count(len(survey.Obstacles), "obstacle"), to)
					} else if p.headf(green, "Ready:", "nothing is in the way of git-warp %d.", to); to >= 19 && survey.Form != patch.Form19 {
						p.linef("If the graph has a schema, run `%s` before the client's migration.", a.offer("upgrade", "prepare"))
					}
				}), err)
			})
		},
	}
	gitWarpFlag(cmd, "to", &to, "the major version `N` of git-warp")
	return cmd
}

func (p *printer) survey(survey *applier.UpgradeSurvey) {
	for _, o := range survey.Obstacles {
		if p.headf(red, "✗", "%s", o.Message); o.Count > 1 {
			p.linef("  and %s more like it", grouped(o.Count-1))
		}
		for line := range strings.SplitSeq(o.Remedy, "\n") {
			p.linef("  %s", line)
		}
		p.blank()
	}
	for _, note := range survey.Notes {
		p.headf(bold, "note:", "%s", note)
	}
}

func (a *app) upgradePrepareCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "prepare",
		Short: "Set the schema aside for git-warp's migration to 19",
		Long: `Record the writers' chains, and move the schema's refs out of the graph, where
they would stop the client's migration. Exits 3, and moves nothing, if
something else would stop it. Sync every clone and stop every writer first.`,
		Example: `  schema upgrade prepare`,
		Args:    cobra.NoArgs,
		RunE: a.onGraph(func(ctx context.Context, g *applier.Graph, _ []string) error {
			survey, err := g.PrepareUpgrade(ctx)
			if survey == nil {
				return err
			}
			if err != nil {
				err = errRefusalShown
			}
			return outcome(a.emit(survey, func(p *printer) {
				if p.survey(survey); err != nil {
					p.headf(red, "Refused:", "the client's migration would stop, so nothing was moved.")
					return
				}
				p.headf(green, "Prepared:", "the schema is set aside. Now run:")
				p.linef("  %s", diag.Command{"git-warp-v18-to-v19"}.Flag("--repo", cmp.Or(a.store, ".")).Flag("--graph", survey.Graph))
				p.linef("  %s", a.offer("upgrade", "finish"))
			}), err)
		}),
	}
	a.lockFlag(cmd)
	return cmd
}

func (a *app) upgradeFinishCommand() *cobra.Command {
	var options applier.FinishOptions
	cmd := &cobra.Command{
		Use:   "finish",
		Short: "Bring the schema back after git-warp's migration",
		Long: `Bring back the schema's refs, match each old patch with its new one, and publish
that as a version with no steps. Every table and snapshot is then as it was.

Without prepare, this needs the recovery refs that the migration leaves. If the
migration has not run, it only brings the schema back.`,
		Example: `  schema upgrade finish
  schema upgrade finish --to 18   # the clients are on 18, and have not written yet`,
		Args: cobra.NoArgs,
		RunE: a.onGraph(func(ctx context.Context, g *applier.Graph, _ []string) error {
			result, err := g.FinishUpgrade(ctx, options)
			if err != nil {
				return err
			}
			return a.emit(result, func(p *printer) {
				switch {
				case result.Applied:
					subject := "the schema"
					if result.Patches > 0 {
						subject = words.Count(result.Patches, "patch") + " matched. The schema"
					}
					p.headf(green, "Upgraded:", "%s is at version %d, in the form of %s.", subject, result.SchemaVersion, result.Form.Clients())
					p.linef("Run `%s` here, and then in each other clone.", a.offer("sync"))
				case result.Restored:
					p.headf(green, "Restored:", "the schema is back, at version %d. The graph was not migrated.", result.SchemaVersion)
				default:
					p.headf(green, "No changes:", "the schema is at version %d, in the form of %s.", result.SchemaVersion, result.Form.Clients())
				}
			})
		}),
	}
	a.lockFlag(cmd)
	gitWarpFlag(cmd, "to", &options.GitWarp, "the major version `N` that the clients now run, if the graph shows no sign of it")
	cmd.Flags().BoolVar(&options.Unverified, "unverified", false, "match patches by their place alone, and go on without old ones that are gone")
	return cmd
}
