package table

import (
	"context"
	"errors"
	"io"

	"github.com/warpschema/warpschema/applier/internal/jsonl"
)

// flat is JSON objects, whose columns are all the names that any of them has.
type flat struct {
	file    *File
	columns []Column
	places  map[string]int
}

func openFlat(ctx context.Context, f *File) (Source, error) {
	t := &flat{file: f, places: map[string]int{}}
	return t, t.records(ctx, func(record *jsonl.Record) error {
		for _, field := range record.Fields {
			if _, known := t.places[string(field.Name)]; !known {
				t.places[string(field.Name)], t.columns = len(t.columns), append(t.columns, Column{Name: string(field.Name)})
			}
		}
		if len(t.columns) > maxColumns {
			return faultAt(f.Name, record.Pos.Line, "the objects have more than the limit of %d different names; nest what varies under one name", maxColumns)
		}
		return nil
	})
}

func (t *flat) records(ctx context.Context, use func(*jsonl.Record) error) error {
	reader := jsonl.NewFlatReader(t.file.Name, t.file.fromStart())
	for ctx.Err() == nil {
		record, err := reader.Next()
		if bad, ok := errors.AsType[*jsonl.Error](err); ok {
			return (*Error)(bad)
		} else if errors.Is(err, io.EOF) {
			return nil
		} else if err == nil {
			err = use(record)
		}
		if err != nil {
			return err
		}
	}
	return context.Cause(ctx)
}

func (t *flat) Columns() []Column { return t.columns }

func (t *flat) Each(ctx context.Context, use func(*Row) error) error {
	row := Row{Cells: make([]Cell, len(t.columns))}
	return t.records(ctx, func(record *jsonl.Record) error {
		clear(row.Cells)
		for _, field := range record.Fields {
			row.Cells[t.places[string(field.Name)]] = jsonCell(field.Raw)
		}
		row.Line = record.Pos.Line
		return use(&row)
	})
}
