package check

import (
	"fmt"

	"github.com/RoaringBitmap/roaring"
	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/internal/expr"
)

// assertion finds fault with the rows where an expression is false, or fails.
func assertion(q question) ([]offence, error) {
	column, fault := q.table.Expression(q.Expression, expr.Condition)
	if fault != nil {
		return nil, fmt.Errorf("@assert of %s: %w", q.table.Type.Name, fault)
	}
	rows := column.Where(q.rows(), func(cell lens.Cell) bool { return cell.Misfit || cell.Value.IsFalse() })
	return []offence{{
		table: q.table, rows: rows, columns: q.columns(), value: column.Inputs,
		tally: func(counts map[string]int64) {
			column.Tally(rows, func(cell lens.Cell, n int64) {
				if cell.Misfit {
					counts[cell.Value.String()] += n
				}
			})
		},
	}}, nil
}

// withNewInputs is withNewValues, and adds the edges whose end got a value that the expression reads.
func withNewInputs(change *Change, q question, table *lens.Table) *roaring.Bitmap {
	rows := change.withNewValues(q, table)
	computation, _, fault := expr.RowScope(q.view.Catalog, table.Type).Bind(q.Expression, expr.Condition)
	if fault != nil {
		return rows
	}
	for _, in := range computation.Inputs {
		written := change.written(q.view.Catalog.ByID(in.Of), in.Property)
		if in.End == 0 || written == nil || written.IsEmpty() {
			continue
		}
		for row := range table.Rows.Iterate {
			end, to := table.Joins(row)
			if in.End == catalog.DstID {
				end = to
			}
			if end.Type.ID == in.Of && written.Contains(end.Row) {
				rows.Add(row)
			}
		}
	}
	return rows
}
