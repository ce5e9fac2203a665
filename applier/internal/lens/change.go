package lens

import (
	"github.com/RoaringBitmap/roaring"

	"github.com/warpschema/warpschema/catalog"
)

// This file answers what the catalog's own version does to a column.

func (s *source) adoptedIn(version int) bool { return s.slot == 0 && s.since == version }

// Adopted gives those of the rows whose value was undeclared until this version.
func (c *Column) Adopted(rows *roaring.Bitmap) *roaring.Bitmap {
	version := c.table.view.Catalog.Version
	return c.whereCode(rows, func(code uint32) bool { return code != 0 && c.sourceOf(code).adoptedIn(version) })
}

// Translated gives those of the rows whose value this version remaps or converts.
func (c *Column) Translated(rows *roaring.Bitmap) *roaring.Bitmap {
	return c.WhereChanged(rows, func(before, after Cell) bool { return !before.Value.Equal(after.Value) })
}

// WhereChanged gives those of the rows whose stored value passes a test, as it read before
// this version and as it reads now.
func (c *Column) WhereChanged(rows *roaring.Bitmap, test func(before, after Cell) bool) *roaring.Bitmap {
	return c.whereCode(rows, func(code uint32) bool { return code != 0 && test(c.before(code), c.translate(code)) })
}

// Before reads a row's stored value without this version's remap or conversion.
func (c *Column) Before(row uint32) Cell {
	if code := c.code(row); code != 0 {
		return c.before(code)
	}
	return Cell{}
}

func (c *Column) before(code uint32) Cell {
	s := c.sourceOf(code)
	return s.eras[:s.eras.at(c.table.view.Catalog.Version-1)+1].translate(s.value(code))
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
	byRoot := map[*catalog.Property][]source{}
	var roots []*catalog.Property
	for _, s := range c.sources {
		if s.adoptedIn(c.table.view.Catalog.Version) {
			continue
		}
		if byRoot[s.root] == nil {
			roots = append(roots, s.root)
		}
		byRoot[s.root] = append(byRoot[s.root], *s)
	}
	var formers []*Column
	for _, root := range roots {
		if len(byRoot[root]) < len(c.sources) {
			formers = append(formers, newColumn(c.table, c.Property, byRoot[root]))
		}
	}
	lost := func(row uint32) Cell {
		for _, former := range formers {
			if was := former.Stored(row); !was.Value.IsNull() && !was.Value.Equal(c.Stored(row).Value) {
				return was
			}
		}
		return Cell{}
	}
	found := roaring.New()
	if len(formers) > 0 {
		for row := range rows.Iterate {
			if !lost(row).Value.IsNull() {
				found.Add(row)
			}
		}
	}
	return found, lost
}
