package check

import (
	"bytes"
	"context"

	"github.com/RoaringBitmap/roaring"

	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/planner"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/patch"
	"github.com/warpschema/warpschema/warp/storage"
)

// Arrivals is some patches that a view has, and that came after its checks had passed.
type Arrivals struct {
	view *lens.View
	// targets holds what each op is about.
	targets []patch.Op
	touched map[*lens.Table]*roaring.Bitmap
}

// Arrived reads the patches from Git.
func Arrived(ctx context.Context, view *lens.View, patches []warp.PatchInfo) (*Arrivals, error) {
	a := &Arrivals{view: view, touched: map[*lens.Table]*roaring.Bitmap{}}
	return a, view.State.ReadOps(ctx, patches, func(_ storage.Hash, ops []patch.Op) {
		for _, op := range ops {
			a.targets = append(a.targets, patch.Op{Node: bytes.Clone(op.Node), To: bytes.Clone(op.To), Label: bytes.Clone(op.Label)})
		}
	})
}

// rowsOf gives every row that may be new or read differently: those that an op is about, whatever
// its key, since any may be an expression's input, and the edges at such nodes.
func (a *Arrivals) rowsOf(table *lens.Table) *roaring.Bitmap {
	if a.touched[table] != nil {
		return a.touched[table]
	}
	rows := roaring.New()
	for i := range a.targets {
		if row, found := table.Find(&a.targets[i]); found {
			rows.Add(row)
		}
	}
	if table.Type.Kind == catalog.Edge {
		for _, p := range table.Parts() {
			sources, targets := a.rowsOf(a.view.Table(p.From)), a.rowsOf(a.view.Table(p.To))
			if sources.IsEmpty() && targets.IsEmpty() {
				continue
			}
			for row := range p.Rows.Iterate {
				if from, to := p.Family.Ends(row); sources.Contains(from) || targets.Contains(to) {
					rows.Add(p.Offset + row)
				}
			}
		}
	}
	a.touched[table] = rows
	return rows
}

// Pass reports whether the checks surely still pass. If not, Run has the last word.
func (a *Arrivals) Pass(ctx context.Context, checks []planner.Check) (bool, error) {
	failures, err := run(ctx, a.view, checks, func(r rule, _ question) scope {
		if r.isOfShape {
			return nil
		}
		return a.rowsOf
	})
	return len(failures) == 0, err
}

// Measure counts the data that an effect names, in just the rows that the patches have touched.
func (a *Arrivals) Measure(effect *planner.Effect) *int64 {
	table := a.view.Table(a.view.Catalog.ByID(effect.Type))
	return new(countCells(table, roaring.And(table.Rows, a.rowsOf(table)), effect))
}
