package cli

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/warp/traverse"
)

// algorithm has one of its three functions.
type algorithm struct {
	fromOne  func(context.Context, traverse.Graph, string, traverse.Options) (traverse.Nodes, error)
	fromMany func(context.Context, traverse.Graph, []string, traverse.Options) (traverse.Nodes, error)
	search   func(context.Context, traverse.Graph, string, string, traverse.Options) (traverse.Path, error)

	weighted, pathless bool
}

var algorithms = map[string]algorithm{
	"bfs":                 {fromOne: traverse.BFS},
	"dfs":                 {fromOne: traverse.DFS},
	"component":           {fromOne: traverse.Component},
	"topo-sort":           {fromMany: traverse.TopoSort},
	"common-ancestors":    {fromMany: traverse.CommonSources},
	"reachable":           {search: traverse.Reachable, pathless: true},
	"shortest-path":       {search: traverse.ShortestPath},
	"weighted-path":       {search: traverse.WeightedPath, weighted: true},
	"astar":               {search: traverse.AStar, weighted: true},
	"bidirectional-astar": {search: traverse.BidirectionalAStar, weighted: true},
	"longest-path":        {search: traverse.LongestPath, weighted: true},
}

// traversal is the flags of `graph traverse`.
type traversal struct {
	edgeFilter
	from    []string
	to      string
	weights applier.Weights
}

func (a *app) graphTraverseCommand() *cobra.Command {
	t := &traversal{weights: applier.Weights{Edge: map[string]string{}}}
	names := slices.Sorted(maps.Keys(algorithms))
	cmd := &cobra.Command{
		Use:   "traverse ALGORITHM --from ID [--to ID]",
		Short: "Run a graph algorithm",
		Long: `Run a graph algorithm, on stored ids. Ties break by id.

  bfs, dfs              the nodes within reach
  component             those within reach in either direction
  topo-sort             those within reach, so that every edge leads forward
  common-ancestors      the nodes that lead to every --from, along --direction
  reachable             whether a path leads to --to
  shortest-path         a path of the fewest edges
  weighted-path, astar, bidirectional-astar
                        the cheapest path
  longest-path          the costliest path, where there is no cycle

The last four read a weight for each type of edge: the property that --weight
selects; else the one marked @weight; else the only one; else --fallback.`,
		Example: `  schema graph traverse bfs --from Task:a --label DependsOn --direction in
  schema graph traverse weighted-path --from City:a --to City:b --weight Road=km`,
		Args:      cobra.ExactArgs(1),
		ValidArgs: names,
		RunE: func(cmd *cobra.Command, args []string) error {
			err := oneOf(args[0], names)
			if err == nil {
				err = t.checkFlags(args[0], algorithms[args[0]])
			}
			if err != nil {
				return usageErrorf(cmd, "%v", err)
			}
			return a.withGraph(cmd.Context(), func(g *applier.Graph) error { return a.traverse(cmd.Context(), g, algorithms[args[0]], t) })
		},
	}
	t.addFlags(cmd)
	flags := cmd.Flags()
	flags.StringArrayVar(&t.from, "from", nil, "start at the node with this `ID`; topo-sort and common-ancestors take several")
	flags.StringVar(&t.to, "to", "", "look for the node with this `ID`")
	flags.Func("max-depth", "follow at most `N` edges from a start", func(text string) error {
		depth, err := atLeast(0, text)
		t.options.MaxDepth = &depth
		return err
	})
	flags.Func("max-nodes", "visit at most `N` nodes", func(text string) (err error) {
		t.options.MaxNodes, err = atLeast(1, text)
		return err
	})
	flags.Func("weight", "read an edge's cost from this property: `[LABEL=]KEY`; repeatable", t.selectWeight)
	flags.StringVar(&t.weights.Node, "node-weight", "", "read the cost from this `KEY` of the node entered")
	flags.Func("fallback", "the cost `N` where there is no weight (default 1)", func(text string) error {
		fallback, err := strconv.ParseFloat(text, 64)
		if t.weights.Fallback = &fallback; err != nil {
			return errors.New("give a number")
		}
		return nil
	})
	return cmd
}

