package cli

import (
	"context"
	"errors"

	"github.com/spf13/cobra"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/internal/words"
)

func (a *app) graphVerifyCommand() *cobra.Command {
	var at applier.At
	cmd := &cobra.Command{
		Use:   "verify",
		Short: "Check the store for damage",
		Long: `Check the store for damage: each object against its id, each patch's trailers
against its body, the schema versions, the working sets, the cache against a
full replay, and the neighbour index against the state.

It names what is damaged, and then exits 1. It changes nothing, except that it
clears a cache that is wrong. --ceiling and --working-set say where the cache
is compared; every object is checked regardless.`,
		Example: "  schema graph verify",
		Args:    cobra.NoArgs,
		RunE: a.onGraph(func(ctx context.Context, g *applier.Graph, _ []string) error {
			v, err := g.Verify(ctx, at)
			if err != nil {
				return err
			}
			var verdict error
			if len(v.Damage) > 0 {
				verdict = shown{errors.New("the store is damaged")}
			}
			return outcome(a.emit(struct {
				OK bool `json:"ok"`
				*applier.VerifyResult
			}{verdict == nil, v}, func(p *printer) {
				for _, damage := range v.Damage {
					p.headf(red, "Damaged:", "%s: %s", damage.Name, damage.Problem)
				}
				if verdict == nil {
					p.headf(green, "Sound:", "%s, %s, %s, the cache and the neighbour index.",
						words.Count(v.Patches, "patch"), words.Count(v.SchemaVersions, "schema version"), words.Count(v.WorkingSets, "working set"))
				}
			}), verdict)
		}),
	}
	atFlags(cmd, &at)
	return cmd
}

func (a *app) graphCoverageCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "coverage",
		Short: "Anchor every writer's tip under one ref",
		Long: `Write git-warp's coverage anchor: a commit whose parents are the writers' tips,
so that one ref keeps every patch reachable. It changes no data.`,
		Example: "  schema graph coverage",
		Args:    cobra.NoArgs,
		RunE: a.onGraph(func(ctx context.Context, g *applier.Graph, _ []string) error {
			c, err := g.Raw().Cover(ctx)
			if err != nil {
				return err
			}
			return a.emit(c, func(p *printer) {
				if c.Commit.IsZero() {
					p.linef("No writers, so there is nothing to cover.")
					return
				}
				p.headf(green, "Covered:", "%s, by %s at %s", words.Count(len(c.Frontier), "writer"), c.Ref, c.Commit.Short())
			})
		}),
	}
}
