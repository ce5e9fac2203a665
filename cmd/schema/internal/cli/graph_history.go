package cli

import (
	"context"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/storage"
)

// onQuery gives a command the flags that choose its data, and a RunE that reads the raw graph there.
func (a *app) onQuery(cmd *cobra.Command, run func(ctx context.Context, g *warp.Graph, q warp.Query, args []string) error) *cobra.Command {
	var at applier.At
	atFlags(cmd, &at)
	cmd.RunE = a.onGraph(func(ctx context.Context, g *applier.Graph, args []string) error {
		q, err := g.RawQuery(ctx, at)
		if err != nil {
			return err
		}
		return run(ctx, g.Raw(), q, args)
	})
	return cmd
}

// targetArgs takes a node's id, or an edge's source, target and label; or none, if that is allowed.
func targetArgs(optional bool) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) == 1 || optional && len(args) == 0 {
			return nil
		}
		return cobra.ExactArgs(3)(cmd, args)
	}
}

func targetIn(args []string) warp.Target {
	if len(args) == 3 {
		return warp.Target{From: args[0], To: args[1], Label: args[2]}
	}
	return warp.Target{Node: args[0]}
}

func (a *app) graphTimelineCommand() *cobra.Command {
	return a.onQuery(&cobra.Command{
		Use:     "timeline",
		Short:   "List the patches in order",
		Long:    `List the patches in the order that decides which write wins: by lamport, writer and commit.`,
		Example: "  schema graph timeline\n  schema graph timeline --working-set repair",
		Args:    cobra.NoArgs,
	}, func(ctx context.Context, g *warp.Graph, q warp.Query, _ []string) error {
		var patches []warp.PatchInfo
		q.Repeatable = true
		if err := g.View(ctx, q, func(s *warp.State) error { patches = s.Patches(); return nil }); err != nil {
			return err
		}
		return a.emit(map[string][]warp.PatchInfo{"patches": patches}, func(p *printer) {
			if len(patches) == 0 {
				p.linef("No patches.")
				return
			}
			rows := [][]string{{"LAMPORT", "WRITER", "PATCH", "OPS"}}
			for _, patch := range patches {
				row := []string{fmt.Sprint(patch.Lamport), word(patch.Writer), patch.Commit.Short(), grouped(patch.Ops)}
				if patch.Backfill {
					row[3] += " (backfill)"
				}
				rows = append(rows, row)
			}
			p.table("", rows)
		})
	})
}

func (a *app) graphReceiptsCommand() *cobra.Command {
	return a.onQuery(&cobra.Command{
		Use:   "receipts [NODE | FROM TO LABEL]",
		Short: "Say what each op did",
		Long: `Say what each op did, or each op on one node or edge, when the patches are
merged in git-warp's order: writer by writer.

  applied      it changed the state
  superseded   it lost to a later write, or to a later add of its edge
  redundant    the add or remove had been done, or undone, already`,
		Example: "  schema graph receipts\n  schema graph receipts Person:ada",
		Args:    targetArgs(true),
	}, func(ctx context.Context, g *warp.Graph, q warp.Query, args []string) error {
		return stream(a, "receipts", "No ops.", func(yield func(warp.Receipt) error) error {
			return g.Receipts(ctx, q, func(r warp.Receipt) error {
				if len(args) > 0 {
					if r.Ops = slices.DeleteFunc(r.Ops, func(op warp.OpReceipt) bool { return op.Target != targetIn(args) }); len(r.Ops) == 0 {
						return nil
					}
				}
				return yield(r)
			})
		}, func(p *printer, r warp.Receipt) {
			p.linef("%s", originText(r.Origin))
			for _, op := range r.Ops {
				winner := ""
				if op.LostTo != nil {
					winner = " (lost to " + originText(*op.LostTo) + ")"
				}
				p.linef("  %-10s  %s%s", op.Outcome, opText(op.OpInfo), winner)
			}
		})
	})
}

func (a *app) graphConflictsCommand() *cobra.Command {
	return a.onQuery(&cobra.Command{
		Use:   "conflicts [NODE | FROM TO LABEL]",
		Short: "List the writes that lost to another writer",
		Long: `List the ops that lost to another writer's, or those on one node or edge: a
value that was replaced by a different one, an edge's property that a later
add cleared, and a remove that missed an add.

Patches do not record what their writer had seen, so a deliberate correction
of another's value is listed too.`,
		Example: "  schema graph conflicts\n  schema graph conflicts Person:ada",
		Args:    targetArgs(true),
	}, func(ctx context.Context, g *warp.Graph, q warp.Query, args []string) error {
		return stream(a, "conflicts", "No conflicts.", func(yield func(warp.Conflict) error) error {
			return g.Conflicts(ctx, q, func(c warp.Conflict) error {
				if len(args) > 0 && c.Target != targetIn(args) {
					return nil
				}
				return yield(c)
			})
		}, func(p *printer, c warp.Conflict) {
			heading := targetText(c.Target)
			if c.Key != "" {
				heading += " " + word(c.Key)
			}
			p.linef("%s", heading)
			side := func(verdict string, c warp.Contender) {
				what := c.Op
				if c.Value != nil {
					what = valueText(c.Value)
				}
				p.linef("  %-4s  %s in %s", verdict, what, originText(c.Origin))
			}
			side("lost", c.Loser)
			side("won", c.Winner)
		})
	})
}

func (a *app) graphProvenanceCommand() *cobra.Command {
	var slice bool
	cmd := a.onQuery(&cobra.Command{
		Use:   "provenance {NODE | FROM TO LABEL}",
		Short: "List the patches that read or wrote a node or an edge",
		Long: `List the patches that read or wrote a node or an edge, oldest first, with the
ops that did. Adding an edge reads both its ends.

Name a node by its stored id, with its type's prefix. Name an edge by three
arguments: its source, its target and its label ("label#id" if it is parallel).`,
		Example: `  schema graph provenance Person:ada
  schema graph provenance Person:ada Person:bob Knows
  schema graph provenance Person:ada --slice`,
		Args: targetArgs(false),
	}, func(ctx context.Context, g *warp.Graph, q warp.Query, args []string) error {
		if slice {
			state, err := g.Slice(ctx, q, targetIn(args))
			if err != nil {
				return err
			}
			defer state.Close()
			return a.dumpState(ctx, state)
		}
		history, err := g.Provenance(ctx, q, targetIn(args))
		if err != nil {
			return err
		}
		result := struct {
			warp.Target
			Patches []storage.Hash `json:"patches"`
			History []warp.Touch   `json:"history"`
		}{Target: targetIn(args), History: history}
		for _, touch := range history {
			result.Patches = append(result.Patches, touch.Commit)
		}
		return a.emit(result, func(p *printer) {
			for _, touch := range history {
				p.linef("%s", originText(touch.Origin))
				for _, op := range touch.Ops {
					p.linef("  %s", opText(op))
				}
			}
		})
	})
	cmd.Flags().BoolVar(&slice, "slice", false, "dump the state of its causal cone alone: these patches, those of all that they read, and so on")
	return cmd
}
