package traverse

import "slices"

// Edge is an edge between two ids.
type Edge struct{ From, To, Label string }

// Adjacency is a Graph in memory. It is safe for concurrent queries.
type Adjacency struct {
	numbers map[string]uint32
	nodes   []adjacent
	labels  []string
}

type adjacent struct {
	id      []byte
	out, in []Neighbor
}

// NewAdjacency returns the graph of the edges, their ends, and any other
// nodes. The number of an edge is its index.
func NewAdjacency(edges []Edge, nodes ...string) *Adjacency {
	a := &Adjacency{numbers: make(map[string]uint32, len(nodes)), labels: make([]string, len(edges))}
	for _, id := range nodes {
		a.number(id)
	}
	for i, e := range edges {
		from, to := a.number(e.From), a.number(e.To)
		a.nodes[from].out = append(a.nodes[from].out, Neighbor{to, uint32(i)})
		a.nodes[to].in = append(a.nodes[to].in, Neighbor{from, uint32(i)})
		a.labels[i] = e.Label
	}
	return a
}

func (a *Adjacency) number(id string) uint32 {
	node, ok := a.numbers[id]
	if !ok {
		node = uint32(len(a.nodes))
		a.numbers[id] = node
		a.nodes = append(a.nodes, adjacent{id: []byte(id)})
	}
	return node
}

// Lookup implements Graph.
func (a *Adjacency) Lookup(id string) (node uint32, ok bool) {
	node, ok = a.numbers[id]
	return node, ok
}

// ID implements Graph.
func (a *Adjacency) ID(node uint32) []byte { return a.nodes[node].id }

// Label implements Graph.
func (a *Adjacency) Label(edge uint32) string { return a.labels[edge] }

// Neighbors implements Graph.
func (a *Adjacency) Neighbors(dst []Neighbor, node uint32, direction Direction, labels []string) []Neighbor {
	all := a.nodes[node].out
	if direction == In {
		all = a.nodes[node].in
	}
	for _, n := range all {
		if len(labels) == 0 || slices.Contains(labels, a.labels[n.Edge]) {
			dst = append(dst, n)
		}
	}
	return dst
}
