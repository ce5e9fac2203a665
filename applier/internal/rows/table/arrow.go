package table

import (
	"context"
	"errors"
	"io"
	"time"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/arrio"
	"github.com/apache/arrow/go/v17/arrow/ipc"

	"github.com/warpschema/warpschema/applier/internal/value"
	"github.com/warpschema/warpschema/catalog"
)

// arrowFile is Arrow IPC, as a file or as a stream. It reads a batch at a time.
type arrowFile struct {
	file     *File
	isStream bool
	columns  []Column
	fields   []*arrowField
}

// arrowField is the form of a field, or its children.
type arrowField struct {
	form     form
	member   string
	children []*arrowField
}

func openArrow(f *File) (Source, error) {
	t, at := &arrowFile{file: f}, spot{file: f}
	return t, at.guarded(func() {
		t.isStream = checkArrow(f.content)
		_, schema := t.open()
		for _, field := range schema.Fields() {
			own, declared := arrowFieldOf(field)
			t.fields, t.columns = append(t.fields, own), append(t.columns, Column{field.Name, declared})
		}
		checkHasColumns(t.columns)
	})
}

func (t *arrowFile) open() (arrio.Reader, *arrow.Schema) {
	memory := ipc.WithAllocator(allocatorFor(t.file.content.Size()))
	if t.isStream {
		reader, err := ipc.NewReader(t.file.fromStart(), memory)
		must(err)
		return reader, reader.Schema()
	}
	reader, err := ipc.NewFileReader(t.file.fromStart(), memory)
	must(err)
	return reader, reader.Schema()
}

func arrowFieldOf(field arrow.Field) (*arrowField, *catalog.PropertyType) {
	f := &arrowField{member: string(value.AppendString(nil, field.Name)) + ":"}
	switch t := field.Type.(type) {
	case *arrow.DictionaryType:
		field.Type = t.ValueType
		return arrowFieldOf(field)
	case *arrow.StructType:
		for _, field := range t.Fields() {
			child, _ := arrowFieldOf(field)
			f.children = append(f.children, child)
		}
		return f, declared(catalog.JSON)
	case arrow.ListLikeType:
		item, itemType := arrowFieldOf(t.ElemField())
		f.children = []*arrowField{item}
		if fixed, is := t.(*arrow.FixedSizeListType); is && t.Elem().ID() == arrow.FLOAT32 && fixed.Len() > 0 {
			return f, &catalog.PropertyType{Scalar: catalog.Vector, Dimension: int(fixed.Len())}
		}
		return f, listOf(itemType)
	}
	f.form = arrowForm(field)
	return f, declared(f.form.scalar)
}

func arrowForm(field arrow.Field) form {
	id := field.Type.ID()
	switch extension, _ := field.Metadata.GetValue(ipc.ExtensionTypeKeyName); {
	case extension == "arrow.uuid":
		return uuidForm
	case extension == "arrow.json":
		return jsonForm
	case extension == "arrow.bool8", id == arrow.BOOL:
		return boolForm
	case arrow.IsInteger(id):
		return integerForm(field.Type.(arrow.FixedWidthDataType).BitWidth(), arrow.IsSignedInteger(id))
	}
	switch t := field.Type.(type) {
	case *arrow.NullType:
		return form{}
	case *arrow.StringType, *arrow.LargeStringType, *arrow.StringViewType:
		return textForm
	case *arrow.BinaryType, *arrow.LargeBinaryType, *arrow.BinaryViewType, *arrow.FixedSizeBinaryType:
		return bytesForm
	case *arrow.Float16Type, *arrow.Float32Type:
		return floatForm(32)
	case *arrow.Float64Type:
		return floatForm(64)
	case arrow.DecimalType:
		return decimalForm(t.GetScale(), true)
	case *arrow.Date32Type:
		return dateForm
	case *arrow.Date64Type:
		return instantForm(time.Millisecond)
	case *arrow.TimestampType:
		return instantForm(t.Unit.Multiplier())
	case *arrow.DurationType:
		return periodForm(t.Unit.Multiplier(), func(raw []byte) (_, _, units int64) { return 0, 0, signed(raw) })
	case *arrow.MonthDayNanoIntervalType:
		return periodForm(time.Nanosecond, func(raw []byte) (months, days, units int64) {
			return signed(raw[:4]), signed(raw[4:8]), signed(raw[8:])
		})
	case arrow.TemporalWithUnit:
		return clockForm(t.TimeUnit().Multiplier())
	}
	refuse("the column %.60q is of the type %.60s, which cannot be read; write it as a plain one", field.Name, field.Type)
	return form{}
}

