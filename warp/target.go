package warp

import (
	"cmp"
	"encoding/json"
	"fmt"

	"github.com/warpschema/warpschema/warp/internal/wire"
	"github.com/warpschema/warpschema/warp/patch"
)

// Target names a node, or else an edge.
type Target struct {
	Node  string `json:"node,omitempty"`
	From  string `json:"from,omitempty"`
	To    string `json:"to,omitempty"`
	Label string `json:"label,omitempty"`
}

// IsEdge reports whether the target is an edge.
func (t Target) IsEdge() bool { return t.From != "" || t.To != "" || t.Label != "" }

// Describe names the target in a message. It is not String, which the types that embed a Target would inherit.
func (t Target) Describe() string {
	if t.IsEdge() {
		return fmt.Sprintf("edge %q -> %q (label %q)", t.From, t.To, t.Label)
	}
	return fmt.Sprintf("node %q", t.Node)
}

// key is the target's name in a patch's reads and writes.
func (t Target) key() []byte {
	if t.IsEdge() {
		return wire.AppendEdgeKey(nil, []byte(t.From), []byte(t.To), []byte(t.Label))
	}
	return []byte(t.Node)
}

// compare puts nodes before edges, each in the order of a dump.
func (t Target) compare(other Target) int {
	text := func(a, b string) int { return patch.CompareText([]byte(a), []byte(b)) }
	return cmp.Or(text(t.From, other.From), text(t.To, other.To), text(t.Label, other.Label), text(t.Node, other.Node))
}

func isOnEdge(op *patch.Op) bool {
	return op.Kind == patch.EdgeAdd || op.Kind == patch.EdgeRemove || op.Kind == patch.EdgePropSet
}

func targetOf(op *patch.Op) Target {
	if isOnEdge(op) {
		return Target{From: string(op.Node), To: string(op.To), Label: string(op.Label)}
	}
	return Target{Node: string(op.Node)}
}

// Target names a row.
func (f Family) Target(row uint32) Target {
	if !f.Key().Edge {
		return Target{Node: string(f.Node(row))}
	}
	from, to, label := f.Edge(row)
	return Target{From: string(from), To: string(to), Label: string(label)}
}

// OpInfo describes an op. It is the same for either wire form.
type OpInfo struct {
	// Index is the op's place in its patch, from zero.
	Index int `json:"index"`
	// Op is the canonical name, such as EdgePropSet.
	Op string `json:"op"`
	Target
	Key string `json:"key,omitempty"`
	// Value is as in a dump.
	Value json.RawMessage `json:"value,omitempty"`
}

func describeOp(index int, op *patch.Op) OpInfo {
	info := OpInfo{Index: index, Op: op.Kind.String(), Target: targetOf(op)}
	if op.Kind == patch.NodePropSet || op.Kind == patch.EdgePropSet {
		info.Key, info.Value = string(op.Key), op.Value.AppendJSON(nil)
	}
	return info
}
