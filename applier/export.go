package applier

import (
	"context"
	"errors"
	"io"

	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/applier/internal/rows/export"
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
	if dir == "" {
		return nil, errors.New("an Arrow export needs a directory to write to")
	}
	var tally export.Tally
	err := g.selecting(ctx, options, func(_ *lens.View, selections []export.Selection, step func(int64) error) (err error) {
		// The files are staged, so a repeat starts clean.
		tally, err = export.Files(dir, selections, step)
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
	return g.withSchema(ctx, func(h head) error {
		c, coordinate, err := g.asOf(ctx, h, options.Version, options.At)
		if err != nil {
			return err
		}
		return g.compute(ctx, h, c, coordinate, func(view *lens.View) error {
			selections, err := export.Select(view, options.Types, where)
			if err != nil {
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
