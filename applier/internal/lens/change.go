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
	version := c.table.view.Catalog.Version
	return c.whereCode(rows, func(code uint32) bool {
		if code == 0 {
			return false
		}
		s := c.sourceOf(code)
		before := s.eras[:s.eras.at(version-1)+1]
		return !before.translate(s.value(code)).Value.Equal(c.translate(code).Value)
	})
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
