package cli

import (
	"context"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/warpschema/warpschema/applier"
)

func (a *app) blameCommand() *cobra.Command {
	var options applier.BlameOptions
	cmd := &cobra.Command{
		Use:   "blame TYPE ID [PROPERTY]",
		Short: "List each write of a row or a cell, and who made it",
		Long: `List the writes of a row, or of one of its properties: newest first, or oldest
first in JSON. Names and values are today's, with what was stored beside them
where that differs. A "*" marks each write that a cell now comes from.

Backfills are left out, and erased values stay erased. This reads every patch.`,
		Example: `  schema blame Issue 17 status
  schema blame Knows 'ada->bob'`,
		Args:              cobra.RangeArgs(2, 3),
		ValidArgsFunction: a.completeFromStore(blameArguments),
		RunE: a.onGraph(func(ctx context.Context, g *applier.Graph, args []string) error {
			if options.Type, options.ID = args[0], args[1]; len(args) > 2 {
				options.Property = args[2]
			}
			writes, err := g.Blame(ctx, options)
			if err != nil {
				return err
			}
			result := struct {
				Writes []applier.RowWrite `json:"writes"`
			}{writes}
			return a.emit(result, func(p *printer) {
				var rows [][]string
				for _, w := range slices.Backward(writes) {
					mark := " "
					if w.Current {
						mark = "*"
					}
					rows = append(rows, []string{mark, timestamp(w.Time), w.Writer, w.Commit.Short(), fmt.Sprint("v", w.SchemaVersion), describeWrite(w)})
				}
				p.table("", rows)
			})
		}),
	}
	atFlags(cmd, &options.At)
	return cmd
}

func describeWrite(w applier.RowWrite) string {
	text, stored := word(w.Property), word(w.Key)+" = "+valueText(w.Stored)
	switch w.Kind {
	case applier.RowAdded, applier.RowRemoved:
		text = string(w.Kind)
	case applier.CellErased:
		text = word(w.Key) + " (erased)"
	case applier.CellUndeclared:
		text = stored + " (undeclared)"
	case applier.CellComputedFrom:
		text += " is computed from " + stored
	default:
		if text += " = " + valueText(w.Value); text != stored {
			text += " (stored as " + stored + ")"
		}
		if w.Kind != applier.CellSet {
			text += " (" + string(w.Kind) + ")"
		}
	}
	if w.Ends != "" {
		text += ", on " + word(w.Ends)
	}
	return text
}
