package jsonl

import "github.com/warpschema/warpschema/applier/internal/value"

// AppendNode starts a node's line. AppendField continues it, and AppendEnd ends it.
func AppendNode(dst []byte, typeName string, id []byte) []byte {
	dst = value.AppendString(append(dst, `{"type":`...), typeName)
	return value.AppendString(append(dst, `,"data":{"id":`...), id)
}

// End is a node that an edge joins. Its Type is empty if it can be but one.
type End struct {
	ID   []byte
	Type string
}

// AppendEdge starts an edge's line. AppendField continues it, and AppendEnd ends it.
func AppendEdge(dst []byte, typeName string, id []byte, from, to End) []byte {
	dst = value.AppendString(append(dst, `{"edge":`...), typeName)
	dst = value.AppendString(append(dst, `,"from":`...), from.ID)
	if from.Type != "" {
		dst = value.AppendString(append(dst, `,"from_type":`...), from.Type)
	}
	dst = value.AppendString(append(dst, `,"to":`...), to.ID)
	if to.Type != "" {
		dst = value.AppendString(append(dst, `,"to_type":`...), to.Type)
	}
	return value.AppendString(append(dst, `,"data":{"id":`...), id)
}

// AppendField appends a property to a line.
func AppendField(dst []byte, name string, v value.Value) []byte {
	return v.AppendJSON(append(value.AppendString(append(dst, ','), name), ':'))
}

// AppendEnd ends a line.
func AppendEnd(dst []byte) []byte { return append(dst, "}}\n"...) }