func atLeast(least int, text string) (int, error) {
	n, err := strconv.Atoi(text)
	if err != nil || n < least {
		return 0, fmt.Errorf("give a whole number, from %d", least)
	}
	return n, nil
}

func (t *traversal) selectWeight(text string) error {
	label, key, labelled := strings.Cut(text, "=")
	if !labelled {
		label, key = "", text
	}
	if earlier, ok := t.weights.Edge[label]; ok && earlier != key {
		return fmt.Errorf("%q is selected for those edges already: select one property for each label, as LABEL=KEY", earlier)
	}
	if t.weights.Edge[label] = key; key == "" {
		return errors.New("give a property, as KEY or LABEL=KEY")
	}
	return nil
}

// checkFlags refuses the flags that an algorithm would ignore.
func (t *traversal) checkFlags(name string, algo algorithm) error {
	switch {
	case len(t.from) == 0:
		return fmt.Errorf("%s needs --from", name)
	case len(t.from) > 1 && algo.fromMany == nil:
		return fmt.Errorf("%s takes one --from", name)
	case algo.search != nil && t.to == "":
		return fmt.Errorf("%s needs --to", name)
	case algo.search == nil && t.to != "":
		return fmt.Errorf("%s lists nodes, and takes no --to: shortest-path finds a path", name)
	case name == "component" && t.direction == "in":
		return errors.New("component follows edges both ways: bfs follows them one way")
	case !algo.weighted && (len(t.weights.Edge) > 0 || t.weights.Node != "" || t.weights.Fallback != nil):
		return fmt.Errorf("%s reads no weights: weighted-path does", name)
	}
	return nil
}

func (a *app) traverse(ctx context.Context, g *applier.Graph, algo algorithm, t *traversal) error {
	options := t.resolve()
	if algo.weighted {
		options.Weights = &t.weights
	}
	var nodes traverse.Nodes
	var path traverse.Path
	choices, err := g.Traverse(ctx, options, func(graph traverse.Graph, o traverse.Options) (err error) {
		switch {
		case algo.fromOne != nil:
			nodes, err = algo.fromOne(ctx, graph, t.from[0], o)
		case algo.fromMany != nil:
			nodes, err = algo.fromMany(ctx, graph, t.from, o)
		default:
			path, err = algo.search(ctx, graph, t.from[0], t.to, o)
		}
		return err
	})
	if err != nil {
		return err
	}
	if (nodes.Truncated || path.Truncated) && !a.json {
		a.notef("--max-depth or --max-nodes kept the search from some nodes")
	}
	if algo.search == nil {
		return a.emit(struct {
			Nodes     []string `json:"nodes"`
			Truncated bool     `json:"truncated"`
		}{nodes.IDs, nodes.Truncated}, func(p *printer) { p.ids(nodes.IDs) })
	}
	for _, choice := range choices {
		if len(choice.Among) > 0 && !a.json {
			a.notef("%s has several properties (%s), so its edges cost the fallback: select one with --weight", word(choice.Type), strings.Join(choice.Among, ", "))
		}
	}
	return a.emitPath(path, algo.pathless, choices)
}

func (a *app) emitPath(path traverse.Path, pathless bool, choices []applier.WeightChoice) error {
	type route struct {
		Path []string `json:"path"`
		// Cost is null where there is no path.
		Cost *float64 `json:"cost"`
	}
	result := struct {
		Found bool `json:"found"`
		*route
		Truncated bool                   `json:"truncated"`
		Weights   []applier.WeightChoice `json:"weights,omitzero"`
	}{Found: path.Found, Truncated: path.Truncated, Weights: choices}
	if !pathless {
		if result.route = (&route{Path: []string{}}); path.Found {
			result.route = &route{path.IDs, &path.Cost}
		}
	}
	return a.emit(result, func(p *printer) {
		switch {
		case !path.Found:
			p.linef("No path.")
		case pathless:
			p.linef("Reachable.")
		default:
			p.ids(path.IDs)
			p.linef("Cost: %s", strconv.FormatFloat(path.Cost, 'f', -1, 64))
		}
	})
}
