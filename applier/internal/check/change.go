package check

import (
	"context"
	"slices"

	"github.com/RoaringBitmap/roaring"

	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/planner"
	"github.com/warpschema/warpschema/warp/patch"
)

// Change is what a write does to the tables. Only that is judged, so that an old violation
// never blocks a repair.
type Change struct {
	view   *lens.View
	checks []planner.Check
	// before holds the tables that the write can affect, as they were.
	before map[*catalog.Type]*lens.Table
	// written gives the rows, as before numbers them, that get a value in a column.
	written func(t *catalog.Type, column catalog.ID) *roaring.Bitmap
}

// Watch starts a change to some types. Call it before the state is written to.
func Watch(view *lens.View, types []*catalog.Type, written func(t *catalog.Type, column catalog.ID) *roaring.Bitmap) *Change {
	c := &Change{view: view, before: map[*catalog.Type]*lens.Table{}, written: written}
	isWritten := func(t *catalog.Type) bool { return slices.Contains(types, t) }
	for _, check := range planner.Checks(view.Catalog) {
		involved := []*catalog.Type{view.Catalog.ByID(check.Type)}
		if rules[check.Rule].readsEnds && involved[0].Kind == catalog.Edge {
			from, to := view.EndTypes(involved[0])
			involved = slices.Concat(involved, from, to)
		}
		// An attachment that is being written is whole, and cannot be read before it is published.
		if check.Rule == planner.RuleFits && involved[0].PropertyByID(check.Columns[0]).Type.Scalar == catalog.Content {
			continue
		}
		if slices.ContainsFunc(involved, isWritten) {
			c.checks = append(c.checks, check)
			for _, t := range involved {
				c.before[t] = view.Table(t)
			}
		}
	}
	return c
}

// Judge evaluates the schema's rules on what was written since Watch.
func (c *Change) Judge(ctx context.Context) ([]Failure, error) {
	return run(ctx, c.view.Again(), c.checks, c.scope)
}

func (c *Change) scope(r rule, q question) scope {
	touched, known := r.touched, map[*lens.Table]*roaring.Bitmap{}
	if touched == nil {
		touched = (*Change).withNewValues
	}
	return func(table *lens.Table) *roaring.Bitmap {
		if known[table] == nil {
			known[table] = touched(c, q, table)
		}
		return known[table]
	}
}

func (c *Change) withNewValues(q question, table *lens.Table) *roaring.Bitmap {
	rows := c.created(table)
	for _, id := range q.Columns {
		if written := c.written(table.Type, id); written != nil {
			rows.Or(table.Renumbered(c.before[table.Type], written))
		}
	}
	return rows
}

// formerRows gives the rows that a table had before the write.
func (c *Change) formerRows(table *lens.Table) *roaring.Bitmap {
	before := c.before[table.Type]
	return table.Renumbered(before, before.Rows)
}

func (c *Change) created(table *lens.Table) *roaring.Bitmap {
	return roaring.AndNot(table.Rows, c.formerRows(table))
}

func noRows(*Change, question, *lens.Table) *roaring.Bitmap { return roaring.New() }

// Blame gives the type and the id of the offending row that an op has a part in, if there is one.
func (f Failure) Blame(op *patch.Op) (t *catalog.Type, id []byte, found bool) {
	q := f.question
	setsColumn := func(c *lens.Column) bool { return c.Property.Key == string(op.Key) }
	if op.Key != nil && !slices.ContainsFunc(q.columns(), setsColumn) {
		return nil, nil, false
	}
	for _, o := range f.offences {
		row, found := o.table.Find(op)
		// An edge has a part in the fault of its source.
		if edge, isEdge := q.table.Find(op); isEdge && o.table != q.table {
			source, _ := q.table.Joins(edge)
			row, found = source.Row, source.Type == o.table.Type
		}
		if found && o.rows.Contains(row) {
			return o.table.Type, o.table.ID(row), true
		}
	}
	return nil, nil, false
}
