// Package traverse runs graph algorithms over anything that can list a node's
// neighbours.
//
// Ties break by id, in the order of patch.CompareText, so an answer does not
// depend on how a Graph numbers or orders its nodes. A query costs time and
// memory only for the nodes that it touches.
package traverse

// Graph is a directed graph with labelled edges. It numbers its nodes and its
// edges as it likes, and does not change during a query.
type Graph interface {
	// Lookup finds a node by its id.
	Lookup(id string) (node uint32, ok bool)
	// ID returns the id of a node. The caller must not change it.
	ID(node uint32) []byte
	// Label returns the label of an edge.
	Label(edge uint32) string
	// Neighbors appends, in any order, one Neighbor for each edge that leaves
	// node (Out) or enters it (In). It is never asked for Both. If there are
	// labels, which are sorted and distinct, the edge must have one of them.
	Neighbors(dst []Neighbor, node uint32, direction Direction, labels []string) []Neighbor
}

// Neighbor is an edge, and the node at its far end.
type Neighbor struct{ Node, Edge uint32 }

// Direction says which way edges are followed.
type Direction uint8

// The directions.
const (
	Out Direction = iota
	In
	Both
)

func (d Direction) reversed() Direction { return [...]Direction{Out: In, In: Out, Both: Both}[d] }

// Options shape a query. The zero value follows every edge forward, without
// limit, at a cost of 1.
type Options struct {
	Direction Direction
	// Labels, if there are any, are those of the edges to follow.
	Labels []string
	// MaxDepth is the most edges to follow from a start, as in new(3).
	MaxDepth *int
	// MaxNodes, if not 0, is the most nodes to visit.
	MaxNodes int

	// EdgeWeight is the cost of following an edge, and NodeWeight that of
	// entering a node. Set at most one.
	EdgeWeight func(edge uint32) float64
	NodeWeight func(node uint32) float64
	// TrustWeights promises that no weight is negative. Without it, a search for
	// the cheapest path first checks every edge within reach, because a negative
	// one that it never came to would make its answer wrong.
	TrustWeights bool
	// Heuristic guides AStar and BidirectionalAStar. It must not return more
	// than the cost of the cheapest path between the nodes.
	Heuristic func(from, to uint32) float64
}

// Nodes is an answer that lists nodes.
type Nodes struct {
	IDs []string
	// Truncated says that a limit kept the query from some node.
	Truncated bool
}

// Path is the answer to a search.
type Path struct {
	Found bool
	// IDs runs from the start to the goal.
	IDs  []string
	Cost float64
	// Truncated says that a limit may have hidden a path, or a better one.
	Truncated bool
}
