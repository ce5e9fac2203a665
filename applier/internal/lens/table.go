package lens

import (
	"bytes"
	"cmp"
	"slices"
	"sort"

	"github.com/RoaringBitmap/roaring"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/patch"
)

// Table is the rows of a node or edge type. They are numbered through its parts, and the
// numbers mean nothing outside the table.
type Table struct {
	Type *catalog.Type
	// Rows holds the visible rows. Do not change it.
	Rows *roaring.Bitmap

	view    *View
	parts   []*Part
	byKey   map[warp.FamilyKey]*Part
	size    uint32
	columns map[catalog.ID]*Column
}

// Part is the rows of a table that are in one family. A node type has one part, and an edge
// type one for each pair of node types that its edges join. Only code that also reads the raw
// graph needs parts.
type Part struct {
	Family warp.Family
	// Offset is added to a row of the family to give the table's.
	Offset uint32
	// Rows holds the visible rows, as the family numbers them.
	Rows *roaring.Bitmap
	// From and To are the types of an edge's ends.
	From, To *catalog.Type

	key      warp.FamilyKey
	readings map[vantage]*reading // filled on use
	size     uint32
}

// Parts gives the table's parts, in the order of their rows.
func (t *Table) Parts() []*Part { return t.parts }

// Len is above the number of every row, visible or not.
func (t *Table) Len() uint32 { return t.size }

func (t *Table) partOf(row uint32) int {
	if len(t.parts) == 1 {
		return 0
	}
	return sort.Search(len(t.parts), func(i int) bool { return t.parts[i].Offset > row }) - 1
}

// locate gives a row's part, and its number there.
func (t *Table) locate(row uint32) (*Part, uint32) {
	p := t.parts[t.partOf(row)]
	return p, row - p.Offset
}

// share gives those of some rows that are in a part, as the part numbers them.
func (t *Table) share(p *Part, rows *roaring.Bitmap) *roaring.Bitmap {
	switch {
	case len(t.parts) == 1:
		return rows
	case rows == t.Rows:
		return p.Rows
	}
	own := roaring.New()
	own.AddRange(uint64(p.Offset), uint64(p.Offset)+uint64(p.size))
	own.And(rows)
	return roaring.AddOffset64(own, -int64(p.Offset))
}

// join numbers the rows that each part gives as the table does.
func (t *Table) join(rowsOf func(i int, p *Part) *roaring.Bitmap) *roaring.Bitmap {
	if len(t.parts) == 1 {
		return rowsOf(0, t.parts[0])
	}
	all := roaring.New()
	for i, p := range t.parts {
		all.Or(roaring.AddOffset(rowsOf(i, p), p.Offset))
	}
	return all
}

// Renumbered gives rows of the same type's table in an earlier view of the state, by this one's numbers.
func (t *Table) Renumbered(earlier *Table, rows *roaring.Bitmap) *roaring.Bitmap {
	return t.join(func(_ int, p *Part) *roaring.Bitmap {
		if was := earlier.byKey[p.key]; was != nil {
			return earlier.share(was, rows)
		}
		return roaring.New()
	})
}

// Find gives the row that an op is about, visible or not, if it is in the table.
func (t *Table) Find(op *patch.Op) (row uint32, found bool) {
	family, row, found := t.view.family(op)
	if !found {
		return 0, false
	}
	if len(t.parts) == 1 {
		return row, t.parts[0].Family == family && row < t.size
	}
	if p := t.byKey[family.Key()]; p != nil {
		return p.Offset + row, row < p.size
	}
	return 0, false
}

// FindNode is Find for a node's id, without its prefix.
func (t *Table) FindNode(id []byte) (row uint32, found bool) {
	return t.Find(&patch.Op{Node: End{t.Type, id}.AppendStored(nil)})
}

// Op gives an op on a row. Kind is NodeAdd, NodeRemove or NodePropSet, and for an edge stands
// for the like op on edges.
func (t *Table) Op(row uint32, kind patch.Kind) patch.Op {
	p, row := t.locate(row)
	return p.Family.Op(row, kind)
}

// Added gives the latest op that added a row.
func (t *Table) Added(row uint32) warp.Event {
	p, row := t.locate(row)
	return p.Family.Added(row)
}

// Beyond gives the visible edges that some ends do not join.
func (t *Table) Beyond(ends catalog.EndSets) *roaring.Bitmap {
	return t.join(func(_ int, p *Part) *roaring.Bitmap {
		if ends.Has(catalog.Ends{From: p.From.ID, To: p.To.ID}) {
			return roaring.New()
		}
		return p.Rows
	})
}

// WithEndTypes adds to some columns the type of each end among them that may be of several, since
// an end is its type and its id.
func (t *Table) WithEndTypes(columns []catalog.ID) []catalog.ID {
	columns = slices.Clip(columns)
	for _, name := range t.Type.EndTypeColumns() {
		if id := t.Type.ColumnID(name); id == catalog.SrcTypeID && slices.Contains(columns, catalog.SrcID) ||
			id == catalog.DstTypeID && slices.Contains(columns, catalog.DstID) {
			columns = append(columns, id)
		}
	}
	return columns
}

// Node is a row of a node type's table.
type Node struct {
	Type *catalog.Type
	Row  uint32
}

// Joins gives the nodes that an edge joins.
func (t *Table) Joins(row uint32) (from, to Node) {
	p, row := t.locate(row)
	fromRow, toRow := p.Family.Ends(row)
	return Node{p.From, fromRow}, Node{p.To, toRow}
}

// Sorted lists rows in an order that is the same in every clone: nodes by id, and edges by
// the types and ids of their ends, and then their own.
func (t *Table) Sorted(rows *roaring.Bitmap) []uint32 {
	return t.merged(func(p *Part) []uint32 { return p.Family.Sorted(t.share(p, rows)) })
}

// First gives the first n of Sorted, at far less cost.
func (t *Table) First(n int, rows *roaring.Bitmap) []uint32 {
	first := t.merged(func(p *Part) []uint32 { return p.Family.First(n, t.share(p, rows)) })
	return first[:min(n, len(first))]
}

func (t *Table) merged(sortedOf func(*Part) []uint32) (all []uint32) {
	if len(t.parts) == 1 {
		return sortedOf(t.parts[0])
	}
	for _, p := range t.parts {
		for _, row := range sortedOf(p) {
			all = append(all, p.Offset+row)
		}
	}
	slices.SortStableFunc(all, func(a, b uint32) int {
		x, y := t.Op(a, patch.NodeAdd), t.Op(b, patch.NodeAdd)
		// By name and not by prefix, which a renamed type has only in its own store.
		p, q := t.parts[t.partOf(a)], t.parts[t.partOf(b)]
		return cmp.Or(cmp.Compare(p.From.Name, q.From.Name), bytes.Compare(x.Node, y.Node), cmp.Compare(p.To.Name, q.To.Name), bytes.Compare(x.To, y.To))
	})
	return all
}
