package traverse

import (
	"context"
	"slices"
)

// TopoSort lists the nodes within reach of from so that every edge leads
// forward, taking the least id that is ready. With limits, it orders the nodes
// that a BFS visits by the edges among them. A cycle is a *CycleError.
func TopoSort(ctx context.Context, g Graph, from []string, o Options) (Nodes, error) {
	q, starts, err := newQuery(ctx, g, o, from...)
	if err != nil {
		return Nodes{}, err
	}
	r, err := q.sortedRegion(starts)
	return Nodes{q.ids(r.order), r.truncated}, err
}

// LongestPath finds the costliest path. Weights may be negative, but a cycle
// within reach of from is a *CycleError.
func LongestPath(ctx context.Context, g Graph, from, to string, o Options) (Path, error) {
	q, ends, err := newQuery(ctx, g, o, from, to)
	if err != nil {
		return Path{}, err
	}
	r, err := q.sortedRegion(ends[:1])
	if err != nil {
		return Path{}, err
	}
	// The cheapest route under negated weights is the costliest.
	known := newRoutes(q, ends[0])
	if q.MaxDepth != nil {
		deepest, err := q.mostEdges(r)
		if err != nil {
			return Path{}, err
		}
		known.unbound = deepest < q.maxDepth
	}
	for _, node := range r.order {
		steps, err := q.sortedSteps(node, q.Direction)
		if err != nil {
			return Path{}, err
		}
		for via := known.ending[node]; via != nil; via = via.rival {
			via.extended = true
			for _, s := range steps {
				if via.depth == q.maxDepth || !r.has(s.Node) {
					r.truncated = true
					continue
				}
				weight := q.weight(s.Edge, s.Node)
				if !isFinite(via.cost - weight) {
					return Path{}, q.weightError(node, s, s.Node)
				}
				known.offer(via, s.Node, -weight)
			}
		}
	}
	path := q.path(known.cheapest(ends[1]), nil)
	path.Cost, path.Truncated = 0-path.Cost, r.truncated // from 0, so that no cost is -0
	return path, nil
}

// mostEdges gives the most that any path through a sorted region has.
func (q *query) mostEdges(r region) (most int, err error) {
	depths := make(map[uint32]int, len(r.order))
	for _, node := range r.order {
		steps, err := q.stepsFrom(node, q.Direction)
		if err != nil {
			return 0, err
		}
		depth := depths[node]
		for _, s := range steps {
			depths[s.Node] = max(depths[s.Node], depth+1)
		}
		most = max(most, depth)
	}
	return most, nil
}

// sortedRegion is explore, in topological order.
func (q *query) sortedRegion(starts []uint32) (region, error) {
	r, err := q.explore(starts, nil)
	if err != nil {
		return region{}, err
	}
	waiting := make(map[uint32]int, len(r.order))
	for _, node := range r.order {
		steps, err := q.stepsFrom(node, q.Direction)
		if err != nil {
			return region{}, err
		}
		for _, s := range steps {
			if r.has(s.Node) {
				waiting[s.Node]++
			}
		}
	}
	ready := queue[uint32]{compare: q.compare}
	for _, node := range r.order {
		if waiting[node] == 0 {
			ready.add(node)
		}
	}
	for r.order = r.order[:0]; ready.Len() > 0; {
		node := ready.take()
		r.order = append(r.order, node)
		steps, err := q.stepsFrom(node, q.Direction)
		if err != nil {
			return region{}, err
		}
		for _, s := range steps {
			if edges := waiting[s.Node]; edges > 1 {
				waiting[s.Node]--
			} else if edges == 1 {
				delete(waiting, s.Node)
				ready.add(s.Node)
			}
		}
	}
	if len(waiting) > 0 {
		return region{}, q.cycleAmong(waiting)
	}
	return r, nil
}

// cycleAmong walks backward through nodes that each wait for another of them,
// which must come round.
func (q *query) cycleAmong(waiting map[uint32]int) error {
	stuck := make([]uint32, 0, len(waiting))
	for node := range waiting {
		stuck = append(stuck, node)
	}
	var walk []uint32
	node, places := slices.MinFunc(stuck, q.compare), map[uint32]int{}
	for places[node] == 0 {
		walk = append(walk, node)
		places[node] = len(walk)
		steps, err := q.sortedSteps(node, q.Direction.reversed())
		if err != nil {
			return err
		}
		for _, s := range steps {
			if waiting[s.Node] > 0 {
				node = s.Node
				break
			}
		}
	}
	cycle := walk[places[node]-1:]
	slices.Reverse(cycle)
	least := slices.Index(cycle, slices.MinFunc(cycle, q.compare))
	return &CycleError{q.ids(slices.Concat(cycle[least:], cycle[:least]))}
}
