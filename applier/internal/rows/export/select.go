// Package export writes the rows of tables as JSONL, CSV, Parquet or Arrow.
package export

import (
	"fmt"
	"slices"

	"github.com/RoaringBitmap/roaring"

	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/applier/internal/rows"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/internal/expr"
	"github.com/warpschema/warpschema/internal/words"
)

// Selection is some rows of a table.
type Selection struct {
	*lens.Table
	Chosen *roaring.Bitmap
}

// Tally counts what was written.
type Tally struct{ Rows, Misfits int64 }

// Select gives the rows that meet every condition, in the named types or else in all. It
// leaves out a type that lacks a condition's property.
func Select(view *lens.View, names []string, where []Condition) ([]Selection, error) {
	types, err := typesNamed(view.Catalog, names)
	if err != nil {
		return nil, err
	}
	for _, condition := range where {
		lacks := func(t *catalog.Type) bool { return t.ColumnID(condition.Property) == 0 }
		having := slices.DeleteFunc(slices.Clone(types), lacks)
		if len(having) == 0 {
			return nil, unknownProperty(types, condition.Property)
		}
		types = having
	}
	selections := make([]Selection, len(types))
	for i, t := range types {
		selections[i] = Selection{view.Table(t), matching(view.Table(t), where)}
	}
	return selections, nil
}

// Filter narrows selections to the rows for which an expression is true. It leaves out the types that
// the expression does not suit, unless that is all of them.
func Filter(selections []Selection, source string) (kept []Selection, err error) {
	var first *expr.Error
	for _, s := range selections {
		condition, fault := s.Expression(source, expr.Condition)
		if fault != nil {
			if first == nil || fault.Offset > first.Offset {
				first = fault
			}
			continue
		}
		s.Chosen = condition.Where(s.Chosen, func(cell lens.Cell) bool { return cell.Misfit || cell.Value.IsTrue() })
		if failed := condition.Where(s.Chosen, func(cell lens.Cell) bool { return cell.Misfit }); !failed.IsEmpty() {
			row := s.First(1, failed)[0]
			return nil, fmt.Errorf("the filter fails in %s, such as %s %.80q: %s", words.Count(int64(failed.GetCardinality()), "row"), s.Type.Name, s.ID(row), condition.At(row).Value)
		}
		kept = append(kept, s)
	}
	if kept == nil && first != nil {
		return nil, fmt.Errorf("the filter, at character %d: %w", first.Offset+1, first)
	}
	return kept, nil
}

// typesNamed takes a name for the node type and the edge type that have it, and an
// interface for its implementers. Failing those, it takes another letter case.
func typesNamed(c *catalog.Catalog, names []string) ([]*catalog.Type, error) {
	all := slices.Concat(c.OfKind(catalog.Node), c.OfKind(catalog.Edge))
	if len(names) == 0 {
		return all, nil
	}
	chosen := map[*catalog.Type]bool{}
	for _, name := range names {
		found := c.Lookup(catalog.Interface, name) != nil
		for _, t := range all {
			if t.Name == name || slices.Contains(t.Implements, name) {
				chosen[t], found = true, true
			}
		}
		if found {
			continue
		}
		node, nodeErr := rows.FindType(c, catalog.Node, name)
		edge, edgeErr := rows.FindType(c, catalog.Edge, name)
		switch {
		case nodeErr == nil || edgeErr == nil:
			chosen[node], chosen[edge] = chosen[node] || nodeErr == nil, chosen[edge] || edgeErr == nil
		case node != nil:
			return nil, nodeErr
		case edge != nil:
			return nil, edgeErr
		default:
			return nil, rows.AsUnknownType(unknownType(c, all, name))
		}
	}
	return slices.DeleteFunc(all, func(t *catalog.Type) bool { return !chosen[t] }), nil
}

func unknownType(c *catalog.Catalog, all []*catalog.Type, name string) error {
	for _, t := range slices.Backward(c.Dropped) {
		if t.Name == name && t.Drop.Erased == 0 {
			return fmt.Errorf("type %s was dropped; export it with --at %d", name, t.Drop.At-1)
		}
	}
	var known []string
	for _, t := range all {
		known = append(known, t.Name)
	}
	return fmt.Errorf("the schema has no type %.80q; %s", name, rows.Choices(name, known))
}

func unknownProperty(types []*catalog.Type, name string) error {
	column := rows.EndTypeKeys[name]
	if slices.ContainsFunc(types, func(t *catalog.Type) bool { return slices.Contains(t.EndTypeColumns(), column) }) {
		return fmt.Errorf("no type to export has a property %q; did you mean the column %q?", name, column)
	}
	if len(types) == 1 {
		return rows.UnknownProperty(types[0], name)
	}
	var known []string
	for _, t := range types {
		for _, p := range t.Properties {
			known = append(known, p.Name)
		}
	}
	slices.Sort(known)
	return fmt.Errorf("no type to export has a property %.80q; %s", name, rows.Choices(name, slices.Compact(known)))
}

func (s Selection) isMostRows() bool { return s.Chosen.GetCardinality() > uint64(s.Len()/4) }

// columns gives the selection's properties, ready for a pass if most rows are read.
func (s Selection) columns() []*lens.Column {
	columns := make([]*lens.Column, len(s.Type.Properties))
	for i, p := range s.Type.Properties {
		if columns[i] = s.Column(p); s.isMostRows() {
			columns[i].Prepare()
		}
	}
	return columns
}
