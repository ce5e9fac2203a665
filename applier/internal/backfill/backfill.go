package backfill

import (
	"bytes"
	"slices"

	"github.com/RoaringBitmap/roaring"

	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/applier/internal/value"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/patch"
)

// pair is a table beside the same rows in the raw graph.
type pair struct {
	*lens.Table
	// raw holds a family for each part of the table.
	raw []warp.Family
	// rawRows places each visible row of the table among those.
	rawRows []rawRow
}

type rawRow struct{ family, row uint32 }

func (m States) pairs(yield func(pair) bool) {
	for _, t := range m.View.Catalog.Types {
		if t.Kind == catalog.Interface {
			continue
		}
		p := pair{Table: m.View.Table(t)}
		p.rawRows = make([]rawRow, p.Len())
		for i, part := range p.Parts() {
			p.raw = append(p.raw, m.Raw.Family(part.Family.Key()))
			for row := range part.Rows.Iterate {
				_, counterpart := counterpart(m.Raw, part.Family, row)
				p.rawRows[part.Offset+row] = rawRow{uint32(i), counterpart}
			}
		}
		if !yield(p) {
			return
		}
	}
}

// counterpart finds a row of one state in another that has the same patches.
func counterpart(in *warp.State, f warp.Family, row uint32) (warp.Family, uint32) {
	if f.Key().Edge {
		f, row, _ = in.FindEdge(f.Edge(row))
	} else {
		f, row, _ = in.FindNode(f.Node(row))
	}
	return f, row
}

// Restated is lens.View.Restated for a row of the raw graph.
func (m States) Restated(f warp.Family, row uint32) []warp.Property {
	return m.View.Restated(counterpart(m.View.State, f, row))
}

// rawCell gives what a raw client reads under a key.
func (p pair) rawCell(row uint32, key string) (stored patch.Value, written warp.Event) {
	at := p.rawRows[row]
	if column, ok := p.raw[at.family].Column(key, 0); ok {
		if code, written := column.Get(at.row); code != 0 {
			stored, _ = column.Value(code)
			return stored, written
		}
	}
	return nil, warp.Event{}
}

// rawKeys lists the keys that any row has in the raw graph.
func (p pair) rawKeys() (keys []string) {
	for _, f := range p.raw {
		for _, column := range f.Columns() {
			keys = append(keys, column.Key())
		}
	}
	slices.Sort(keys)
	return slices.Compact(keys)
}

// stale gives the rows whose raw value under a property's key is not the table's, in its encoding.
func (p pair) stale(column *lens.Column) *roaring.Bitmap {
	rows := roaring.New()
	column.Prepare()
	for row := range p.Rows.Iterate {
		cell := column.At(row)
		stored, _ := p.rawCell(row, column.Property.Key)
		read, ok := value.Decode(stored, column.Property.Type)
		if cell.Value.IsFailure() { // to write null would hide an input from raw clients
			continue
		}
		if (!ok || !read.Equal(cell.Value) || !value.IsEncodedAs(stored, column.Property.Type)) && !bytes.Equal(stored, column.AppendStored(nil, cell.Value)) {
			rows.Add(row)
		}
	}
	return rows
}

// Backfill gives each live key its table value. With clearOld it also nulls the
// former keys of live properties. Those of soft-dropped ones are left alone.
func (m States) Backfill(clearOld bool) (repairs []Repair) {
	for p := range m.pairs {
		for _, property := range p.Type.Properties {
			column := p.Column(property).AsStored()
			repairs = append(repairs, Repair{
				Key: property.Key, Rows: p.stale(column), op: p.Op,
				value: func(dst []byte, row uint32) []byte { return column.AppendStored(dst, column.At(row).Value) },
			})
		}
		for _, key := range p.rawKeys() {
			if clearOld {
				repairs = append(repairs, m.clearing(p, key)...)
			}
		}
	}
	return repairs
}

// clearing gives the repair that nulls a key wherever it is a former one, if it is so anywhere.
func (m States) clearing(p pair, key string) (repairs []Repair) {
	rows := roaring.New()
	for _, part := range p.Parts() {
		if !m.View.IsFormerKey(part.Family.Key(), key) {
			continue
		}
		repairs = []Repair{{Key: key, Rows: rows, op: p.Op}}
		for row := range part.Rows.Iterate {
			if stored, _ := p.rawCell(part.Offset+row, key); !stored.IsNull() {
				rows.Add(part.Offset + row)
			}
		}
	}
	return repairs
}

// Drift tells of each property in which a backfill's write shows raw clients a value
// that is no longer the table's, or hides the write that the table's comes from.
func (m States) Drift(found func(table *lens.Table, property *catalog.Property, rows *roaring.Bitmap)) {
	for p := range m.pairs {
		backfilled := func(row uint32, key string) bool {
			_, written := p.rawCell(row, key)
			return written != (warp.Event{}) && m.Raw.PatchOf(written).Restates()
		}
		for _, property := range p.Type.Properties {
			column, rows := p.Column(property).AsStored(), roaring.New()
			for row := range p.stale(column).Iterate {
				if _, key, written := column.Write(row); backfilled(row, property.Key) || written && backfilled(row, key) {
					rows.Add(row)
				}
			}
			if !rows.IsEmpty() {
				found(p.Table, property, rows)
			}
		}
	}
}
