package mirror

import (
	"bytes"

	"github.com/RoaringBitmap/roaring"

	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/applier/internal/value"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/patch"
)

// pair is a table beside its raw family.
type pair struct {
	*lens.Table
	raw warp.Family
	// rawRows gives the raw row of each visible row of the table.
	rawRows []uint32
}

func (m Mirror) pairs(yield func(pair) bool) {
	for _, t := range m.View.Catalog.Types {
		if t.Kind == catalog.Interface {
			continue
		}
		p := pair{Table: m.View.Table(t), raw: m.Raw.Family(m.View.FamilyOf(t))}
		p.rawRows = make([]uint32, p.Family.Len())
		for row := range p.Rows.Iterate {
			_, p.rawRows[row], _ = Counterpart(m.Raw, p.Family, row)
		}
		if !yield(p) {
			return
		}
	}
}

// rawCell gives what an untyped client reads under a key.
func (p pair) rawCell(row uint32, key string) (stored patch.Value, written warp.Event) {
	if column, ok := p.raw.Column(key, 0); ok {
		if code, written := column.Get(p.rawRows[row]); code != 0 {
			stored, _ = column.Value(code)
			return stored, written
		}
	}
	return nil, warp.Event{}
}

// stale gives the rows whose raw value under a property's key is not the table's.
func (p pair) stale(column *lens.Column) *roaring.Bitmap {
	rows := roaring.New()
	for row := range p.Rows.Iterate {
		cell := column.At(row)
		stored, _ := p.rawCell(row, column.Property.Key)
		read, ok := value.Decode(stored, column.Property.Type)
		if (!ok || !read.Equal(cell.Value)) && !bytes.Equal(stored, cell.Value.AppendStored(nil)) {
			rows.Add(row)
		}
	}
	return rows
}

// Backfill gives each live key its table value. With clearOld it also nulls the
// former keys of live properties. Those of soft-dropped ones are left alone.
func (m Mirror) Backfill(clearOld bool) (repairs []Repair) {
	for p := range m.pairs {
		for _, property := range p.Type.Properties {
			column := p.Column(property)
			repairs = append(repairs, Repair{
				Key: property.Key, Family: p.Family, Rows: p.stale(column),
				value: func(dst []byte, row uint32) []byte { return column.At(row).Value.AppendStored(dst) },
			})
		}
		for _, column := range p.raw.Columns() {
			if key := column.Key(); clearOld && m.View.IsFormerKey(p.Type, key) {
				rows := roaring.New()
				for row := range p.Rows.Iterate {
					if stored, _ := p.rawCell(row, key); !stored.IsNull() {
						rows.Add(row)
					}
				}
				repairs = append(repairs, Repair{Key: key, Family: p.Family, Rows: rows})
			}
		}
	}
	return repairs
}

// Drift tells of each property in which a backfill's write shows raw clients a value
// that is no longer the table's, or hides the write that the table's comes from.
func (m Mirror) Drift(found func(table *lens.Table, property *catalog.Property, rows *roaring.Bitmap)) {
	for p := range m.pairs {
		backfilled := func(row uint32, key string) bool {
			_, written := p.rawCell(row, key)
			return written != (warp.Event{}) && m.Raw.PatchOf(written).Backfill
		}
		for _, property := range p.Type.Properties {
			column, rows := p.Column(property), roaring.New()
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
