package export

import (
	"slices"

	"github.com/RoaringBitmap/roaring"

	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/applier/internal/value"
	"github.com/warpschema/warpschema/catalog"
)

// Condition asks for the rows in which a property or a system column has a value.
type Condition struct{ Property, Value string }

// filter is a condition on one table.
type filter struct {
	id       catalog.ID
	property *catalog.Property // nil for a system column
	text     string
	// whole and item are the text read as the column's type, and as an item of its list.
	// They have no value if it cannot be.
	whole, item value.Value
}

func newFilter(t *catalog.Type, condition Condition) filter {
	f := filter{id: t.ColumnID(condition.Property), property: t.Property(condition.Property), text: condition.Value}
	if f.property == nil {
		f.whole = value.Text([]byte(f.text))
		return f
	}
	read := func(as catalog.PropertyType) value.Value {
		if v, err := value.FromText(f.text, as); err == nil {
			return v
		}
		return value.Value{} // it may still be the text of a misfit
	}
	as := f.property.Type
	if f.whole = read(as); as.List {
		as.List = false
		f.item = read(as)
	}
	return f
}

func (f filter) wantsNull() bool { return f.property != nil && f.text == "null" }

func (f filter) passes(cell lens.Cell) bool {
	items, _ := cell.Value.Items()
	return !cell.Value.IsNull() && (cell.Value.Equal(f.whole) || slices.ContainsFunc(items, f.item.Equal) ||
		cell.Misfit && cell.Value.String() == f.text)
}

func (f filter) apply(table *lens.Table, rows *roaring.Bitmap) *roaring.Bitmap {
	column := table.ColumnByID(f.id)
	found := column.Where(rows, f.passes)
	if f.wantsNull() {
		found.Or(column.Missing(rows))
	}
	return found
}

func matching(table *lens.Table, where []Condition) *roaring.Bitmap {
	filters := make([]filter, len(where))
	for i, condition := range where {
		filters[i] = newFilter(table.Type, condition)
	}
	rows := candidates(table, filters)
	for _, f := range filters {
		rows = f.apply(table, rows)
	}
	return rows
}

// candidates narrows the rows by an id or by an index of the schema, where the filters allow.
func candidates(table *lens.Table, filters []filter) *roaring.Bitmap {
	usable := map[catalog.ID]filter{}
	for _, f := range filters {
		if !f.wantsNull() && (f.property == nil || !f.property.Type.List) {
			usable[f.id] = f
		}
	}
	if f, ok := usable[catalog.RowID]; ok && table.Type.Kind == catalog.Node {
		row, found := table.FindNode([]byte(f.text))
		if !found || !table.Rows.Contains(row) {
			return roaring.New()
		}
		return roaring.BitmapOf(row)
	}
	for _, c := range table.Type.Constraints {
		var ids []catalog.ID
		for _, name := range c.Columns {
			ids = append(ids, usable[table.Type.ColumnID(name)].id)
		}
		if slices.Sort(ids); !slices.Contains(ids, 0) && table.Indexed(ids) {
			return lookUp(table, ids, usable)
		}
	}
	return table.Rows
}

func lookUp(table *lens.Table, ids []catalog.ID, filters map[catalog.ID]filter) *roaring.Bitmap {
	found := roaring.New()
	var values []value.Value
	for _, id := range ids {
		f := filters[id]
		if values = append(values, f.whole); f.property != nil {
			found.Or(table.Misfits(f.property, f.text))
		}
	}
	for row := range table.Index(ids).Find(values) {
		found.Add(row)
	}
	return found
}
