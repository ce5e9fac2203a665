package lens

import (
	"maps"
	"strings"

	"github.com/RoaringBitmap/roaring"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/patch"
)

// Place says where data is stored that no type claims: the nodes under a prefix, the edges
// under a label between two prefixes, or one key of a type's rows.
type Place struct {
	IsEdge bool
	// Name is a prefix without its colon, or a label. From and To are the prefixes of an edge's ends.
	Name, From, To string
	TypeName, Key  string
}

// PlaceOf gives the place of a family's rows.
func PlaceOf(key warp.FamilyKey) Place {
	bare := func(prefix string) string { return strings.TrimSuffix(prefix, ":") }
	if key.Edge {
		return Place{IsEdge: true, Name: key.Label, From: bare(key.Prefix), To: bare(key.To)}
	}
	return Place{Name: bare(key.Prefix)}
}

// Undeclared counts the visible rows and values that no type claims.
func (v *View) Undeclared() map[Place]int64 {
	counts := map[Place]int64{}
	for _, f := range v.State.Families() {
		o := v.ownerOf(f.Key())
		if o.t == nil {
			counts[PlaceOf(f.Key())] = int64(f.Visible().GetCardinality())
		}
		if o.t == nil || o.t.Drop != nil || o.stranded {
			continue
		}
		rows := v.table(o).byKey[f.Key()].Rows
		for _, column := range f.Columns() {
			if v.Meaning(f.Key(), column.Key()) == nil && !v.isSizeOfContent(f.Key(), column.Key()) {
				counts[Place{IsEdge: f.Key().Edge, TypeName: o.t.Name, Key: column.Key()}] += countValues(column, rows)
			}
		}
	}
	maps.DeleteFunc(counts, func(_ Place, n int64) bool { return n == 0 })
	return counts
}

// isSizeOfContent reports whether a key only gives the length of a declared attachment.
func (v *View) isSizeOfContent(family warp.FamilyKey, key string) bool {
	p := v.Meaning(family, patch.ContentKey)
	return key == patch.ContentSizeKey && p != nil && p.Type.Scalar == catalog.Content
}

func countValues(column warp.Column, rows *roaring.Bitmap) (count int64) {
	for row, code := range column.Written() {
		if stored, _ := column.Value(code); !stored.IsNull() && rows.Contains(row) {
			count++
		}
	}
	return count
}
