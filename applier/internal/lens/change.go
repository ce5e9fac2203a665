package lens

import (
	"slices"

	"github.com/RoaringBitmap/roaring"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/internal/lineage"
)

// This file answers what the catalog's own version does to a column.

func (s *source) adoptedIn(version int) bool { return s.slot == 0 && s.Since == version }

// whereWritten gives those of the rows that have a write whose code passes a test.
func (c *Column) whereWritten(rows *roaring.Bitmap, test func(r *registers, code uint32) bool) *roaring.Bitmap {
	return c.table.join(func(i int, p *Part) *roaring.Bitmap {
		r := ownWrites(c.parts[i])
		if r == nil {
			return roaring.New()
		}
		return r.whereCode(c.table.share(p, rows), func(code uint32) bool { return code != 0 && test(r, code) })
	})
}

// Adopted gives those of the rows whose value was undeclared until this version.
func (c *Column) Adopted(rows *roaring.Bitmap) *roaring.Bitmap {
	version := c.table.view.Catalog.Version
	return c.whereWritten(rows, func(r *registers, code uint32) bool { return r.sourceOf(code).adoptedIn(version) })
}

// Translated gives those of the rows whose value this version remaps or converts.
func (c *Column) Translated(rows *roaring.Bitmap) *roaring.Bitmap {
	return c.WhereChanged(rows, func(before, after Cell) bool { return !before.Value.Equal(after.Value) })
}

// WhereChanged gives those of the rows whose stored value passes a test, as it read before
// this version and as it reads now.
func (c *Column) WhereChanged(rows *roaring.Bitmap, test func(before, after Cell) bool) *roaring.Bitmap {
	return c.table.join(func(i int, p *Part) *roaring.Bitmap {
		rows := c.table.share(p, rows)
		if r, ok := c.parts[i].(*registers); ok {
			return r.whereCode(rows, func(code uint32) bool { return code != 0 && test(r.before(code), r.translate(code)) })
		}
		return c.parts[i].(*derived).whereChanged(rows, c.former(p), test)
	})
}

func (c *Column) former(p *Part) *reading {
	v := c.table.view
	return v.reading(p, vantage{c.Property.ID, v.Catalog.Version - 1, present})
}

// Emptied gives those of the rows that this version's expression leaves with no value, though one
// of the inputs that it replaces has one.
func (c *Column) Emptied(rows *roaring.Bitmap) *roaring.Bitmap {
	missing := c.Missing(rows)
	return c.table.join(func(i int, p *Part) *roaring.Bitmap {
		d, was := c.parts[i].(*derived), c.former(p)
		return d.whereRow(c.table.share(p, missing), func(f *frame, row uint32) bool {
			return slices.ContainsFunc(d.formula.inputs, func(in input) bool {
				return in.Replaced && !in.early.read(f, d.formula.rowOf(&in, row)).Value.IsNull()
			}) || !was.read(f, row).Value.IsNull()
		})
	})
}

// Before reads a row's stored value without this version's remap or conversion.
func (c *Column) Before(row uint32) Cell {
	if d, row := c.derivedAt(row); d != nil {
		return c.former(d.part).read(newFrame(), row).Cell
	}
	r, row := c.registersAt(row)
	return r.before(r.code(row))
}

func (r *registers) before(code uint32) Cell {
	if code == 0 {
		return Cell{}
	}
	s := r.sourceOf(code)
	return eras(s.Eras[:lineage.EraAt(s.Eras, r.view.Catalog.Version-1)+1]).translate(s.value(code))
}

// HidesValues reports whether a null in one of the properties that this version merges
// hides another's value in some row.
func (c *Column) HidesValues(rows *roaring.Bitmap) bool {
	overwritten, _ := c.Overwritten(c.Missing(rows))
	return !overwritten.IsEmpty()
}

// Overwritten gives those of the rows that had a value before this version, and read
// as another now that the column has more sources. With them comes a function that
// gives the value that a row would lose.
func (c *Column) Overwritten(rows *roaring.Bitmap) (*roaring.Bitmap, func(row uint32) Cell) {
	if c.Property.IsComputed() {
		changed := c.WhereChanged(c.Adopted(rows), func(before, after Cell) bool { return !before.Value.IsNull() && !before.Value.Equal(after.Value) })
		return changed, c.Before
	}
	formers := map[*registers][]*registers{}
	for _, part := range c.parts {
		if r, ok := part.(*registers); ok && r.formers() != nil {
			formers[r] = r.formers()
		}
	}
	lost := func(row uint32) Cell {
		r, row := c.registersAt(row)
		for _, former := range formers[r] {
			if was := former.stored(row); !was.Value.IsNull() && !was.Value.Equal(r.stored(row).Value) {
				return was
			}
		}
		return Cell{}
	}
	if len(formers) == 0 {
		return roaring.New(), lost
	}
	return whereRow(rows, func(row uint32) bool { return !lost(row).Value.IsNull() }), lost
}

// formers gives the registers of each property that these were in the version before, unless
// they were all one.
func (r *registers) formers() (formers []*registers) {
	version, byProperty := r.view.Catalog.Version, map[*catalog.Property]*registers{}
	for _, s := range r.sources {
		if s.adoptedIn(version) {
			continue
		}
		was := s.Property
		if len(s.Merges) > 0 && s.Merges[0].At == version {
			was = s.Merges[0].Property
		}
		if byProperty[was] == nil {
			byProperty[was] = &registers{view: r.view, size: r.size, limit: 1, terms: r.terms, resolves: r.resolves}
			formers = append(formers, byProperty[was])
		}
		byProperty[was].add(*s)
	}
	if len(formers) == 1 && len(formers[0].sources) == len(r.sources) {
		return nil
	}
	return formers
}
