package jsonl

import "github.com/warpschema/warpschema/applier/internal/value"

// AppendNode starts a node's line. AppendField continues it, and AppendEnd ends it.
func AppendNode(dst []byte, typeName string, id []byte) []byte {
	dst = value.AppendString(append(dst, `{"type":`...), typeName)
	return value.AppendString(append(dst, `,"data":{"id":`...), id)
}

// AppendEdge starts an edge's line. AppendField continues it, and AppendEnd ends it.
func AppendEdge(dst []byte, typeName string, id, from, to []byte) []byte {
	dst = value.AppendString(append(dst, `{"edge":`...), typeName)
	dst = value.AppendString(append(dst, `,"from":`...), from)
	dst = value.AppendString(append(dst, `,"to":`...), to)
	return value.AppendString(append(dst, `,"data":{"id":`...), id)
}

// AppendField appends a property to a line.
func AppendField(dst []byte, name string, v value.Value) []byte {
	return v.AppendJSON(append(value.AppendString(append(dst, ','), name), ':'))
}

// AppendEnd ends a line.
func AppendEnd(dst []byte) []byte { return append(dst, "}}\n"...) }
