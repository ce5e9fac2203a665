package lens

import (
	"bytes"
	"strings"

	"github.com/RoaringBitmap/roaring"

	"github.com/warpschema/warpschema/applier/internal/value"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/warp"
)

// View is a state seen through the lens that it was reduced with. It remembers what
// it has worked out, so after a write to the state, make a new one. It is for one
// goroutine at a time.
type View struct {
	*Lens
	State  *warp.State
	tables map[warp.FamilyKey]*Table
}

// View looks at a state that was read with the lens's Slot.
func (l *Lens) View(state *warp.State) *View {
	return &View{Lens: l, State: state, tables: map[warp.FamilyKey]*Table{}}
}

// Table is the rows of a node or edge type.
type Table struct {
	Type   *catalog.Type
	Family warp.Family
	// Rows holds the visible rows. Do not change it.
	Rows *roaring.Bitmap

	view    *View
	columns map[catalog.ID]*Column
}

// Table gives the table of a type, which may be a dropped one.
func (v *View) Table(t *catalog.Type) *Table { return v.table(t, v.FamilyOf(t), t.Ends) }

func (v *View) table(t *catalog.Type, family warp.FamilyKey, ends catalog.Ends) *Table {
	if table := v.tables[family]; table != nil && table.Type == t {
		return table
	}
	table := v.Cells(t, v.State.Family(family))
	if !v.erased[t.ID] && !v.erased[ends.From] && !v.erased[ends.To] {
		table.Rows = table.Family.Visible()
	}
	v.tables[family] = table
	return table
}

// Cells gives a table of one of a type's families that costs nothing to make, because it
// does not know which rows are visible. It serves to read single rows.
func (v *View) Cells(t *catalog.Type, family warp.Family) *Table {
	return &Table{Type: t, Family: family, Rows: roaring.New(), view: v, columns: map[catalog.ID]*Column{}}
}

// Stranded gives the edges of a type that join ends it no longer has: a table for
// each former pair of ends.
func (v *View) Stranded(t *catalog.Type) []*Table {
	var tables []*Table
	seen := map[warp.FamilyKey]bool{v.FamilyOf(t): true}
	for _, ends := range t.FormerEnds {
		if family := v.edgeFamily(t, ends); !seen[family] && v.Owner(family) == t {
			seen[family] = true
			tables = append(tables, v.table(t, family, ends))
		}
	}
	return tables
}

// ID gives a row's id as users know it: without a prefix or a label.
func (t *Table) ID(row uint32) []byte {
	if t.Type.Kind == catalog.Node {
		return t.Family.Node(row)[len(t.Family.Key().Prefix):]
	}
	own := t.Family.ParallelID(row)
	if own != nil && !bytes.Contains(own, []byte("->")) {
		return own
	}
	from, to := t.Ends(row)
	plain := PlainEdgeID(from, to)
	switch {
	case own == nil:
		return plain
	case bytes.HasSuffix(own, plain) && isMarks(own[:len(own)-len(plain)]):
		return append([]byte{'#'}, own...)
	}
	return own
}

func isMarks(text []byte) bool { return len(bytes.TrimLeft(text, "#")) == 0 }

// OwnEdgeID gives what follows "#" in the label of the edge that has an id, or nil for the
// plain edge. A client may give a parallel edge the plain one's id, so such an id is shown
// with one more "#" in front.
func OwnEdgeID(from, to, id []byte) []byte {
	marks, endsAsPlain := bytes.CutSuffix(id, PlainEdgeID(from, to))
	switch {
	case !endsAsPlain || !isMarks(marks):
		return id
	case len(marks) == 0:
		return nil
	}
	return id[1:]
}

// Ends gives the ids of an edge's ends, without their prefixes.
func (t *Table) Ends(row uint32) (from, to []byte) {
	from, to, _ = t.Family.Edge(row)
	key := t.Family.Key()
	return from[len(key.Prefix):], to[len(key.To):]
}

// PlainEdgeID is the id of the edge between two nodes that has none of its own.
func PlainEdgeID(from, to []byte) []byte {
	id := make([]byte, 0, len(from)+len(to)+2)
	return appendEscaped(append(appendEscaped(id, from), "->"...), to)
}

func appendEscaped(dst, id []byte) []byte {
	if !bytes.ContainsAny(id, `\>`) {
		return append(dst, id...)
	}
	return append(dst, strings.ReplaceAll(strings.ReplaceAll(string(id), `\`, `\\`), "->", `-\>`)...)
}

// Reader gives a function that reads a property or a system column.
func (t *Table) Reader(column catalog.ID) func(row uint32) Cell {
	switch column {
	case catalog.RowID:
		return func(row uint32) Cell { return Cell{Value: value.Text(t.ID(row))} }
	case catalog.SrcID:
		return func(row uint32) Cell { from, _ := t.Ends(row); return Cell{Value: value.Text(from)} }
	case catalog.DstID:
		return func(row uint32) Cell { _, to := t.Ends(row); return Cell{Value: value.Text(to)} }
	}
	return t.Column(t.Type.PropertyByID(column)).At
}
