package table

import (
	"time"

	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"

	"github.com/warpschema/warpschema/applier/internal/value"
	"github.com/warpschema/warpschema/catalog"
)

// levels count the optional and the repeated fields down to a place in a Parquet schema.
type levels struct{ definition, repetition uint32 }

type shapeKind uint8

const (
	leafShape shapeKind = iota
	structShape
	listShape
	mapShape
)

// shape is a Parquet field, with the several ways to declare a list made one.
type shape struct {
	kind shapeKind
	// member is name as it stands before a value in JSON.
	name, member string
	// present is the least definition level at which it is not null.
	present uint32
	// item holds the levels of a list's items, or of a leaf's values.
	item levels
	// children holds the fields, the item, or the key and the value.
	children           []*shape
	firstLeaf, endLeaf int

	element *format.SchemaElement
	form    form
}

func (s *shape) declared() *catalog.PropertyType {
	switch s.kind {
	case leafShape:
		return declared(s.form.scalar)
	case listShape:
		return listOf(s.children[0].declared())
	}
	return declared(catalog.JSON)
}

// nextShape takes a field and all below it from the front of elements.
func (t *parquetFile) nextShape(elements *thrift.Slice[format.SchemaElement], above levels, depth int) *shape {
	e, own := &(*elements)[0], above
	*elements = (*elements)[1:]
	if e.RepetitionType.V != format.Required {
		own.definition++
	}
	if e.RepetitionType.V == format.Repeated {
		own.repetition++
	}
	s := &shape{name: e.Name, member: string(value.AppendString(nil, e.Name)) + ":", present: own.definition, item: own, firstLeaf: len(t.leaves), element: e}
	if e.NumChildren.V == 0 {
		expect(e.Type.Valid, "a column has no type")
		s.form, t.leaves = parquetForm(e), append(t.leaves, s)
	}
	checkShape(len(t.leaves), depth/2) // a list takes two
	for range e.NumChildren.V {
		s.kind, s.children = structShape, append(s.children, t.nextShape(elements, own, depth+1))
	}
	s.endLeaf = len(t.leaves)
	expect(s.endLeaf > s.firstLeaf, "a column has no type")
	if s.kind == structShape {
		s.unwrap()
	}
	if e.RepetitionType.V != format.Repeated {
		return s
	}
	list := *s
	list.kind, list.present, list.item, list.children = listShape, above.definition, own, []*shape{s}
	return &list
}

// unwrap takes away the groups that stand between a list or a map and its items.
func (s *shape) unwrap() {
	inner, e := s.children[0], s.element
	if _, is := e.LogicalType.Value.(*format.VariantType); is {
		refuse("the column %.60q is a VARIANT, which cannot be read; write it as JSON", s.name)
	}
	if len(s.children) != 1 || inner.element.RepetitionType.V != format.Repeated {
		return
	}
	_, isList := e.LogicalType.Value.(*format.ListType)
	_, isMap := e.LogicalType.Value.(*format.MapType)
	isList = isList || e.ConvertedType.Valid && e.ConvertedType.V == deprecated.List
	isMap = isMap || e.ConvertedType.Valid && (e.ConvertedType.V == deprecated.Map || e.ConvertedType.V == deprecated.MapKeyValue)
	if !isList && !isMap {
		return
	}
	item := inner.children[0]
	s.kind, s.item, s.children = listShape, inner.item, inner.children
	switch {
	case item.kind != structShape:
	case isMap && len(item.children) == 2:
		s.kind, s.children = mapShape, item.children
	// Early writers had no group around the item, and gave these names to one that is a struct.
	case len(item.children) == 1 && item.name != "array" && item.name != s.name+"_tuple":
		s.children = item.children
	}
}

func parquetForm(e *format.SchemaElement) form {
	isWhole, isFixed := e.Type.V == format.Int32 || e.Type.V == format.Int64, e.Type.V == format.FixedLenByteArray
	switch logical := logicalType(e).(type) {
	case *format.StringType, *format.EnumType:
		return textForm
	case *format.JsonType:
		return jsonForm
	case *format.UUIDType:
		return uuidForm
	case *format.Float16Type:
		return floatForm(16)
	case *format.DecimalType:
		return decimalForm(logical.Scale, isWhole)
	case *format.DateType:
		return dateForm
	case *format.TimestampType:
		if isWhole {
			return instantForm(logical.Unit.Value.Duration())
		}
	case *format.TimeType:
		return clockForm(logical.Unit.Value.Duration())
	case *format.IntType:
		return integerForm(int(logical.BitWidth), logical.IsSigned)
	case *format.NullType:
		return form{kind: Bytes}
	}
	switch e.Type.V {
	case format.Boolean:
		return boolForm
	case format.Int32, format.Int64:
		return integerForm(8*widthOf(e), true)
	case format.Float, format.Double:
		return floatForm(8 * widthOf(e))
	case format.Int96:
		return int96Form
	}
	if isFixed && e.ConvertedType.V == deprecated.Interval {
		return periodForm(time.Millisecond, func(raw []byte) (months, days, units int64) {
			return int64(unsigned(raw[:4])), int64(unsigned(raw[4:8])), int64(unsigned(raw[8:12]))
		})
	}
	return bytesForm
}

// logicalType also knows the older way to declare one.
func logicalType(e *format.SchemaElement) format.LogicalTypeValue {
	if e.LogicalType.Value != nil || !e.ConvertedType.Valid {
		return e.LogicalType.Value
	}
	millis, micros := format.TimeUnit{Value: &format.MilliSeconds{}}, format.TimeUnit{Value: &format.MicroSeconds{}}
	return map[deprecated.ConvertedType]format.LogicalTypeValue{
		deprecated.UTF8: &format.StringType{}, deprecated.Enum: &format.EnumType{}, deprecated.Json: &format.JsonType{},
		deprecated.Decimal: &format.DecimalType{Scale: e.Scale.V}, deprecated.Date: &format.DateType{},
		deprecated.TimeMillis: &format.TimeType{Unit: millis}, deprecated.TimeMicros: &format.TimeType{Unit: micros},
		deprecated.TimestampMillis: &format.TimestampType{Unit: millis}, deprecated.TimestampMicros: &format.TimestampType{Unit: micros},
		deprecated.Uint32: &format.IntType{BitWidth: 32}, deprecated.Uint64: &format.IntType{BitWidth: 64},
	}[e.ConvertedType.V]
}

// widthOf gives the bytes of a decoded value, or 0 if they vary.
func widthOf(e *format.SchemaElement) int {
	switch e.Type.V {
	case format.Boolean:
		return 1
	case format.Int32, format.Float:
		return 4
	case format.Int64, format.Double:
		return 8
	case format.Int96:
		return 12
	case format.FixedLenByteArray:
		expect(e.TypeLength.V > 0, "a column has no width")
		return int(e.TypeLength.V)
	}
	return 0
}
