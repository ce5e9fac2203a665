package wire

import (
	"bytes"
	"fmt"

	"github.com/warpschema/warpschema/warp/internal/cborx"
	"github.com/warpschema/warpschema/warp/patch"
)

// Form is how an edge property is spelled on the wire.
type Form uint8

const (
	// Legacy is a PropSet whose node is U+0001 and the edge's key. Every git-warp reads it.
	Legacy Form = iota
	// EdgeProp is an EdgePropSet, which git-warp before 12.3 drops in silence.
	EdgeProp
)

const legacyPrefix = 0x01

// rawType is the type of an op on the wire.
type rawType uint8

const (
	rawNodeAdd rawType = iota + 1
	rawNodeRemove
	rawEdgeAdd
	rawEdgeRemove
	rawPropSet
	rawEdgePropSet
	rawBlobValue
)

var rawTypes = map[string]rawType{
	"NodeAdd": rawNodeAdd, "NodeRemove": rawNodeRemove, "EdgeAdd": rawEdgeAdd, "EdgeRemove": rawEdgeRemove,
	"PropSet": rawPropSet, "EdgePropSet": rawEdgePropSet, "BlobValue": rawBlobValue,
	// No client writes this, but they read it.
	"NodePropSet": rawPropSet,
}

// rawOp is an op as the wire has it. A field that is absent, or of the wrong type, is nil.
type rawOp struct {
	typ                        rawType
	node, from, to, label, key []byte
	value                      patch.Value
	dot                        patch.Dot
	observed                   []patch.Dot
}

// normalize makes op the canonical form of r.
func (r *rawOp) normalize(op *patch.Op) error {
	node, key := cborx.Repair(r.node), cborx.Repair(r.key)
	from, to, label := cborx.Repair(r.from), cborx.Repair(r.to), cborx.Repair(r.label)
	hasEdge := from != nil && to != nil && label != nil
	switch r.typ {
	case rawNodeAdd:
		*op = patch.Op{Kind: patch.NodeAdd, Node: node, Dot: r.dot}
		return require(node != nil && r.dot.Writer != nil, "NodeAdd needs a node and a dot")
	case rawNodeRemove:
		*op = patch.Op{Kind: patch.NodeRemove, Node: node, Observed: r.observed}
		return require(r.observed != nil, "NodeRemove needs a list of observedDots")
	case rawEdgeAdd:
		*op = patch.Op{Kind: patch.EdgeAdd, Node: from, To: to, Label: label, Dot: r.dot}
		return require(hasEdge && r.dot.Writer != nil, "EdgeAdd needs from, to, label and a dot")
	case rawEdgeRemove:
		*op = patch.Op{Kind: patch.EdgeRemove, Node: from, To: to, Label: label, Observed: r.observed}
		return require(r.observed != nil, "EdgeRemove needs a list of observedDots")
	case rawPropSet:
		*op = patch.Op{Key: key, Value: r.value}
		setOwner(op, node)
		return require(node != nil && key != nil, "PropSet needs a node and a key")
	case rawEdgePropSet:
		*op = patch.Op{Kind: patch.EdgePropSet, Node: from, To: to, Label: label, Key: key, Value: r.value}
		return require(hasEdge && key != nil, "EdgePropSet needs from, to, label and a key")
	}
	*op = patch.Op{Kind: patch.BlobValue}
	return nil
}

func require(ok bool, need string) error {
	if ok {
		return nil
	}
	return fmt.Errorf("%w: %s", ErrMalformed, need)
}

func isLegacyEdge(node []byte) bool { return len(node) > 0 && node[0] == legacyPrefix }

// setOwner gives op the kind and owner that the node of a PropSet stands for.
func setOwner(op *patch.Op, node []byte) {
	if isLegacyEdge(node) {
		if from, to, label, ok := SplitEdgeKey(node[1:]); ok {
			op.Kind, op.Node, op.To, op.Label = patch.EdgePropSet, from, to, label
			return
		}
	}
	op.Kind, op.Node = patch.NodePropSet, node
}

// lower makes r the wire form of op. A legacy node is built in scratch, which it returns.
func (r *rawOp) lower(op *patch.Op, form Form, scratch []byte) []byte {
	*r = rawOp{key: op.Key, value: op.Value, dot: op.Dot, observed: op.Observed}
	switch op.Kind {
	case patch.NodeAdd:
		r.typ, r.node = rawNodeAdd, op.Node
	case patch.NodeRemove:
		r.typ, r.node = rawNodeRemove, op.Node
	case patch.NodePropSet:
		r.typ, r.node = rawPropSet, op.Node
	case patch.EdgeAdd:
		r.typ, r.from, r.to, r.label = rawEdgeAdd, op.Node, op.To, op.Label
	case patch.EdgeRemove:
		r.typ, r.from, r.to, r.label = rawEdgeRemove, op.Node, op.To, op.Label
	case patch.EdgePropSet:
		if form == Legacy {
			scratch = AppendEdgeKey(append(scratch[:0], legacyPrefix), op.Node, op.To, op.Label)
			r.typ, r.node = rawPropSet, scratch
		} else {
			r.typ, r.from, r.to, r.label = rawEdgePropSet, op.Node, op.To, op.Label
		}
	default:
		r.typ = rawBlobValue
	}
	return scratch
}

// AppendEdgeKey appends the name that an edge has in a patch's reads and writes.
func AppendEdgeKey(dst, from, to, label []byte) []byte {
	dst = append(append(dst, from...), 0)
	dst = append(append(dst, to...), 0)
	return append(dst, label...)
}

// SplitEdgeKey undoes AppendEdgeKey. It reports false for a node id.
func SplitEdgeKey(key []byte) (from, to, label []byte, ok bool) {
	first := bytes.IndexByte(key, 0)
	rest := key[first+1:]
	second := bytes.IndexByte(rest, 0)
	if label = rest[second+1:]; second < 0 || bytes.IndexByte(label, 0) >= 0 {
		return nil, nil, nil, false
	}
	return key[:first:first], rest[:second:second], label, true
}
