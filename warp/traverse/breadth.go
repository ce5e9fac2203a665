package traverse

import (
	"context"
	"slices"
)

// BFS lists the nodes within reach of from, nearest first, and each level by id.
func BFS(ctx context.Context, g Graph, from string, o Options) (Nodes, error) {
	q, starts, err := newQuery(ctx, g, o, from)
	if err != nil {
		return Nodes{}, err
	}
	r, err := q.explore(starts, nil)
	return Nodes{q.ids(r.order), r.truncated}, err
}

// Component is BFS in both directions, whatever o.Direction says.
func Component(ctx context.Context, g Graph, from string, o Options) (Nodes, error) {
	o.Direction = Both
	return BFS(ctx, g, from, o)
}

// CommonAncestors lists, by id, the nodes that lead to every one of nodes,
// whatever o.Direction says. A node is its own ancestor. The limits hold for
// the ancestors of each node in turn.
func CommonAncestors(ctx context.Context, g Graph, nodes []string, o Options) (Nodes, error) {
	o.Direction = Out
	return CommonSources(ctx, g, nodes, o)
}

// CommonSources is CommonAncestors along o.Direction: it lists the nodes from which a walk
// in that direction reaches every one of nodes.
func CommonSources(ctx context.Context, g Graph, nodes []string, o Options) (Nodes, error) {
	if o.Direction <= Both {
		o.Direction = o.Direction.reversed()
	}
	q, starts, err := newQuery(ctx, g, o, nodes...)
	if err != nil {
		return Nodes{}, err
	}
	var common []uint32
	var truncated bool
	for i := range starts {
		r, err := q.explore(starts[i:i+1], nil)
		if err != nil {
			return Nodes{}, err
		}
		if i == 0 {
			common = r.order
		}
		common = slices.DeleteFunc(common, func(node uint32) bool { return !r.has(node) })
		truncated = truncated || r.truncated
	}
	slices.SortFunc(common, q.compare)
	return Nodes{q.ids(common), truncated}, nil
}

// ShortestPath finds a path of the fewest edges. Its cost is their number.
func ShortestPath(ctx context.Context, g Graph, from, to string, o Options) (Path, error) {
	q, ends, err := newQuery(ctx, g, o, from, to)
	if err != nil {
		return Path{}, err
	}
	r, err := q.explore(ends[:1], &ends[1])
	if !r.has(ends[1]) {
		return Path{Truncated: r.truncated}, err
	}
	nodes := []uint32{ends[1]}
	for node := ends[1]; node != ends[0]; nodes = append(nodes, node) {
		node = r.parents[node]
	}
	slices.Reverse(nodes)
	return Path{Found: true, IDs: q.ids(nodes), Cost: float64(len(nodes) - 1)}, nil
}

// Reachable reports, in Found, whether any path leads from one node to the
// other. The answer has no IDs and no Cost.
func Reachable(ctx context.Context, g Graph, from, to string, o Options) (Path, error) {
	q, ends, err := newQuery(ctx, g, o, from, to)
	if err != nil {
		return Path{}, err
	}
	r, err := q.explore(ends[:1], &ends[1])
	return Path{Found: r.has(ends[1]), Truncated: r.truncated && !r.has(ends[1])}, err
}

// region is what a breadth-first search visited.
type region struct {
	order []uint32
	// parents gives the node that each was first reached from. A start has itself.
	parents   map[uint32]uint32
	truncated bool
}

func (r region) has(node uint32) bool {
	_, ok := r.parents[node]
	return ok
}

// explore visits level after level, up to the limits or to the level of the goal.
func (q *query) explore(starts []uint32, goal *uint32) (region, error) {
	r := region{parents: map[uint32]uint32{}}
	reach := func(node, parent uint32) {
		if !r.has(node) {
			r.parents[node], r.order = parent, append(r.order, node)
		}
	}
	for _, node := range starts {
		reach(node, node)
	}
	for depth, done := 0, 0; done < len(r.order); depth++ {
		level := r.order[done:]
		slices.SortFunc(level, q.compare)
		limit := q.maxNodes
		if depth > q.maxDepth {
			limit = done
		}
		if len(r.order) > limit {
			for _, node := range r.order[limit:] {
				delete(r.parents, node)
			}
			r.order, r.truncated = r.order[:limit], true
		}
		if r.truncated || goal != nil && r.has(*goal) {
			break
		}
		done = len(r.order)
		for _, node := range level {
			steps, err := q.stepsFrom(node, q.Direction)
			if err != nil {
				return region{}, err
			}
			for _, s := range steps {
				reach(s.Node, node)
			}
			// Past the last level, one more node is enough to tell that the answer is cut.
			if len(r.order) > done && (depth == q.maxDepth || done == q.maxNodes) {
				break
			}
		}
	}
	return r, nil
}
