package value

import (
	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
)

// AppendArrow appends v to a builder of its type's column. No value and a
// misfit, which a typed column cannot hold, both append null.
func AppendArrow(b array.Builder, v Value) {
	if v.kind == kindNull || v.kind == kindMisfit {
		b.AppendNull()
		return
	}
	switch b := b.(type) {
	case *array.StringBuilder:
		if v.kind == kindJSON {
			v = Text(v.AppendJSON(nil))
		}
		b.BinaryBuilder.Append(v.data())
	case *array.BinaryBuilder:
		b.Append(v.data())
	case *array.BooleanBuilder:
		b.Append(v.bits == 1)
	case *array.Int32Builder:
		b.Append(int32(v.signed()))
	case *array.Int64Builder:
		b.Append(v.signed())
	case *array.Uint32Builder:
		b.Append(uint32(v.bits))
	case *array.Uint64Builder:
		b.Append(v.bits)
	case *array.Float32Builder:
		near, _ := narrow(v.float())
		b.Append(near)
	case *array.Float64Builder:
		b.Append(v.float())
	case *array.Date32Builder:
		b.Append(arrow.Date32(v.signed()))
	case *array.Date64Builder:
		b.Append(arrow.Date64(v.signed()))
	case *array.TimestampBuilder:
		b.Append(arrow.Timestamp(v.signed()))
	case *array.FixedSizeListBuilder:
		b.Append(true)
		numbers := b.ValueBuilder().(*array.Float32Builder)
		for i := range v.dimension() {
			numbers.Append(v.component(i))
		}
	case *array.ListBuilder:
		b.Append(true)
		for _, item := range v.items() {
			AppendArrow(b.ValueBuilder(), item)
		}
	default:
		panic("value: no property type has the Arrow type " + b.Type().String())
	}
}

// Size is about how many bytes v takes in a column.
func (v Value) Size() int {
	size := 8 + len(v.data())
	items, _ := v.Items()
	for _, item := range items {
		size += item.Size()
	}
	return size
}
