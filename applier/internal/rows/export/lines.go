package export

import (
	"github.com/warpschema/warpschema/applier/internal/jsonl"
	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/catalog"
)

// chunkSize is how much is gathered for one write.
const chunkSize = 256 << 10

// Lines writes JSONL in chunks, and tells write of the rows so far. It returns the last
// chunk unwritten, so that a small export has no effect until it is whole.
func Lines(selections []Selection, write func(chunk []byte, rows int64) error) (last []byte, tally Tally, err error) {
	var chunk []byte
	for _, s := range selections {
		columns, joins := s.columns(), s.Type.Joins()
		for _, row := range s.Sorted(s.Chosen) {
			if s.Type.Kind == catalog.Edge {
				from, to := s.Ends(row)
				chunk = jsonl.AppendEdge(chunk, s.Type.Name, s.ID(row), endOf(from, joins.From), endOf(to, joins.To))
			} else {
				chunk = jsonl.AppendNode(chunk, s.Type.Name, s.ID(row))
			}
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

func endOf(e lens.End, types []catalog.ID) jsonl.End {
	if len(types) == 1 {
		return jsonl.End{ID: e.ID}
	}
	return jsonl.End{ID: e.ID, Type: e.Type.Name}
}
