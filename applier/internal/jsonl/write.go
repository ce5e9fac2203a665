package jsonl

import (
	"fmt"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/warpschema/warpschema/applier/internal/value"
	"github.com/warpschema/warpschema/catalog"
)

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

// AppendObject appends the line of a flat row, in which an edge's ends are columns. It takes those out of the row.
func AppendObject(dst []byte, t *catalog.Type, row map[string]jsontext.Value) []byte {
	if id := string(row[catalog.RowColumn]); id == `""` || id == "null" {
		delete(row, catalog.RowColumn)
	}
	if t.Kind != catalog.Edge {
		dst = value.AppendString(append(dst, `{"type":`...), t.Name)
	} else {
		dst = value.AppendString(append(dst, `{"edge":`...), t.Name)
		for column, field := range map[string]string{catalog.SrcColumn: "from", catalog.DstColumn: "to", catalog.SrcTypeColumn: "from_type", catalog.DstTypeColumn: "to_type"} {
			if t.Property(column) != nil {
				continue
			}
			if end, given := row[column]; given && string(end) != `""` {
				dst = fmt.Appendf(dst, `,%q:%s`, field, []byte(end))
			}
			delete(row, column)
		}
	}
	data, _ := json.Marshal(row, json.Deterministic(true)) // the values are JSON already
	return append(append(append(dst, `,"data":`...), data...), "}\n"...)
}
