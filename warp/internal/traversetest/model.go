package traversetest

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"unicode/utf16"

	"github.com/warpschema/warpschema/warp/traverse"
)

func byCodeUnit(a, b string) int {
	return slices.Compare(utf16.Encode([]rune(a)), utf16.Encode([]rune(b)))
}

func (q question) unlimited() question {
	q.MaxDepth, q.maxNodes = nil, 0
	return q
}

func (q question) allows(depth, nodes int) bool {
	return (q.MaxDepth == nil || depth <= *q.MaxDepth) && (q.maxNodes == 0 || nodes <= q.maxNodes)
}

func (q question) leads(from, to string) bool {
	return slices.ContainsFunc(q.moves(from), func(m move) bool { return m.to == to })
}

func (q question) breadthFirst(level ...string) (order []string) {
	for depth := range q.island.nodes {
		var next []string
		for _, id := range slices.SortedFunc(slices.Values(level), byCodeUnit) {
			if !slices.Contains(order, id) && q.allows(depth, len(order)+1) {
				order = append(order, id)
				for _, m := range q.moves(id) {
					next = append(next, m.to)
				}
			}
		}
		level = next
	}
	return order
}

func (q question) depthFirst(order []string, id string, depth int) []string {
	if slices.Contains(order, id) || !q.allows(depth, len(order)+1) {
		return order
	}
	order = append(order, id)
	for _, m := range q.moves(id) {
		order = q.depthFirst(order, m.to, depth+1)
	}
	return order
}

func (q question) topological(starts ...string) (order []string, acyclic bool) {
	left := slices.SortedFunc(slices.Values(q.breadthFirst(starts...)), byCodeUnit)
	for len(left) > 0 {
		ready := slices.IndexFunc(left, func(id string) bool {
			return !slices.ContainsFunc(left, func(before string) bool { return q.leads(before, id) })
		})
		if ready < 0 {
			return nil, false
		}
		order = append(order, left[ready])
		left = slices.Delete(left, ready, ready+1)
	}
	return order, true
}

// bestCost tries the walks of every length that a path could have.
func (q question) bestCost(better func(a, b float64) float64) (best float64, found bool) {
	costs := map[string]float64{q.From: 0}
	for depth := 1; depth < len(q.island.nodes) && q.allows(depth, 0); depth++ {
		for id, cost := range maps.Clone(costs) {
			for _, m := range q.moves(id) {
				if known, ok := costs[m.to]; ok {
					costs[m.to] = better(known, cost+m.cost)
				} else {
					costs[m.to] = cost + m.cost
				}
			}
		}
	}
	best, found = costs[q.To]
	return best, found
}

// judge says what is wrong with an answer, if anything.
func (q question) judge(name string, got traverse.Path, err error) string {
	starts := []string{q.From}
	if name == "topo-sort" {
		starts = append(starts, q.To)
	}
	order, acyclic := q.topological(starts...)
	if !acyclic && (name == "topo-sort" || name == "longest-path") {
		return q.judgeCycle(err)
	}
	if err != nil {
		return "want no error"
	}
	switch name {
	case "component":
		q.Direction = traverse.Both
		fallthrough
	case "bfs":
		order = q.breadthFirst(q.From)
	case "dfs":
		order = q.depthFirst(nil, q.From, 0)
	case "topo-sort":
	case "common-ancestors":
		q.Direction = traverse.In
		first, second := q.breadthFirst(q.From), q.breadthFirst(q.To)
		truncated := len(first) < len(q.unlimited().breadthFirst(q.From)) || len(second) < len(q.unlimited().breadthFirst(q.To))
		common := slices.DeleteFunc(first, func(id string) bool { return !slices.Contains(second, id) })
		slices.SortFunc(common, byCodeUnit)
		return judgeList(got, common, truncated)
	case "reachable", "shortest-path":
		q.weights = unweighted
		return q.judgePath(got, math.Min, name == "shortest-path")
	case "longest-path":
		return q.judgePath(got, math.Max, true)
	default:
		return q.judgePath(got, math.Min, true)
	}
	return judgeList(got, order, len(order) < len(q.unlimited().breadthFirst(starts...)))
}

func judgeList(got traverse.Path, want []string, truncated bool) string {
	if !slices.Equal(got.IDs, want) || got.Truncated != truncated {
		return fmt.Sprintf("want %v, truncated %v", want, truncated)
	}
	return ""
}

func (q question) judgeCycle(err error) string {
	cycle, ok := errors.AsType[*traverse.CycleError](err)
	if !ok || len(cycle.IDs) == 0 {
		return "want a cycle"
	}
	for i, id := range cycle.IDs {
		if !q.leads(id, cycle.IDs[(i+1)%len(cycle.IDs)]) {
			return "the cycle is not in the graph"
		}
	}
	return ""
}

func (q question) judgePath(got traverse.Path, better func(a, b float64) float64, listed bool) string {
	is := func(cost float64, found bool) bool { return got.Found == found && (!listed || got.Cost == cost) }
	switch {
	case q.maxNodes == 0 && !is(q.bestCost(better)):
		return "it is not the best within the depth limit"
	case !got.Truncated && !is(q.unlimited().bestCost(better)):
		return "a limit changed the answer in silence"
	case got.Truncated && q.MaxDepth == nil && q.allows(0, len(q.island.nodes)):
		return "no limit was hit"
	case !got.Found || !listed:
		return ""
	}
	var total float64
	for i, id := range got.IDs[1:] {
		moves := slices.DeleteFunc(q.moves(got.IDs[i]), func(m move) bool { return m.to != id })
		if len(moves) == 0 || slices.Index(got.IDs, id) != i+1 {
			return "it is not a path of the graph"
		}
		cost := moves[0].cost
		for _, m := range moves {
			cost = better(cost, m.cost)
		}
		total += cost
	}
	if last := len(got.IDs) - 1; got.IDs[0] != q.From || got.IDs[last] != q.To || total != got.Cost || !q.allows(last, 0) {
		return "the path has the wrong ends, cost or length"
	}
	return ""
}
