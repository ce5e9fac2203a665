package jsonl

import (
	"fmt"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/warpschema/warpschema/applier/internal/value"
	"github.com/warpschema/warpschema/catalog"
)

// Line writes the lines of one type. AppendNode or AppendEdge starts one, AppendProperty continues
// it, and AppendEnd ends it.
type Line struct {
	start []byte
	names [][]byte
}

// NewLine spells once what every line repeats.
func NewLine(t *catalog.Type) Line {
	l := Line{start: append(value.AppendString([]byte(`{"type":`), t.Name), `,"data":{"id":`...)}
	if t.Kind == catalog.Edge {
		l.start = append(value.AppendString([]byte(`{"edge":`), t.Name), `,"from":`...)
	}
	for _, p := range t.Properties {
		l.names = append(l.names, append(value.AppendString([]byte{','}, p.Name), ':'))
	}
	return l
}

// AppendNode starts a node's line.
func (l Line) AppendNode(dst, id []byte) []byte {
	return value.AppendString(append(dst, l.start...), id)
}

// End is a node that an edge joins. Its Type is empty if it can be but one.
type End struct {
	ID   []byte
	Type string
}

// AppendEdge starts an edge's line.
func (l Line) AppendEdge(dst, id []byte, from, to End) []byte {
	dst = value.AppendString(append(dst, l.start...), from.ID)
	if from.Type != "" {
		dst = value.AppendString(append(dst, `,"from_type":`...), from.Type)
	}
	dst = value.AppendString(append(dst, `,"to":`...), to.ID)
	if to.Type != "" {
		dst = value.AppendString(append(dst, `,"to_type":`...), to.Type)
	}
	return value.AppendString(append(dst, `,"data":{"id":`...), id)
}

// AppendProperty appends the value of the type's ith property.
func (l Line) AppendProperty(dst []byte, i int, v value.Value) []byte {
	return v.AppendJSON(append(dst, l.names[i]...))
}

// AppendField appends a member to an object, after a comma.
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
