package cli

import (
	"context"
	"encoding/json"

	"github.com/spf13/cobra"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/workingset"
)

func (a *app) workingSetCompareCommand() *cobra.Command {
	var live bool
	var ceiling *uint64
	cmd := &cobra.Command{
		Use:   "compare ID [OTHER]",
		Short: "Show what a working set changes",
		Long: `Show what a working set adds, removes and changes in the raw graph: against
its own base, or against another working set, or with --live against the graph
as it is now.`,
		Example: "  schema graph working-set compare repair\n  schema graph working-set compare repair --live",
		Args:    cobra.RangeArgs(1, 2),
	}
	cmd.RunE = a.onGraph(func(ctx context.Context, g *applier.Graph, args []string) error {
		if live && len(args) == 2 {
			return usageErrorf(cmd, "give either another working set or --live")
		}
		refs, err := g.Raw().Refs(ctx)
		if err != nil {
			return err
		}
		set, err := workingset.Open(ctx, g.Raw(), refs, args[0])
		if err != nil {
			return err
		}
		before, after := set.Base(), set.Coordinate()
		if live {
			before = warp.Coordinate{}
		} else if len(args) == 2 {
			other, err := workingset.Open(ctx, g.Raw(), refs, args[1])
			if err != nil {
				return err
			}
			before = other.Coordinate()
		}
		before.Ceiling, after.Ceiling = ceiling, ceiling
		changes, err := g.Raw().Diff(ctx, warp.Query{Coordinate: before, Refs: &refs}, warp.Query{Coordinate: after, Refs: &refs})
		if err != nil {
			return err
		}
		return a.emit(struct {
			ID      string        `json:"id"`
			Changes []warp.Change `json:"changes"`
		}{set.ID, changes}, func(p *printer) { p.changes(changes) })
	})
	cmd.Flags().BoolVar(&live, "live", false, "compare with the live graph")
	ceilingFlag(cmd, &ceiling)
	return cmd
}

func (p *printer) changes(changes []warp.Change) {
	if len(changes) == 0 {
		p.linef("No differences.")
	}
	side := func(value json.RawMessage) string {
		if value == nil {
			return "(none)"
		}
		return valueText(value)
	}
	for _, change := range changes {
		switch change.Kind {
		case warp.Added:
			p.headf(green, "+", "%s", targetText(change.Target))
		case warp.Removed:
			p.headf(red, "-", "%s", targetText(change.Target))
		case warp.Changed:
			p.headf(yellow, "~", "%s", targetText(change.Target))
		}
		for _, property := range change.Properties {
			p.linef("    %s: %s -> %s", word(property.Key), side(property.Before), side(property.After))
		}
	}
}
