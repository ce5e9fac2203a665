package value

import "github.com/parquet-go/parquet-go"

// Parquet gives a value that is no list as a column of some physical type holds it.
func (v Value) Parquet(kind parquet.Kind) parquet.Value {
	switch kind {
	case parquet.Boolean:
		return parquet.BooleanValue(v.bits == 1)
	case parquet.Int32:
		return parquet.Int32Value(int32(v.bits))
	case parquet.Int64:
		return parquet.Int64Value(v.signed())
	case parquet.Float:
		near, _ := narrow(v.float())
		return parquet.FloatValue(near)
	case parquet.Double:
		return parquet.DoubleValue(v.float())
	}
	if v.kind == kindJSON {
		return parquet.ByteArrayValue(v.AppendJSON(nil))
	}
	return parquet.ByteArrayValue(v.data())
}

// ParquetItems gives those of a list or a vector.
func (v Value) ParquetItems(kind parquet.Kind, use func(parquet.Value)) {
	items, _ := v.Items()
	for _, item := range items {
		use(item.Parquet(kind))
	}
	for i := 0; v.kind == kindVector && i < v.dimension(); i++ {
		use(parquet.FloatValue(v.component(i)))
	}
}
