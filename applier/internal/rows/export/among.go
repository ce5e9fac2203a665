package export

import (
	"cmp"
	"slices"

	"github.com/RoaringBitmap/roaring"

	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/warp/patch"
)

// Among narrows the selections of a view to some rows, which may be of another view of the same patches.
// Those that are in none of the view's tables follow, as they are, if their type is selected or all is set.
func Among(view *lens.View, selections, rows []Selection, all bool) []Selection {
	found, apart := map[*lens.Table]*roaring.Bitmap{}, []Selection(nil)
	add := func(table *lens.Table, row uint32) {
		if found[table] == nil {
			found[table] = roaring.New()
			apart = append(apart, Selection{table, found[table]})
		}
		found[table].Add(row)
	}
	for _, s := range rows {
		for row := range s.Chosen.Iterate {
			if table, at, shown := view.Locate(new(s.Op(row, patch.NodeAdd))); shown {
				add(table, at)
			} else {
				add(s.Table, row)
			}
		}
	}
	selected := map[catalog.ID]bool{}
	for i, s := range selections {
		selected[s.Type.ID], selections[i].Chosen = true, roaring.And(s.Chosen, cmp.Or(found[s.Table], roaring.New()))
	}
	return append(selections, slices.DeleteFunc(apart, func(s Selection) bool {
		isOwn := view.Catalog.ByID(s.Type.ID) == s.Type && view.Table(s.Type) == s.Table
		return isOwn || !all && !selected[s.Type.ID]
	})...)
}
