package traverse

import (
	"cmp"
	"context"
	"math"
)

// WeightedPath finds the cheapest path, by Dijkstra's algorithm. A negative
// weight is a *WeightError.
func WeightedPath(ctx context.Context, g Graph, from, to string, o Options) (Path, error) {
	o.Heuristic = nil
	return AStar(ctx, g, from, to, o)
}

// AStar is WeightedPath, guided by o.Heuristic.
func AStar(ctx context.Context, g Graph, from, to string, o Options) (Path, error) {
	return cheapestPath(ctx, g, from, to, o, (*query).searchForward)
}

// BidirectionalAStar is AStar from both ends at once. Under a depth limit,
// which counts from the start, it is AStar.
func BidirectionalAStar(ctx context.Context, g Graph, from, to string, o Options) (Path, error) {
	if o.MaxDepth != nil {
		return AStar(ctx, g, from, to, o)
	}
	return cheapestPath(ctx, g, from, to, o, (*query).searchBothWays)
}

func cheapestPath(ctx context.Context, g Graph, from, to string, o Options, find func(q *query, start, goal uint32) (Path, error)) (Path, error) {
	q, ends, err := newQuery(ctx, g, o, from, to)
	if err != nil {
		return Path{}, err
	}
	unchecked, err := q.checkWeights(ends[0])
	if err != nil {
		return Path{}, err
	}
	path, err := find(q, ends[0], ends[1])
	path.Truncated = path.Truncated || unchecked && path.Found
	return path, err
}

// checkWeights reports whether a limit left some weight within reach unchecked.
func (q *query) checkWeights(start uint32) (unchecked bool, err error) {
	if q.TrustWeights || q.EdgeWeight == nil && q.NodeWeight == nil {
		return false, nil
	}
	r, err := q.explore([]uint32{start}, nil)
	if err != nil {
		return false, err
	}
	for _, node := range r.order {
		steps, err := q.sortedSteps(node, q.Direction)
		if err != nil {
			return false, err
		}
		for _, s := range steps {
			if weight := q.weight(s.Edge, s.Node); weight < 0 || !isFinite(weight) {
				return false, q.weightError(node, s, s.Node)
			}
		}
	}
	return r.truncated, nil
}

func (q *query) searchForward(start, goal uint32) (Path, error) {
	s, visited := newSearch(q, start, goal, false), visits{}
	for s.next() != nil {
		r := s.open.take()
		if !visited.admit(r.node, q.maxNodes) {
			return Path{Truncated: true}, nil
		}
		if r.node == goal {
			path := q.path(r, nil)
			path.Truncated = s.tooDeep < r.cost
			return path, nil
		}
		if err := s.extend(r, func(*route) {}); err != nil {
			return Path{}, err
		}
	}
	return Path{Truncated: s.tooDeep < math.Inf(1)}, nil
}

func (q *query) searchBothWays(start, goal uint32) (Path, error) {
	forward, backward, visited := newSearch(q, start, goal, false), newSearch(q, goal, start, true), visits{}
	var head, tail *route
	best := math.Inf(1)
	meet := func(r *route) {
		if f, b := forward.ending[r.node], backward.ending[r.node]; f != nil && b != nil && (head == nil || f.cost+b.cost < best) {
			head, tail, best = f, b, f.cost+b.cost
		}
	}
	meet(forward.next())
	for {
		f, b := forward.next(), backward.next()
		// No path is cheaper than either bound, or without estimates than their sum.
		if f == nil || b == nil || max(f.bound, b.bound) >= best || q.Heuristic == nil && f.bound+b.bound >= best {
			return q.path(head, tail), nil
		}
		side := forward
		if backward.open.Len() < forward.open.Len() {
			side = backward
		}
		r := side.open.take()
		if !visited.admit(r.node, q.maxNodes) {
			path := q.path(head, tail)
			path.Truncated = true
			return path, nil
		}
		if err := side.extend(r, meet); err != nil {
			return Path{}, err
		}
	}
}

type visits map[uint32]bool

func (v visits) admit(node uint32, limit int) bool {
	if limit < math.MaxInt {
		v[node] = true
	}
	return len(v) <= limit
}

// search is A* from one end. It extends a node again when it finds a cheaper
// route there, so the heuristic need not be consistent.
type search struct {
	routes
	target   uint32
	backward bool
	open     queue[*route]
	// tooDeep is the least bound of a route that the depth limit cut.
	tooDeep float64
}

func newSearch(q *query, origin, target uint32, backward bool) *search {
	s := &search{routes: newRoutes(q, origin), target: target, backward: backward, tooDeep: math.Inf(1)}
	s.open.compare = func(a, b *route) int {
		if a.bound != b.bound {
			return cmp.Compare(a.bound, b.bound)
		}
		return cmp.Or(q.compare(a.node, b.node), cmp.Compare(a.cost, b.cost), cmp.Compare(a.depth, b.depth))
	}
	s.open.add(s.ending[origin])
	return s
}

// next returns the most promising open route without taking it, or nil.
func (s *search) next() *route {
	for ; s.open.Len() > 0; s.open.take() {
		if r := s.open.items[0]; !r.beaten {
			return r
		}
	}
	return nil
}

func (s *search) estimate(node uint32) float64 {
	if s.q.Heuristic == nil {
		return 0
	}
	from, to := node, s.target
	if s.backward {
		from, to = to, from
	}
	if estimate := s.q.Heuristic(from, to); estimate > 0 {
		return estimate
	}
	return 0 // NaN too
}

// extend follows every edge from the end of via, and calls opened for each new route.
func (s *search) extend(via *route, opened func(*route)) error {
	q, direction := s.q, s.q.Direction
	if s.backward {
		direction = direction.reversed()
	}
	via.extended = true
	steps, err := q.sortedSteps(via.node, direction)
	if err != nil {
		return err
	}
	for _, step := range steps {
		entered := step.Node
		if s.backward {
			entered = via.node
		}
		weight := q.weight(step.Edge, entered)
		if weight < 0 || !isFinite(via.cost+weight) {
			return q.weightError(via.node, step, entered)
		}
		r := s.offer(via, step.Node, weight)
		if r == nil {
			continue
		}
		if r.bound = r.cost + s.estimate(r.node); r.depth > q.maxDepth {
			s.tooDeep = min(s.tooDeep, r.bound)
			continue
		}
		s.open.add(r)
		opened(r)
	}
	return nil
}
