package traverse

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// ErrOptions is wrapped when Options make no sense.
var ErrOptions = errors.New("invalid traversal options")

// UnknownNodeError means that a start or a goal is not in the graph.
type UnknownNodeError struct{ ID string }

func (e *UnknownNodeError) Error() string { return fmt.Sprintf("node %q is not in the graph", e.ID) }

// CycleError names a cycle where none may be.
type CycleError struct {
	// IDs starts at the least id. Each node leads to the next, and the last to the first.
	IDs []string
}

func (e *CycleError) Error() string {
	const shown = 20
	var text strings.Builder
	for _, id := range e.IDs[:min(len(e.IDs), shown)] {
		text.WriteString(strconv.Quote(id) + " -> ")
	}
	if len(e.IDs) > shown {
		fmt.Fprintf(&text, "(%d more) -> ", len(e.IDs)-shown)
	}
	if len(e.IDs) > 0 {
		text.WriteString(strconv.Quote(e.IDs[0]))
	}
	return "the graph has the cycle " + text.String() + ": remove one of its edges, or follow fewer labels"
}

// WeightError names an edge whose cost is not finite, or is negative in a
// search for the cheapest path.
type WeightError struct {
	// Edge is as the graph has it, whichever way it was followed.
	Edge Edge
	// Node is the end that has the weight, if it is a NodeWeight.
	Node   string
	Weight float64
}

func (e *WeightError) Error() string {
	owner := fmt.Sprintf("edge %q -> %q (label %q)", e.Edge.From, e.Edge.To, e.Edge.Label)
	if e.Node != "" {
		owner = fmt.Sprintf("node %q, on %s,", e.Node, owner)
	}
	if e.Weight < 0 {
		return fmt.Sprintf("%s has the negative weight %v: correct it, or choose another weight", owner, e.Weight)
	}
	return fmt.Sprintf("%s has the weight %v, which gives no finite cost: correct it, or choose another weight", owner, e.Weight)
}
