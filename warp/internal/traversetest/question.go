package traversetest

import (
	"hash/crc32"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/warpschema/warpschema/warp/traverse"
)

// Where a question has its weights.
const (
	unweighted = iota
	onEdges
	onNodes
)

// question is put to every algorithm. The client is sent its exported fields.
type question struct {
	From, To  string
	Direction traverse.Direction
	Labels    []string
	MaxDepth  *int

	island            *island
	maxNodes, weights int
	trust, guided     bool
}

func newQuestion(random *rand.Rand, is *island) question {
	q := question{
		island: is, weights: random.IntN(3), trust: random.IntN(2) == 0, guided: random.IntN(2) == 0,
		From: is.nodes[random.IntN(2)], To: is.nodes[random.IntN(len(is.nodes))],
		Direction: traverse.Direction(max(random.IntN(5)-2, 0)),
	}
	if q.Direction == traverse.In {
		q.From, q.To = q.To, q.From
	}
	if random.IntN(4) == 0 {
		q.Labels = []string{labels[random.IntN(3)], "absent", labels[random.IntN(3)]}
	}
	if random.IntN(3) == 0 {
		q.MaxDepth = new(random.IntN(4))
	}
	if random.IntN(6) == 0 {
		q.maxNodes = 1 + random.IntN(6)
	}
	return q
}

func scramble(text string, choices ...float64) float64 {
	return choices[crc32.ChecksumIEEE([]byte(text))%uint32(len(choices))]
}

// edgeWeight is the same both ways, as the client does not say which way an
// edge was followed. Few values make ties, and large ones make detours pay.
func edgeWeight(e traverse.Edge) float64 {
	return scramble(min(e.From, e.To)+max(e.From, e.To)+e.Label, 0, 0.5, 1, 1, 2, 9, 20)
}

func nodeWeight(id string) float64 { return scramble(id, 0, 1, 1, 3, 10) }

// move is an edge that a question may follow.
type move struct {
	to   string
	cost float64
}

func (q question) moves(from string) (moves []move) {
	for _, e := range q.island.edges {
		add := func(to string) {
			moves = append(moves, move{to, [...]float64{unweighted: 1, onEdges: edgeWeight(e), onNodes: nodeWeight(to)}[q.weights]})
		}
		if q.Labels != nil && !slices.Contains(q.Labels, e.Label) {
			continue
		}
		if e.From == from && q.Direction != traverse.In {
			add(e.To)
		}
		if e.To == from && q.Direction != traverse.Out {
			add(e.From)
		}
	}
	slices.SortFunc(moves, func(a, b move) int { return byCodeUnit(a.to, b.to) })
	return moves
}

// estimate never overestimates, but is far from consistent.
func (q question) estimate(from, to string) float64 {
	q.From, q.To, q.MaxDepth = from, to, nil
	cost, found := q.bestCost(math.Min)
	if !found {
		cost = 50
	}
	return cost * scramble(from+to, 0, 0.5, 1)
}
