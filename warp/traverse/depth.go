package traverse

import (
	"context"
	"slices"
)

// DFS lists the nodes within reach of from in depth-first pre-order, taking
// the least id first. The depth of a node is that at which it is first met.
func DFS(ctx context.Context, g Graph, from string, o Options) (Nodes, error) {
	q, starts, err := newQuery(ctx, g, o, from)
	if err != nil {
		return Nodes{}, err
	}
	type pending struct {
		node  uint32
		depth int
	}
	var order, refused []uint32
	visited := map[uint32]bool{}
	for stack := []pending{{node: starts[0]}}; len(stack) > 0; {
		next := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		if visited[next.node] {
			continue
		}
		if next.depth > q.maxDepth || len(order) == q.maxNodes {
			refused = append(refused, next.node)
			continue
		}
		visited[next.node], order = true, append(order, next.node)
		steps, err := q.sortedSteps(next.node, q.Direction)
		if err != nil {
			return Nodes{}, err
		}
		for _, s := range slices.Backward(steps) {
			if !visited[s.Node] {
				stack = append(stack, pending{s.Node, next.depth + 1})
			}
		}
	}
	return Nodes{q.ids(order), slices.ContainsFunc(refused, func(node uint32) bool { return !visited[node] })}, nil
}
