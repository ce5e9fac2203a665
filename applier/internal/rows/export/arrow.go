package export

import (
	"fmt"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/memory"

	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/applier/internal/value"
)

// A batch ends at either limit. The second keeps text within Arrow's 32-bit offsets.
const (
	batchRows  = 64 << 10
	batchBytes = 32 << 20
)

// maxVectorBytes is the room that one row's vectors may take.
const maxVectorBytes = 64 << 20

// schema is the type's, but a required column is nullable if some row has nothing
// that it can hold: readers trust the flag.
func (s Selection) schema(ofType *arrow.Schema) *arrow.Schema {
	fields := ofType.Fields()
	for i, field := range fields {
		if p := s.Type.Property(field.Name); p != nil && !field.Nullable {
			fields[i].Nullable = !s.Column(p).Where(s.Chosen, func(cell lens.Cell) bool { return cell.Misfit || cell.Value.IsNull() }).IsEmpty()
		}
	}
	return arrow.NewSchema(fields, nil)
}

// batches calls use with the rows, in order. A misfit becomes null.
func (s Selection) batches(schema *arrow.Schema, tally *Tally, use func(arrow.Record) error) error {
	s.columns()
	readers, rowSize := make([]func(uint32) lens.Cell, schema.NumFields()), 0
	for i, field := range schema.Fields() {
		readers[i] = s.ColumnByID(s.Type.ColumnID(field.Name)).At
		if vector, ok := field.Type.(*arrow.FixedSizeListType); ok {
			rowSize += int(vector.Len()) * arrow.Float32SizeBytes // even a null one takes its room
		}
	}
	if rowSize > maxVectorBytes && !s.Chosen.IsEmpty() {
		return fmt.Errorf("the vectors of one %s take %d MiB in Arrow, even if null, and the limit is %d MiB; declare shorter ones, or export as Parquet", s.Type.Name, rowSize>>20, maxVectorBytes>>20)
	}
	builder := array.NewRecordBuilder(memory.DefaultAllocator, schema)
	defer builder.Release()
	sorted, size := s.Sorted(s.Chosen), 0
	for n, row := range sorted {
		for i, read := range readers {
			cell := read(row)
			if cell.Misfit {
				cell.Value = value.Value{}
				tally.Misfits++
			}
			value.AppendArrow(builder.Field(i), cell.Value)
			size += cell.Value.Size()
		}
		tally.Rows++
		if size += rowSize; builder.Field(0).Len() == batchRows || size >= batchBytes || n == len(sorted)-1 {
			record := builder.NewRecord()
			err := use(record)
			if record.Release(); err != nil {
				return err
			}
			size = 0
		}
	}
	return nil
}

// Table copies a whole table into Arrow memory.
func Table(table *lens.Table, ofType *arrow.Schema) (arrow.Table, error) {
	s := Selection{table, table.Rows}
	schema := s.schema(ofType)
	var records []arrow.Record
	err := s.batches(schema, &Tally{}, func(record arrow.Record) error {
		record.Retain()
		records = append(records, record)
		return nil
	})
	if err != nil {
		return nil, err
	}
	whole := array.NewTableFromRecords(schema, records)
	for _, record := range records {
		record.Release()
	}
	return whole, nil
}
