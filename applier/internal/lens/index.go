package lens

import (
	"encoding/json"
	"fmt"
	"iter"
	"math/bits"
	"slices"

	"github.com/RoaringBitmap/roaring"

	"github.com/warpschema/warpschema/applier/internal/value"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/warp"
)

// Tuple reads several columns of a table at once.
type Tuple struct {
	columns []*Column
	// withNulls takes no value for a value like any other.
	withNulls bool
}

// Tuple gives a reader of properties and system columns, in the order given.
func (t *Table) Tuple(columns []catalog.ID) Tuple {
	var tuple Tuple
	for _, id := range columns {
		tuple.columns = append(tuple.columns, t.ColumnByID(id))
	}
	return tuple
}

// Append appends a row's values. It reports false if one is absent or a misfit.
func (t Tuple) Append(dst []value.Value, row uint32) ([]value.Value, bool) {
	for _, column := range t.columns {
		cell := column.At(row)
		if cell.Misfit || cell.Value.IsNull() && !t.withNulls {
			return dst, false
		}
		dst = append(dst, cell.Value)
	}
	return dst, true
}

// Hash is the same for equal tuples, in every run.
func Hash(tuple []value.Value) (hash uint64) {
	for i := range tuple {
		hash = bits.RotateLeft64(hash, 23)*3 + tuple[i].Hash()
	}
	return hash
}

// Index finds the visible rows that have given values. It is kept in the cache. It
// knows the state as it was when the table was made.
type Index struct {
	table *Table
	tuple Tuple
	rows  partIndexes
}

// Indexed reports whether the schema asks for an index on exactly these columns.
func (t *Table) Indexed(columns []catalog.ID) bool {
	return slices.ContainsFunc(t.Type.Constraints, func(c catalog.Constraint) bool {
		return (c.Kind == catalog.Key || c.Kind == catalog.Unique || c.Kind == catalog.Index) && len(c.Columns) == len(columns) &&
			!slices.ContainsFunc(c.Columns, func(name string) bool { return !slices.Contains(columns, t.Type.ColumnID(name)) })
	})
}

// Index gives the index on some columns, and builds it if the cache has none.
func (t *Table) Index(columns []catalog.ID) *Index {
	return t.index(columns, "", t.Tuple(columns))
}

// IndexWithNulls is Index, but also finds the rows that lack some of the values.
func (t *Table) IndexWithNulls(columns []catalog.ID) *Index {
	tuple := t.Tuple(columns)
	tuple.withNulls = true
	return t.index(columns, "with nulls ", tuple)
}

func (t *Table) index(columns []catalog.ID, variant string, tuple Tuple) *Index {
	ix := &Index{table: t, tuple: tuple}
	var scratch []value.Value
	ix.rows = t.indexParts(columns, variant, func(row uint32) (uint64, bool) {
		var complete bool
		scratch, complete = ix.tuple.Append(scratch[:0], row)
		return Hash(scratch), complete
	})
	return ix
}

// Misfits gives the visible rows whose value does not fit and prints as text, and rarely
// another. Index leaves those out, so they have a small one of their own.
func (t *Table) Misfits(p *catalog.Property, text string) *roaring.Bitmap {
	column, found := t.Column(p), roaring.New()
	index := t.indexParts([]catalog.ID{p.ID}, "misfits ", func(row uint32) (uint64, bool) {
		if cell := column.At(row); cell.Misfit {
			return value.Text([]byte(cell.Value.String())).Hash(), true
		}
		return 0, false
	})
	for row := range index.candidates(value.Text([]byte(text)).Hash()) {
		found.Add(row)
	}
	found.And(t.Rows)
	return found
}

// partIndexes holds an index for each part of a table.
type partIndexes struct {
	table   *Table
	indexes []*warp.Index
}

func (t *Table) indexParts(columns []catalog.ID, variant string, hash func(row uint32) (uint64, bool)) partIndexes {
	all := partIndexes{table: t}
	for i, p := range t.parts {
		ofPart := func(row uint32) (uint64, bool) { return hash(p.Offset + row) }
		all.indexes = append(all.indexes, p.Family.Index(t.definition(i, variant, columns), ofPart))
	}
	return all
}

// candidates yields every row with a hash, visible or not, and rarely another.
func (all partIndexes) candidates(hash uint64) iter.Seq[uint32] {
	return func(yield func(uint32) bool) {
		for i, index := range all.indexes {
			for row := range index.Candidates(hash) {
				if !yield(all.table.parts[i].Offset + row) {
					return
				}
			}
		}
	}
}

// readingRules changes whenever a release reads some stored value differently, since
// releases may share a cache.
const readingRules = "rules 2;"

// definition names all that decides what the columns read as, or is empty if other rows have a say.
func (t *Table) definition(part int, variant string, columns []catalog.ID) string {
	text := []byte(variant + readingRules)
	for _, id := range columns {
		text = fmt.Append(text, id, ";")
		p := t.Type.PropertyByID(id)
		if id == catalog.SrcTypeID || id == catalog.DstTypeID {
			text = fmt.Appendf(text, "%s %s", t.parts[part].From.Name, t.parts[part].To.Name)
		}
		if p == nil {
			continue
		}
		history, _ := json.Marshal(catalog.Property{Type: p.Type, Default: p.Default, History: p.History, Merged: p.Merged, Forebears: p.Forebears}) // plain data
		text = append(text, history...)
		if d, ok := t.Column(p).parts[part].(*derived); ok && d.formula != nil {
			if d.formula.readsEnds {
				return ""
			}
			text = fmt.Append(text, "as of ", t.view.Catalog.Version)
		}
		for _, s := range ownWrites(t.Column(p).parts[part]).sources {
			text = fmt.Appendf(text, "%q %d", s.Key, s.slot)
		}
	}
	return string(text)
}

// Find yields the rows that have these values, in the order of the index's columns.
func (ix *Index) Find(values []value.Value) iter.Seq[uint32] {
	return func(yield func(uint32) bool) {
		var scratch []value.Value
		for row := range ix.rows.candidates(Hash(values)) {
			if !ix.table.Rows.Contains(row) {
				continue
			}
			scratch, _ = ix.tuple.Append(scratch[:0], row)
			if slices.EqualFunc(scratch, values, value.Value.Equal) && !yield(row) {
				return
			}
		}
	}
}
