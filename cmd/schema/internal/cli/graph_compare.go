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
		Long: `Show what a working set adds, removes and changes: against its own base, or
against another working set, or with --live against the graph as it is now.
Rows and properties that the schema declares go by its names of today.`,
		Example:           "  schema graph working-set compare repair\n  schema graph working-set compare repair --live",
		Args:              cobra.RangeArgs(1, 2),
		ValidArgsFunction: a.completeFromStore(workingSetIDs),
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
		changes, err := g.Compare(ctx, before, after)
		if err != nil {
			return err
		}
		return a.emit(struct {
			ID      string              `json:"id"`
			Changes []applier.RowChange `json:"changes"`
		}{set.ID, changes}, func(p *printer) { p.changes(changes) })
	})
	cmd.Flags().BoolVar(&live, "live", false, "compare with the live graph")
	ceilingFlag(cmd, &ceiling)
	return cmd
}

func (p *printer) changes(changes []applier.RowChange) {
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
		name := targetText(change.Target)
		if change.TypeName != "" {
			name = change.TypeName + " " + word(change.ID)
		}
		switch change.Kind {
		case warp.Added:
			p.headf(green, "+", "%s", name)
		case warp.Removed:
			p.headf(red, "-", "%s", name)
		case warp.Changed:
			p.headf(yellow, "~", "%s", name)
		}
		for _, cell := range change.Cells {
			p.linef("    %s: %s -> %s", cell.PropertyName, side(cell.Before), side(cell.After))
		}
		remark := ""
		if change.TypeName != "" {
			remark = " (in no table)"
		}
		if change.Kind == warp.Changed && len(change.Cells)+len(change.Undeclared) == 0 {
			p.linef("    stored in another way, with the same values")
		}
		for _, property := range change.Undeclared {
			p.linef("    %s: %s -> %s%s", word(property.Key), side(property.Before), side(property.After), remark)
		}
	}
}
