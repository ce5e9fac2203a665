package wire

import (
	"strconv"

	"github.com/warpschema/warpschema/warp/internal/cborx"
	"github.com/warpschema/warpschema/warp/patch"
)

// The bytes that the JavaScript client puts between the fields of an op.
const (
	dotStart         = "\x63dot\xb9\x00\x02\x67counter"
	nodeAddStart     = "\xb9\x00\x03" + dotStart
	edgeAddStart     = "\xb9\x00\x05" + dotStart
	nodeRemoveStart  = "\xb9\x00\x03" + nodeField
	edgeRemoveStart  = "\xb9\x00\x05" + fromField
	propSetStart     = "\xb9\x00\x04" + keyField
	edgePropSetStart = "\xb9\x00\x06" + fromField

	fromField     = "\x64from"
	keyField      = "\x63key"
	labelField    = "\x65label"
	nodeField     = "\x64node"
	observedField = "\x6cobservedDots"
	toField       = "\x62to"
	writerField   = "\x68writerId"

	nodeAddEnd     = "\x64type\x67NodeAdd"
	edgeAddEnd     = "\x64type\x67EdgeAdd"
	nodeRemoveEnd  = "\x64type\x6aNodeRemove"
	edgeRemoveEnd  = "\x64type\x6aEdgeRemove"
	propSetEnd     = "\x64type\x67PropSet\x65value"
	edgePropSetEnd = "\x64type\x6bEdgePropSet\x65value"
	blobValueOp    = "\xb9\x00\x01\x64type\x69BlobValue"
)

// appendTo appends r in the client's layout.
func (r *rawOp) appendTo(b []byte) []byte {
	switch r.typ {
	case rawNodeAdd:
		b = appendDot(append(b, nodeAddStart...), r.dot)
		b = cborx.AppendText(append(b, nodeField...), r.node)
		return append(b, nodeAddEnd...)
	case rawNodeRemove:
		b = cborx.AppendText(append(b, nodeRemoveStart...), r.node)
		return append(appendObserved(b, r.observed), nodeRemoveEnd...)
	case rawEdgeAdd:
		b = appendDot(append(b, edgeAddStart...), r.dot)
		b = cborx.AppendText(append(b, fromField...), r.from)
		b = cborx.AppendText(append(b, labelField...), r.label)
		b = cborx.AppendText(append(b, toField...), r.to)
		return append(b, edgeAddEnd...)
	case rawEdgeRemove:
		b = cborx.AppendText(append(b, edgeRemoveStart...), r.from)
		b = cborx.AppendText(append(b, labelField...), r.label)
		b = cborx.AppendText(append(appendObserved(b, r.observed), toField...), r.to)
		return append(b, edgeRemoveEnd...)
	case rawPropSet:
		b = cborx.AppendText(append(b, propSetStart...), r.key)
		b = cborx.AppendText(append(b, nodeField...), r.node)
		return appendValue(append(b, propSetEnd...), r.value)
	case rawEdgePropSet:
		b = cborx.AppendText(append(b, edgePropSetStart...), r.from)
		b = cborx.AppendText(append(b, keyField...), r.key)
		b = cborx.AppendText(append(b, labelField...), r.label)
		b = cborx.AppendText(append(b, toField...), r.to)
		return appendValue(append(b, edgePropSetEnd...), r.value)
	}
	return append(b, blobValueOp...)
}

func appendDot(b []byte, dot patch.Dot) []byte {
	return cborx.AppendText(append(patch.AppendUint(b, dot.Counter), writerField...), dot.Writer)
}

func appendObserved(b []byte, dots []patch.Dot) []byte {
	b = patch.AppendList(append(b, observedField...), len(dots))
	var buf [96]byte
	for _, dot := range dots {
		b = cborx.AppendText(b, strconv.AppendUint(append(append(buf[:0], dot.Writer...), ':'), dot.Counter, 10))
	}
	return b
}

func appendValue(b []byte, v patch.Value) []byte {
	if len(v) == 0 {
		return patch.AppendNull(b)
	}
	return append(b, v...)
}
