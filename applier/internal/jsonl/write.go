package jsonl

import "github.com/warpschema/warpschema/applier/internal/value"

// AppendString appends text as a JSON string.
func AppendString[Text ~string | ~[]byte](dst []byte, text Text) []byte {
	return value.AppendString(dst, text)
}

// AppendNode starts a node's line. AppendField continues it, and AppendEnd ends it.
func AppendNode(dst []byte, typeName string, id []byte) []byte {
	dst = AppendString(append(dst, `{"type":`...), typeName)
	return AppendString(append(dst, `,"data":{"id":`...), id)
}

// AppendEdge starts an edge's line. AppendField continues it, and AppendEnd ends it.
func AppendEdge(dst []byte, typeName string, id, from, to []byte) []byte {
	dst = AppendString(append(dst, `{"edge":`...), typeName)
	dst = AppendString(append(dst, `,"from":`...), from)
	dst = AppendString(append(dst, `,"to":`...), to)
	return AppendString(append(dst, `,"data":{"id":`...), id)
}

// AppendField appends a property to a line.
func AppendField(dst []byte, name string, v value.Value) []byte {
	return v.AppendJSON(append(AppendString(append(dst, ','), name), ':'))
}

// AppendEnd ends a line.
func AppendEnd(dst []byte) []byte { return append(dst, "}}\n"...) }
