package traverse

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/warpschema/warpschema/warp/patch"
)

// query is a graph, seen through checked options.
type query struct {
	Options
	ctx                context.Context
	graph              Graph
	maxDepth, maxNodes int

	neighbors []Neighbor
	steps     []step
}

// step is an edge that can be followed, along its direction or against it.
type step struct {
	Neighbor
	direction Direction
}

// newQuery also looks up the nodes that the query names.
func newQuery(ctx context.Context, g Graph, o Options, ids ...string) (*query, []uint32, error) {
	q := &query{Options: o, ctx: ctx, graph: g, maxDepth: math.MaxInt, maxNodes: cmp.Or(o.MaxNodes, math.MaxInt)}
	q.Labels = slices.Compact(slices.Sorted(slices.Values(o.Labels)))
	if o.MaxDepth != nil {
		q.maxDepth = *o.MaxDepth
	}
	switch {
	case o.Direction > Both:
		return nil, nil, fmt.Errorf("%w: direction %d is not Out, In or Both", ErrOptions, o.Direction)
	case q.maxDepth < 0 || q.maxNodes < 0:
		return nil, nil, fmt.Errorf("%w: a depth or node limit cannot be negative", ErrOptions)
	case o.EdgeWeight != nil && o.NodeWeight != nil:
		return nil, nil, fmt.Errorf("%w: give edge weights or node weights, not both", ErrOptions)
	}
	nodes := make([]uint32, len(ids))
	for i, id := range ids {
		var ok bool
		if nodes[i], ok = g.Lookup(id); !ok {
			return nil, nil, &UnknownNodeError{id}
		}
	}
	return q, nodes, ctx.Err()
}

// stepsFrom lists a node's edges, in a slice that the next call reuses. Every
// algorithm moves through it, so it is where a cancelled query stops.
func (q *query) stepsFrom(node uint32, direction Direction) ([]step, error) {
	q.steps = q.steps[:0]
	for _, d := range [...]Direction{Out, In} {
		if direction == d || direction == Both {
			q.neighbors = q.graph.Neighbors(q.neighbors[:0], node, d, q.Labels)
			for _, n := range q.neighbors {
				q.steps = append(q.steps, step{n, d})
			}
		}
	}
	return q.steps, q.ctx.Err()
}

// sortedSteps is stepsFrom, in an order that every Graph agrees on.
func (q *query) sortedSteps(node uint32, direction Direction) ([]step, error) {
	steps, err := q.stepsFrom(node, direction)
	slices.SortFunc(steps, func(a, b step) int {
		if a.Node != b.Node {
			return q.compare(a.Node, b.Node)
		}
		return cmp.Or(patch.CompareText([]byte(q.graph.Label(a.Edge)), []byte(q.graph.Label(b.Edge))), cmp.Compare(a.direction, b.direction))
	})
	return steps, err
}

func (q *query) compare(a, b uint32) int { return patch.CompareText(q.graph.ID(a), q.graph.ID(b)) }

func (q *query) id(node uint32) string { return string(q.graph.ID(node)) }

func (q *query) ids(nodes []uint32) []string {
	ids := make([]string, len(nodes))
	for i, node := range nodes {
		ids[i] = q.id(node)
	}
	return ids
}

// weight is the cost of following edge into the node entered.
func (q *query) weight(edge, entered uint32) float64 {
	switch {
	case q.EdgeWeight != nil:
		return q.EdgeWeight(edge)
	case q.NodeWeight != nil:
		return q.NodeWeight(entered)
	}
	return 1
}

func (q *query) weightError(from uint32, s step, entered uint32) error {
	e := &WeightError{Edge: Edge{q.id(from), q.id(s.Node), q.graph.Label(s.Edge)}, Weight: q.weight(s.Edge, entered)}
	if s.direction == In {
		e.Edge.From, e.Edge.To = e.Edge.To, e.Edge.From
	}
	if q.NodeWeight != nil {
		e.Node = q.id(entered)
	}
	return e
}

func isFinite(f float64) bool { return math.Abs(f) <= math.MaxFloat64 }
