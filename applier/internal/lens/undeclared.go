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

// Found counts some stored data, and gives the row with the lowest id as a sample.
type Found struct {
	Count int64
	ID    string
	Event warp.Event
}

// with adds some rows of a family, each of which has an event to answer for it.
func (found Found) with(f warp.Family, rows *roaring.Bitmap, eventOf func(row uint32) warp.Event) Found {
	for _, row := range f.First(1, rows) {
		op := f.Op(row, patch.NodeAdd)
		id := string(op.Node)
		if f.Key().Edge {
			id += "->" + string(op.To)
		}
		if found.Count == 0 || id < found.ID {
			found.ID, found.Event = id, eventOf(row)
		}
	}
	found.Count += int64(rows.GetCardinality())
	return found
}

// Undeclared finds the visible rows and values that no type claims.
func (v *View) Undeclared() map[Place]Found {
	all := map[Place]Found{}
	for _, f := range v.State.Families() {
		o := v.ownerOf(f.Key())
		if o.t == nil {
			all[PlaceOf(f.Key())] = Found{}.with(f, f.Visible(), f.Added)
		}
		if o.t == nil || o.t.Drop != nil || o.stranded {
			continue
		}
		rows := v.table(o).byKey[f.Key()].Rows
		for _, column := range f.Columns() {
			if v.Meaning(f.Key(), column.Key()) == nil && !v.isSizeOfContent(f.Key(), column.Key()) {
				place := Place{IsEdge: f.Key().Edge, TypeName: o.t.Name, Key: column.Key()}
				all[place] = all[place].with(f, withValues(column, rows), func(row uint32) warp.Event { _, written := column.Get(row); return written })
			}
		}
	}
	maps.DeleteFunc(all, func(_ Place, found Found) bool { return found.Count == 0 })
	return all
}

// Dangling finds the live edges of a table that have an end which is not.
func (t *Table) Dangling() (found Found) {
	for _, p := range t.parts {
		if p.From.Drop != nil || p.To.Drop != nil {
			continue
		}
		hidden := roaring.Flip(p.Rows, 0, uint64(p.size))
		found = found.with(p.Family, whereRow(hidden, p.Family.Alive), p.Family.Added)
	}
	return found
}

// isSizeOfContent reports whether a key only gives the length of a declared attachment.
func (v *View) isSizeOfContent(family warp.FamilyKey, key string) bool {
	p := v.Meaning(family, patch.ContentKey)
	return key == patch.ContentSizeKey && p != nil && p.Type.Scalar == catalog.Content
}

func withValues(column warp.Column, rows *roaring.Bitmap) *roaring.Bitmap {
	found := roaring.New()
	for row, code := range column.Written() {
		if stored, _ := column.Value(code); !stored.IsNull() && rows.Contains(row) {
			found.Add(row)
		}
	}
	return found
}
