package backfill

import (
	"bytes"

	"github.com/RoaringBitmap/roaring"

	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/applier/internal/value"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/patch"
)

// Stale is the rows in which raw clients see another value under a key than the table has.
type Stale struct {
	Repair
	Table    *lens.Table
	Property *catalog.Property
	// Failed holds more rows, whose expression gives no value to write.
	Failed *roaring.Bitmap
	// Foreign counts the values that a former key gets in today's form, for want of one of its own.
	Foreign int64

	pair *pair
}

// Stale lists what a backfill has to write. A former key is kept current, unless it was already one in
// the version of the last clearing: then any stale value that it has been given since is nulled.
func (m States) Stale(scope Scope, cleared Clearing) (found []Stale) {
	for p := range m.pairs(scope) {
		for _, property := range p.Type.Properties {
			column := p.Column(property).AsStored()
			found = append(found, p.stale(column))
			for _, key := range column.FormerKeys(p.part) {
				if !key.OneWay && !cleared.Now {
					found = append(found, p.staleFormer(column, key, cleared.covers(key)))
				}
			}
		}
	}
	return found
}

// Clearing says which former keys are no longer kept current.
type Clearing struct {
	// Version is that of the last clearing, if there was one Ever. Now says that this backfill is one.
	Version   int
	Ever, Now bool
}

func (c Clearing) covers(key lens.FormerKey) bool {
	return c.Now || c.Ever && key.Until <= c.Version
}

// KeepsAny reports whether some former key of a view is still kept current.
func (c Clearing) KeepsAny(view *lens.View) bool {
	for _, t := range view.Catalog.Types {
		for _, former := range view.Formers(t) {
			if !former.OneWay && !c.covers(lens.FormerKey{Former: former}) {
				return true
			}
		}
	}
	return false
}

func (p *pair) newStale(column *lens.Column, key string) Stale {
	return Stale{Repair: Repair{Key: key, Rows: roaring.New(), op: p.Op}, Table: p.Table, Property: column.Property, Failed: roaring.New(), pair: p}
}

// stale also finds a value that is right, but not in its declared encoding.
func (p *pair) stale(column *lens.Column) Stale {
	t, raw, rows := column.Property.Type, p.rawKey(column.Property.Key), p.rows
	s := p.newStale(column, column.Property.Key)
	s.value = func(dst []byte, row uint32) []byte { return column.AppendStored(dst, column.At(row).Value) }
	if p.isWhole && column.IsAsWritten(p.part) {
		rows = p.restated(s.Key)
	} else if p.isWhole {
		column.Prepare()
	}
	for row := range rows.Iterate {
		cell := column.At(row)
		if cell.Value.IsFailure() { // to write null would hide an input from raw clients
			s.Failed.Add(row)
			continue
		}
		stored, _ := raw(row)
		read, ok := value.Decode(stored, t)
		if (!ok || !read.Equal(cell.Value) || !value.IsEncodedAs(stored, t)) && !bytes.Equal(stored, column.AppendStored(nil, cell.Value)) {
			s.Rows.Add(row)
		}
	}
	return s
}

func (p *pair) staleFormer(column *lens.Column, key lens.FormerKey, isCleared bool) Stale {
	s, raw := p.newStale(column, key.Key), p.rawKey(key.Key)
	if !isCleared {
		s.value = func(dst []byte, row uint32) []byte { dst, _ = key.Append(dst, column.At(row)); return dst }
	}
	var wanted patch.Value
	for row := range p.rows.Iterate {
		stored, _ := raw(row)
		if isCleared && stored.IsNull() {
			continue
		}
		cell := column.At(row)
		// An old client does not know today's default, so no value never stands for one.
		if cell.Value.IsFailure() || key.Holds(stored, cell) && (!stored.IsNull() || cell.Value.IsNull()) {
			continue
		}
		var inOwnTerms bool
		if wanted, inOwnTerms = key.Append(wanted[:0], cell); isCleared || !bytes.Equal(wanted, stored) {
			if s.Rows.Add(row); !inOwnTerms && !isCleared {
				s.Foreign++
			}
		}
	}
	return s
}

// ClearOld nulls the former keys of live properties. Those of soft-dropped ones are left alone.
func (m States) ClearOld() (repairs []Repair) {
	for p := range m.pairs(nil) {
		for _, column := range p.raw.Columns() {
			if !m.View.IsFormerKey(p.part.Family.Key(), column.Key()) {
				continue
			}
			repair, raw := Repair{Key: column.Key(), Rows: roaring.New(), op: p.Op}, p.rawKey(column.Key())
			for row := range p.rows.Iterate {
				if stored, _ := raw(row); !stored.IsNull() {
					repair.Rows.Add(row)
				}
			}
			repairs = append(repairs, repair)
		}
	}
	return repairs
}

// Undone gives those of the rows that a backfill once had right: its write shows a value that is no longer
// the table's, or hides the write that the table's comes from, or a former key has been left behind.
func (s Stale) Undone() *roaring.Bitmap {
	if s.Key != s.Property.Key {
		return s.Rows
	}
	rows, column := roaring.New(), s.Table.Column(s.Property).AsStored()
	backfilled := func(row uint32, key string) bool {
		_, written := s.pair.rawKey(key)(row)
		return written != (warp.Event{}) && s.pair.states.Raw.PatchOf(written).Restates()
	}
	for row := range s.Rows.Iterate {
		if _, key, written := column.Write(row); backfilled(row, s.Key) || written && backfilled(row, key) {
			rows.Add(row)
		}
	}
	return rows
}
