package applier

import (
	"cmp"
	"context"
	"errors"
	"io"

	"github.com/RoaringBitmap/roaring"
	"github.com/warpschema/warpschema/applier/internal/check"
	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/applier/internal/rows/export"
	"github.com/warpschema/warpschema/applier/internal/rows/table"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/planner"
	"github.com/warpschema/warpschema/warp"
)

// Condition asks for the rows in which a property, or id, src or dst, has a value. The value
// "null" also finds those with none stored. A list matches by any item, and a value that
// does not fit its type by its text.
type Condition struct{ Property, Value string }

// ExportOptions choose the rows to export. The zero value chooses all, as they are now.
type ExportOptions struct {
	// Version, if set, chooses that schema, and the data as it stood when it was superseded.
	Version int
	At      At
	// Types names node types, edge types or interfaces.
	Types []string
	// Where holds conditions that must all hold. Types that lack a property are left out.
	Where []Condition
	// Filter is an expression that must be true. Types that it does not suit are left out.
	Filter string
	// Violating chooses the rows that break the accepted schema or, if Planned is set, are in the way of
	// the plan to that. A row that the accepted schema lacks is given as Planned has it.
	Violating bool
	Planned   *catalog.Catalog
	// Remote, if set, names a Git remote whose patches and versions count with this clone's. No ref moves.
	Remote string
}

// ExportResult counts what was exported.
type ExportResult struct {
	Rows int64 `json:"rows"`
	// Misfits counts the values that are not of their property's type, or not in its enum.
	Misfits int64 `json:"misfits"`
}

// Export writes JSONL that Load reads back: nodes and then edges, in an order that is the
// same in every clone. A misfit is written as it is stored.
func (g *Graph) Export(ctx context.Context, w io.Writer, options ExportOptions) (*ExportResult, error) {
	var last []byte
	var tally export.Tally
	err := g.selecting(ctx, options, func(view *lens.View, selections []export.Selection, step func(int64) error) (err error) {
		out := view.Guard(w)
		last, tally, err = export.Lines(selections, func(chunk []byte, rows int64) error {
			if _, err := out.Write(chunk); err != nil {
				return err
			}
			return step(rows)
		})
		return err
	})
	if err == nil && len(last) > 0 {
		_, err = w.Write(last)
	}
	if err != nil {
		return nil, err
	}
	return new(ExportResult(tally)), nil
}

// ExportArrow writes an Arrow IPC file for each type, such as node-Person.arrow, into a new or
// empty directory. The tables are those of a Snapshot, but a DateTime is a UTC timestamp.
func (g *Graph) ExportArrow(ctx context.Context, dir string, options ExportOptions) (*ExportResult, error) {
	return g.ExportFiles(ctx, dir, Arrow, options)
}

// ExportFiles is ExportArrow for CSV, Parquet or Arrow. Load reads the files back.
func (g *Graph) ExportFiles(ctx context.Context, dir string, format Format, options ExportOptions) (*ExportResult, error) {
	if dir == "" {
		return nil, errors.New("an export of tables needs a directory to write to")
	}
	var tally export.Tally
	err := g.selecting(ctx, options, func(view *lens.View, selections []export.Selection, step func(int64) error) (err error) {
		// The files are staged, so a repeat starts clean.
		tally, err = export.Files(dir, table.Format(format), view.Catalog.Version, selections, step)
		return err
	})
	if err != nil {
		return nil, err
	}
	return new(ExportResult(tally)), nil
}

// selecting calls use with the chosen rows, and with a function to tell of the rows done.
func (g *Graph) selecting(ctx context.Context, options ExportOptions, use func(*lens.View, []export.Selection, func(int64) error) error) error {
	where := make([]export.Condition, len(options.Where))
	for i, condition := range options.Where {
		where[i] = export.Condition(condition)
	}
	return g.withSchemaOf(ctx, options.Remote, func(h head) error {
		c, coordinate, err := g.asOf(ctx, h, options.Version, options.At)
		if err != nil {
			return err
		}
		return g.viewing(ctx, h, c, coordinate, options, func(view *lens.View, inTheWay []export.Selection) error {
			selections, err := export.Select(view, options.Types, where)
			if err == nil && options.Violating {
				selections = export.Among(view, selections, inTheWay, len(options.Types)+len(where) == 0)
			}
			if err == nil && options.Filter != "" {
				selections, err = export.Filter(selections, options.Filter)
			}
			if err = cmp.Or(view.Err(), err); err != nil {
				return err
			}
			var total int64
			for _, s := range selections {
				total += int64(s.Chosen.GetCardinality())
			}
			return use(view, selections, func(rows int64) error {
				g.config.Progress("exporting rows", rows, total)
				return context.Cause(ctx)
			})
		})
	})
}

// viewing calls use with the tables of a catalog and, if the options ask for them, the rows in the way.
func (g *Graph) viewing(ctx context.Context, h head, c *catalog.Catalog, at warp.Coordinate, options ExportOptions, use func(*lens.View, []export.Selection) error) error {
	violating := func(view *lens.View, checks []planner.Check) (rows []export.Selection, err error) {
		failures, err := check.Run(ctx, view, checks)
		for _, f := range failures {
			f.Rows(func(table *lens.Table, chosen *roaring.Bitmap) {
				rows = append(rows, export.Selection{Table: table, Chosen: chosen})
			})
		}
		return rows, err
	}
	switch {
	case options.Planned != nil && (!options.Violating || c != h.catalog):
		return errors.New("a schema to plan for goes with the choice of violating rows, and with no earlier version")
	case !options.Violating:
		return g.compute(ctx, h, c, at, func(view *lens.View) error { return use(view, nil) })
	}
	return g.view(ctx, h, c, at, func(view *lens.View) error {
		if options.Planned == nil {
			rows, err := violating(view, planner.Checks(c))
			if err != nil {
				return err
			}
			return use(view, rows)
		}
		plan, err := g.diff(ctx, h, options.Planned, Options{})
		if err != nil || !plan.Supported {
			return cmp.Or(err, refusalOf(cmp.Or(plan, unplanned())))
		}
		return g.view(ctx, h, plan.Catalog(), at, func(planned *lens.View) error {
			planned.Propose()
			planned.MarkNeeds()
			rows, err := violating(planned, checksOf(plan, planned))
			if err != nil {
				return err
			}
			return use(view, rows)
		})
	})
}