func (t *arrowFile) Columns() []Column { return t.columns }

func (t *arrowFile) Each(ctx context.Context, use func(*Row) error) error {
	at, row := spot{file: t.file}, Row{Cells: make([]Cell, len(t.columns))}
	var reader arrio.Reader
	var batch []arrow.Array
	var scratch []byte
	var next, length int
	isOver := false
	readRow := func() {
		if reader == nil {
			reader, _ = t.open()
		}
		for next >= length {
			record, err := reader.Read()
			if isOver = errors.Is(err, io.EOF); isOver {
				return
			}
			must(err)
			batch, next, length = record.Columns(), 0, int(record.NumRows())
		}
		scratch = scratch[:0]
		for i, f := range t.fields {
			at.column = i + 1
			row.Cells[i] = f.cell(&scratch, batch[i], next)
		}
		at.column, next = 0, next+1
	}
	for row.Line = 1; row.Line%1024 != 0 || ctx.Err() == nil; row.Line++ {
		at.row = row.Line
		if err := at.guarded(readRow); err != nil || isOver {
			return err
		} else if err := use(&row); err != nil {
			return err
		}
	}
	return context.Cause(ctx)
}

// resolved looks through a dictionary. It gives no array for a null.
func resolved(a arrow.Array, i int) (arrow.Array, int) {
	expect(i >= 0 && i < a.Len(), "a value is not where it should be")
	if _, allNull := a.(*array.Null); allNull || a.IsNull(i) {
		return nil, 0
	}
	if d, is := a.(*array.Dictionary); is {
		return resolved(d.Dictionary(), d.GetValueIndex(i))
	}
	return a, i
}

func (f *arrowField) cell(scratch *[]byte, a arrow.Array, i int) Cell {
	if a, i = resolved(a, i); a == nil {
		return Cell{Kind: Null}
	} else if f.form.scalar != "" {
		return f.form.cell(scratch, bytesAt(a, i))
	}
	start := len(*scratch)
	*scratch = f.appendJSON(*scratch, a, i)
	return Cell{JSON, (*scratch)[start:]}
}

func (f *arrowField) appendJSON(dst []byte, a arrow.Array, i int) []byte {
	checkRowSize(len(dst))
	switch a, i := resolved(a, i); a := a.(type) {
	case nil:
		return append(dst, "null"...)
	case *array.Struct:
		return appendEach(dst, "{}", 0, int64(len(f.children)), func(dst []byte, n int) []byte {
			return f.children[n].appendJSON(append(dst, f.children[n].member...), a.Field(n), i)
		})
	case *array.Map:
		start, end := a.ValueOffsets(i)
		key, item := f.children[0].children[0], f.children[0].children[1]
		return appendEach(dst, "{}", start, end, func(dst []byte, n int) []byte {
			return item.appendJSON(asMemberName(key.appendJSON(dst, a.Keys(), n), len(dst)), a.Items(), n)
		})
	case array.ListLike:
		start, end := a.ValueOffsets(i)
		return appendEach(dst, "[]", start, end, func(dst []byte, n int) []byte { return f.children[0].appendJSON(dst, a.ListValues(), n) })
	default:
		return f.form.appendJSON(dst, bytesAt(a, i))
	}
}

func appendEach(dst []byte, brackets string, start, end int64, appendOne func(dst []byte, n int) []byte) []byte {
	dst = append(dst, brackets[0])
	for n := start; n < end; n++ {
		if n > start {
			dst = append(dst, ',')
		}
		dst = appendOne(dst, int(n))
	}
	return append(dst, brackets[1])
}

var falseAndTrue = []byte{0, 1}

func bytesAt(a arrow.Array, i int) []byte {
	switch a := a.(type) {
	case interface{ Value(int) string }:
		return []byte(a.Value(i))
	case interface{ Value(int) []byte }:
		return a.Value(i)
	case *array.Boolean:
		if a.Value(i) {
			return falseAndTrue[1:]
		}
		return falseAndTrue[:1]
	}
	width, data := a.DataType().(arrow.FixedWidthDataType).Bytes(), a.Data().Buffers()[1].Bytes()
	i += a.Data().Offset()
	return data[i*width : (i+1)*width : len(data)]
}
