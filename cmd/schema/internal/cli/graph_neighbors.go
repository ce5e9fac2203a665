package cli

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/traverse"
)

// edgeFilter is the flags that say which edges are followed, and in what data.
type edgeFilter struct {
	options   applier.TraverseOptions
	direction string
}

func (f *edgeFilter) addFlags(cmd *cobra.Command) {
	f.direction = "out"
	choiceFlag(cmd, &f.direction, "direction", "which `WAY` to follow edges", "out", "in", "both")
	cmd.Flags().StringArrayVar(&f.options.Labels, "label", nil, "follow only edges with this stored `LABEL`, or else of the type so named; repeatable")
	atFlags(cmd, &f.options.At)
}

func (f *edgeFilter) resolve() applier.TraverseOptions {
	options := f.options
	options.Direction = map[string]traverse.Direction{"out": traverse.Out, "in": traverse.In, "both": traverse.Both}[f.direction]
	return options
}

func (a *app) graphNeighborsCommand() *cobra.Command {
	var filter edgeFilter
	cmd := &cobra.Command{
		Use:     "neighbors ID",
		Short:   "List the nodes one edge away",
		Long:    `List the nodes that are one edge from a node, by stored id. --json adds the edges.`,
		Example: "  schema graph neighbors Person:ada\n  schema graph neighbors Person:ada --direction in --label Knows",
		Args:    cobra.ExactArgs(1),
		RunE: a.onGraph(func(ctx context.Context, g *applier.Graph, args []string) error {
			var result struct {
				Nodes []string      `json:"nodes"`
				Edges []warp.Target `json:"edges"`
			}
			var edges []traverse.Edge
			_, err := g.Traverse(ctx, filter.resolve(), func(graph traverse.Graph, o traverse.Options) (err error) {
				result.Nodes, edges, err = traverse.Around(ctx, graph, args[0], o)
				return err
			})
			if err != nil {
				return err
			}
			result.Edges = make([]warp.Target, len(edges))
			for i, e := range edges {
				result.Edges[i] = warp.Target{From: e.From, To: e.To, Label: e.Label}
			}
			return a.emit(result, func(p *printer) { p.ids(result.Nodes) })
		}),
	}
	filter.addFlags(cmd)
	return cmd
}

// ids writes one on each line, for other programs to read.
func (p *printer) ids(ids []string) {
	for _, id := range ids {
		fmt.Fprintln(p.out, inert(id))
	}
}
