// Package arrowschema gives the Arrow schemas of a catalog's tables, so that
// programs that only plan need not link Arrow.
package arrowschema

import (
	"github.com/apache/arrow/go/v17/arrow"

	"github.com/warpschema/warpschema/catalog"
)

// Of gives the schema of a type's table: id, then src and dst for an edge, and src_type or
// dst_type for an end of several types, then the properties by name. A DateTime is a Date64, which Arrow defines as whole days, so
// DuckDB and pyarrow drop its time of day. Prefer WithTimestamps.
func Of(t *catalog.Type) *arrow.Schema { return schemaOf(t, arrow.FixedWidthTypes.Date64) }

// WithTimestamps is Of with a DateTime as a timestamp in milliseconds, in UTC.
func WithTimestamps(t *catalog.Type) *arrow.Schema {
	return schemaOf(t, arrow.FixedWidthTypes.Timestamp_ms)
}

func schemaOf(t *catalog.Type, instant arrow.DataType) *arrow.Schema {
	system := []string{catalog.RowColumn}
	if t.Kind == catalog.Edge {
		system = append(system, catalog.SrcColumn, catalog.DstColumn)
		system = append(system, t.EndTypeColumns()...)
	}
	fields := make([]arrow.Field, 0, len(system)+len(t.Properties))
	for _, name := range system {
		fields = append(fields, arrow.Field{Name: name, Type: arrow.BinaryTypes.String})
	}
	for _, p := range t.Properties {
		fields = append(fields, arrow.Field{Name: p.Name, Type: dataType(p.Type, instant), Nullable: p.Type.Nullable})
	}
	return arrow.NewSchema(fields, nil)
}

// dataType gives the Arrow type of a column. An enum is Utf8, and so is the text of a Json.
func dataType(t catalog.PropertyType, instant arrow.DataType) arrow.DataType {
	if t.List {
		t.List = false
		return arrow.ListOf(dataType(t, instant))
	}
	switch t.Scalar {
	case catalog.String, catalog.JSON:
		return arrow.BinaryTypes.String
	case catalog.Blob, catalog.Content:
		return arrow.BinaryTypes.LargeBinary
	case catalog.Bool:
		return arrow.FixedWidthTypes.Boolean
	case catalog.I32:
		return arrow.PrimitiveTypes.Int32
	case catalog.I64:
		return arrow.PrimitiveTypes.Int64
	case catalog.U32:
		return arrow.PrimitiveTypes.Uint32
	case catalog.U64:
		return arrow.PrimitiveTypes.Uint64
	case catalog.F32:
		return arrow.PrimitiveTypes.Float32
	case catalog.F64:
		return arrow.PrimitiveTypes.Float64
	case catalog.Date:
		return arrow.FixedWidthTypes.Date32
	case catalog.DateTime:
		return instant
	case catalog.Vector:
		return arrow.FixedSizeListOf(int32(t.Dimension), arrow.PrimitiveTypes.Float32)
	}
	return arrow.Null
}
