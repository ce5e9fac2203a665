package export

import (
	"github.com/warpschema/warpschema/applier/internal/jsonl"
	"github.com/warpschema/warpschema/catalog"
)

// chunkSize is how much is gathered for one write.
const chunkSize = 256 << 10

// Lines writes JSONL in chunks, and tells write of the rows so far. It returns the last
// chunk unwritten, so that a small export has no effect until it is whole.
func Lines(selections []Selection, write func(chunk []byte, rows int64) error) (last []byte, tally Tally, err error) {
	var chunk []byte
	for _, s := range selections {
		columns := s.columns()
		for _, row := range s.Sorted(s.Chosen) {
			chunk = s.appendStart(chunk, row)
			for _, column := range columns {
				cell := column.At(row)
				if chunk = jsonl.AppendField(chunk, column.Property.Name, cell.Value); cell.Misfit {
					tally.Misfits++
				}
			}
			tally.Rows++
			if chunk = jsonl.AppendEnd(chunk); len(chunk) >= chunkSize {
				if err := write(chunk, tally.Rows); err != nil {
					return nil, tally, err
				}
				chunk = chunk[:0]
			}
		}
	}
	return chunk, tally, nil
}

// appendStart starts a row's line with all that names the row.
func (s Selection) appendStart(dst []byte, row uint32) []byte {
	if s.Type.Kind == catalog.Node {
		return jsonl.AppendNode(dst, s.Type.Name, s.ID(row))
	}
	from, to := s.Ends(row)
	source, target, union := jsonl.End{ID: from.ID}, jsonl.End{ID: to.ID}, s.Type.Union
	if from.Type.ID != s.Type.Ends.From || union != nil && len(union.From) > 1 {
		source.Type = from.Type.Name
	}
	if to.Type.ID != s.Type.Ends.To || union != nil && len(union.To) > 1 {
		target.Type = to.Type.Name
	}
	return jsonl.AppendEdge(dst, s.Type.Name, s.ID(row), source, target)
}
