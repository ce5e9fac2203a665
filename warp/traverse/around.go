package traverse

import (
	"context"
	"slices"
)

// Around lists, by id, the nodes that are one edge from a node, and those edges.
// Of the options it heeds only Direction and Labels.
func Around(ctx context.Context, g Graph, id string, o Options) (ids []string, edges []Edge, err error) {
	q, nodes, err := newQuery(ctx, g, o, id)
	if err != nil {
		return nil, nil, err
	}
	steps, err := q.sortedSteps(nodes[0], q.Direction)
	ids, edges = make([]string, len(steps)), make([]Edge, len(steps))
	for i, s := range steps {
		ids[i] = q.id(s.Node)
		if edges[i] = (Edge{id, ids[i], g.Label(s.Edge)}); s.direction == In {
			edges[i].From, edges[i].To = ids[i], id
		}
	}
	return slices.Compact(ids), slices.Compact(edges), err // a loop is met from both its ends
}
