package lens

import (
	"slices"

	"github.com/warpschema/warpschema/applier/internal/value"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/patch"
)

// Restated gives the writes that, if made today, give a row all that it holds: table
// values under today's keys, undeclared ones as stored, and the soft-dropped ones
// whose key still means them. It is how an edge is added again without loss.
// It remembers nothing, so it may be called while a batch changes the state.
func (v *View) Restated(f warp.Family, row uint32) []warp.Property { return v.restate(f, row, true) }

// Restated is View.Restated for a row of the table.
func (t *Table) Restated(row uint32) []warp.Property {
	p, row := t.locate(row)
	return t.view.Restated(p.Family, row)
}

// Current is Restated without anything that was dropped.
func (v *View) Current(f warp.Family, row uint32) []warp.Property { return v.restate(f, row, false) }

func (v *View) restate(f warp.Family, row uint32, withDropped bool) (properties []warp.Property) {
	t := v.Owner(f.Key())
	for _, column := range f.Columns() {
		if code, _ := column.Get(row); code != 0 && (t == nil || v.Meaning(f.Key(), column.Key()) == nil) {
			stored, _ := column.Value(code)
			properties = append(properties, warp.Property{Key: column.Key(), Value: stored})
		}
	}
	if t == nil {
		return properties
	}
	declared := t.Properties
	if withDropped {
		declared = slices.Concat(declared, t.Dropped)
	}
	table := v.newTable(t, f)
	if !withDropped { // Current is asked of every row
		table = v.table(v.ownerOf(f.Key()))
		row += table.byKey[f.Key()].Offset
	}
	for _, p := range declared {
		column := table.Column(p).AsStored()
		if cell := column.Stored(row); !cell.Value.IsNull() && v.Meaning(f.Key(), p.Key) == p {
			properties = append(properties, warp.Property{Key: p.Key, Value: column.restated(row, cell)})
		}
	}
	return properties
}

// restated keeps a cell's stored bytes if they still read as it, so that a raw client that
// wrote a date as text, or a small BigInt, gets the same back. A violation that was partly
// translated may have no spelling today; it then stays as it was written.
func (c *Column) restated(row uint32, cell Cell) patch.Value {
	part, _ := c.table.locate(row)
	r, row := c.registersAt(row)
	code := r.code(row)
	stored, _ := r.sourceOf(code).value(code)
	readsAsCell := func(raw patch.Value) bool {
		read := eras(c.table.view.Lineage(part.key).History(c.Property)).translate(raw, c.table.view.Catalog.Version)
		return read.Misfit == cell.Misfit && read.Value.Equal(cell.Value)
	}
	if read, ok := value.Decode(stored, c.Property.Type); ok && read.Equal(cell.Value) && !cell.Misfit && c.keeps(stored) {
		return stored
	}
	if restated := c.AppendStored(nil, cell.Value); !cell.Misfit || readsAsCell(restated) {
		return restated
	}
	return stored
}

// keeps leaves out a Float32Array, which git-warp 17 and later misread, and is as good as a list.
func (c *Column) keeps(stored patch.Value) bool {
	return value.IsEncodedAs(stored, c.Property.Type) && (stored.Kind() != patch.Other || c.table.view.Form == patch.FormBlob)
}
