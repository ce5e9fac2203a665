package export

import (
	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/applier/internal/rows/table"
	"github.com/warpschema/warpschema/catalog/arrowschema"
)

// writeCSV has the columns of the other formats. A misfit is written as it is stored.
func (s Selection) writeCSV(out *output) error {
	s.columns()
	var columns []*lens.Column
	var chunk []byte
	fields := arrowschema.Of(s.Type).Fields()
	for _, field := range fields {
		columns, chunk = append(columns, s.ColumnByID(s.Type.ColumnID(field.Name))), append(append(chunk, field.Name...), ',')
	}
	chunk[len(chunk)-1] = '\n'
	for _, row := range s.Sorted(s.Chosen) {
		for i, column := range columns {
			cell := column.At(row)
			// Without quotes, a row of the columns' own names would be taken for a second header.
			if text, _ := cell.Value.Text(); i == 0 && string(text) == fields[0].Name {
				chunk = table.AppendText(chunk, text, true)
			} else {
				chunk = table.AppendValue(chunk, cell.Value)
			}
			if chunk = append(chunk, ','); cell.Misfit {
				out.Misfits++
			}
		}
		chunk[len(chunk)-1] = '\n'
		if out.Rows++; len(chunk) < chunkSize {
			continue
		}
		if _, err := out.Write(chunk); err != nil {
			return err
		} else if err := out.step(out.Rows); err != nil {
			return err
		}
		chunk = chunk[:0]
	}
	_, err := out.Write(chunk)
	return err
}
