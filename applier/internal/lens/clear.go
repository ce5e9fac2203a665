package lens

import (
	"cmp"
	"iter"
	"slices"

	"github.com/RoaringBitmap/roaring"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/internal/lineage"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/patch"
)

// This file finds what must go when a node is removed, or is added again. In git-warp,
// a node's properties and edges outlive it.

// Leftovers is the keys to null so that a node has no value left.
type Leftovers struct {
	Keys []string
	// AsOf holds, by version, the keys that have meant another property since. A write as of
	// that version keeps @restore from giving a new node the value.
	AsOf map[int][]string
}

// Leftovers gives those of a node, visible or not. After a backfill, raw clients may see
// values that the lens does not.
func (t *Table) Leftovers(row uint32, backfilled bool) (left Leftovers) {
	for _, c := range t.parts[0].Family.Columns() {
		if code, _ := c.Get(row); code != 0 {
			if stored, _ := c.Value(code); !stored.IsNull() {
				left.Keys = append(left.Keys, c.Key())
			}
		}
	}
	keys := t.view.Lineage(t.parts[0].key)
	for _, p := range slices.Concat(t.Type.Properties, t.Type.Dropped) {
		_, written, wasWritten := t.Column(p).Write(row)
		if backfilled || isHard(p.Drop) {
			for _, era := range lineage.Eras(p) {
				// A null attachment stops git-warp's migration for ever, so none is written on a guess.
				if era.Key != patch.ContentKey || wasWritten {
					left.Keys = append(left.Keys, era.Key)
				}
			}
		}
		switch {
		case t.Column(p).AsStored().Stored(row).Value.IsNull(), keys.Owner(written) == p:
		case keys.Owner(p.Key) == p:
			left.Keys = append(left.Keys, p.Key)
		case left.AsOf == nil:
			left.AsOf = map[int][]string{p.Drop.At - 1: {p.Key}}
		default:
			left.AsOf[p.Drop.At-1] = append(left.AsOf[p.Drop.At-1], p.Key)
		}
	}
	slices.Sort(left.Keys)
	left.Keys = slices.Compact(left.Keys)
	return left
}

// Attached is a live edge, of any type or of none, at a node.
type Attached struct {
	// Remove is the op that removes it.
	Remove patch.Op
	At     Node
	// Table is nil, and Row is of no use, for an undeclared edge.
	Table *Table
	Row   uint32
	// Name is that of its type, or else its label.
	Name string
	// Shown says that it is visible, and of no dropped type.
	Shown bool
}

// EdgesAt yields, once each, the live edges that touch some rows of node types.
func (v *View) EdgesAt(nodes map[*catalog.Type]*roaring.Bitmap) iter.Seq[Attached] {
	return func(yield func(Attached) bool) {
		for _, f := range v.State.Families() {
			if key := f.Key(); key.Edge && (nodes[v.nodes[key.Prefix]] != nil || nodes[v.nodes[key.To]] != nil) && !v.yieldAttached(f, nodes, yield) {
				return
			}
		}
	}
}

func (v *View) yieldAttached(f warp.Family, nodes map[*catalog.Type]*roaring.Bitmap, yield func(Attached) bool) bool {
	key, visible := f.Key(), f.Visible()
	e, offset, dropped := Attached{Name: key.Label}, uint32(0), false
	if o := v.ownerOf(key); o.t != nil {
		e.Table, e.Name, dropped = v.table(o), o.t.Name, o.t.Drop != nil
		offset = e.Table.byKey[key].Offset
	}
	from, to := v.nodes[key.Prefix], v.nodes[key.To]
	sources, targets := cmp.Or(nodes[from], roaring.New()), cmp.Or(nodes[to], roaring.New())
	for row := range f.Len() {
		switch source, target := f.Ends(row); {
		case sources.Contains(source):
			e.At = Node{from, source}
		case targets.Contains(target):
			e.At = Node{to, target}
		default:
			continue
		}
		e.Remove, e.Row, e.Shown = f.Op(row, patch.NodeRemove), offset+row, visible.Contains(row) && !dropped
		if f.Alive(row) && !yield(e) {
			return false
		}
	}
	return true
}
