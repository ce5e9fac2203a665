package traverse

import "slices"

// route is a way from the start to a node.
type route struct {
	node uint32
	// depth counts edges under a depth limit, and is otherwise 0.
	depth int
	// weight is that of the last edge, and cost that of all.
	weight, cost float64
	// bound is the cost plus the estimate of what remains.
	bound float64
	// via is the route without its last edge, and rival the next to the same node.
	via, rival       *route
	extended, beaten bool
}

// routes holds the routes worth extending. That is one for each node, but under
// a depth limit a dearer route stays if it has fewer edges.
type routes struct {
	q      *query
	ending map[uint32]*route
	// unbound says that no route can reach the depth limit, so that depth only breaks ties.
	unbound bool
}

func newRoutes(q *query, start uint32) routes {
	return routes{q: q, ending: map[uint32]*route{start: {node: start}}}
}

// beats reports whether one route to a node is as good as another, wherever they go next.
func (rs routes) beats(cost float64, depth int, otherCost float64, otherDepth int) bool {
	return cost <= otherCost && depth <= otherDepth || rs.unbound && cost < otherCost
}

// offer extends via to node. It returns nil if a known route is as good.
func (rs routes) offer(via *route, node uint32, weight float64) *route {
	cost, depth := via.cost+weight, 0
	if rs.q.MaxDepth != nil {
		depth = via.depth + 1
	}
	first := rs.ending[node]
	for r := first; r != nil; r = r.rival {
		if rs.beats(r.cost, r.depth, cost, depth) {
			if r.cost == cost && r.depth == depth && !r.extended && rs.q.compare(via.node, r.via.node) < 0 {
				r.via, r.weight = via, weight
			}
			return nil
		}
	}
	added := &route{node: node, depth: depth, weight: weight, cost: cost, via: via, rival: first}
	for r := added; r.rival != nil; {
		if rs.beats(cost, depth, r.rival.cost, r.rival.depth) {
			r.rival.beaten = true
			r.rival = r.rival.rival
		} else {
			r = r.rival
		}
	}
	rs.ending[node] = added
	return added
}

// cheapest returns nil if no route reaches node.
func (rs routes) cheapest(node uint32) *route {
	best := rs.ending[node]
	for r := best; r != nil; r = r.rival {
		if r.cost < best.cost {
			best = r
		}
	}
	return best
}

// path joins a route from the start to one, if any, that runs back from the
// goal to the same node. Costs add up from the start, so they round alike.
func (q *query) path(forward, backward *route) Path {
	if forward == nil {
		return Path{}
	}
	var nodes []uint32
	for r := forward; r != nil; r = r.via {
		nodes = append(nodes, r.node)
	}
	slices.Reverse(nodes)
	cost := forward.cost
	for r := backward; r != nil && r.via != nil; r = r.via {
		nodes, cost = append(nodes, r.via.node), cost+r.weight
	}
	return Path{Found: true, IDs: q.ids(nodes), Cost: cost}
}
