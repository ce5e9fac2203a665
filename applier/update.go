package applier

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/warpschema/warpschema/applier/internal/jsonl"
	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/applier/internal/rows"
	"github.com/warpschema/warpschema/applier/internal/rows/export"
	"github.com/warpschema/warpschema/applier/internal/rows/load"
	"github.com/warpschema/warpschema/applier/internal/value"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/internal/expr"
	"github.com/warpschema/warpschema/internal/words"
)

// Assignment gives a property the value of an expression.
type Assignment struct{ Property, Expression string }

// UpdateOptions say which rows Update changes, and how. They have either Set or Delete.
type UpdateOptions struct {
	// Type names a node type, an edge type or an interface.
	Type string
	// Filter, if set, is an expression that chooses the rows.
	Filter string
	// Set holds expressions that all read the row as it was.
	Set    []Assignment
	Delete bool
	// The rest are as in LoadOptions.
	WorkingSet string
	Embedder   Embedder
	DryRun     bool
	Remote     string
	IfState    State
	Backfill   bool
}

// Update is a Load of the lines that it makes from the rows. The position of an error names its row.
func (g *Graph) Update(ctx context.Context, options UpdateOptions) (*LoadResult, error) {
	if options.Type == "" || options.Delete == (len(options.Set) > 0) {
		return nil, errors.New("an update needs a type, and either properties to set or to delete the rows")
	}
	loading := LoadOptions{
		Mode: Merge, WorkingSet: options.WorkingSet, Embedder: options.Embedder, DryRun: options.DryRun,
		Remote: options.Remote, IfState: options.IfState, Backfill: options.Backfill,
	}
	if options.Delete {
		loading.Mode = Delete
	}
	lines := g.newLoad(loading)
	defer func() { lines.Close() }()
	var names rowNames
	result, err := g.writeRows(ctx, loading, func(view *lens.View) (*load.Load, error) {
		lines.Close()
		lines, names = g.newLoad(loading), rowNames{}
		selections, err := export.Select(view, []string{options.Type}, nil)
		if err == nil && options.Filter != "" {
			selections, err = export.Filter(selections, options.Filter)
		}
		for _, s := range selections {
			if err == nil {
				err = addLines(ctx, lines, s, options.Set, &names)
			}
		}
		return lines, cmp.Or(view.Err(), err)
	})
	if result == nil {
		return nil, err
	}
	for _, faults := range [][]LineError{result.Errors, result.Warnings} {
		for i, fault := range faults {
			faults[i].Pos = diag.Position{File: names.at(fault.Pos.Line)}
		}
	}
	if len(result.Errors) > 0 && len(result.Violations) == 0 {
		err = fmt.Errorf("%w: %w", ErrRefused, result.Errors[0])
	}
	return result, err
}

// rowNames names the row of each line.
type rowNames struct {
	text []byte
	ends []int
}

func (n *rowNames) add(t *catalog.Type, id []byte) (line int) {
	n.text = value.AppendString(append(append(n.text, t.Name...), ' '), id)
	n.ends = append(n.ends, len(n.text))
	return len(n.ends)
}

func (n *rowNames) at(line int) string {
	if line < 1 || line > len(n.ends) {
		return "update"
	}
	start := 0
	if line > 1 {
		start = n.ends[line-2]
	}
	return words.Clip(n.text[start:n.ends[line-1]], 200)
}

func addLines(ctx context.Context, lines *load.Load, s export.Selection, set []Assignment, names *rowNames) error {
	columns := make([]*lens.Column, len(set))
	for i, a := range set {
		p := s.Type.Property(a.Property)
		if p == nil {
			return rows.UnknownProperty(s.Type, a.Property)
		}
		if slices.ContainsFunc(set[:i], func(other Assignment) bool { return other.Property == a.Property }) {
			return fmt.Errorf("%s is set twice; keep one", a.Property)
		}
		result := p.Type
		if result.Scalar == catalog.Content {
			result.Scalar = catalog.Blob
		}
		var fault *expr.Error
		if columns[i], fault = s.Expression(a.Expression, result); fault != nil {
			return fmt.Errorf("the expression for %s, at character %d: %w", a.Property, fault.Offset+1, fault)
		}
	}
	record := jsonl.Record{Edge: s.Type.Kind == catalog.Edge, Type: s.Type.Name, Fields: make([]jsonl.Field, len(set))}
	for _, row := range s.Sorted(s.Chosen) {
		record.ID = s.ID(row)
		if record.Pos.Line = names.add(s.Type, record.ID); record.Edge {
			from, to := s.Ends(row)
			record.From, record.FromType, record.To, record.ToType = from.ID, []byte(from.Type.Name), to.ID, []byte(to.Type.Name)
		}
		for i, a := range set {
			v := columns[i].At(row).Value
			if record.Fields[i] = (jsonl.Field{Name: []byte(a.Property), Raw: v.AppendJSON(nil)}); v.IsFailure() {
				lines.Refuse(record.Pos.Line, a.Property+": "+v.String())
			}
		}
		if lines.Add(&record); record.Pos.Line%4096 == 0 && ctx.Err() != nil {
			return context.Cause(ctx)
		}
	}
	return nil
}
