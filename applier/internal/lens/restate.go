package lens

import (
	"fmt"
	"slices"

	"github.com/warpschema/warpschema/applier/internal/value"
	"github.com/warpschema/warpschema/internal/lineage"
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
	var undeclared []warp.Column
	if withDropped {
		undeclared = v.undeclaredColumns(f)
	} else { // Current is asked of every row
		undeclared = v.undeclaredByRow(f).of(row)
	}
	for _, column := range undeclared {
		if code, _ := column.Get(row); code != 0 {
			stored, _ := column.Value(code)
			properties = append(properties, warp.Property{Key: column.Key(), Value: stored})
		}
	}
	if t == nil {
		return properties
	}
	declared := t.Properties
	if withDropped {
		// Those come first, so that no input is written after what was computed from it.
		declared = slices.Concat(t.Dropped, declared)
	}
	var table *Table
	if withDropped {
		table = v.newTable(t, f)
	} else {
		table = v.table(v.ownerOf(f.Key()))
		row += table.byKey[f.Key()].Offset
	}
	for _, p := range declared {
		column := table.Column(p).AsStored()
		switch cell := column.Stored(row); {
		case v.Meaning(f.Key(), p.Key) != p:
		case cell.Value.IsFailure():
			if !withDropped {
				v.fail(fmt.Errorf("%s.%s of %.80q has no value to copy, and its inputs would be lost: %s; give it one first", t.Name, p.Name, table.ID(row), cell.Value))
			} else if was := column.lastUnder(p.Key, row); was != nil {
				properties = append(properties, warp.Property{Key: p.Key, Value: was})
			}
		case !cell.Value.IsNull():
			properties = append(properties, warp.Property{Key: p.Key, Value: column.restated(row, cell)})
		case p.IsComputed(): // or the expression would give one
			properties = append(properties, warp.Property{Key: p.Key, Value: patch.AppendNull(nil)})
		}
	}
	return properties
}

func (v *View) undeclaredColumns(f warp.Family) []warp.Column {
	isOwned := v.Owner(f.Key()) != nil
	return slices.DeleteFunc(f.Columns(), func(c warp.Column) bool { return isOwned && v.Meaning(f.Key(), c.Key()) != nil })
}

// columnsByRow lists the columns that each row has a write in. Without it, a pass over a graph in
// which each node has keys of its own takes quadratic time.
type columnsByRow struct {
	columns []warp.Column
	// starts gives each row's place in columns, and ends with their number.
	starts []int
}

func (c columnsByRow) of(row uint32) []warp.Column { return c.columns[c.starts[row]:c.starts[row+1]] }

func (v *View) undeclaredByRow(f warp.Family) columnsByRow {
	if known, ok := v.undeclared[f.Key()]; ok {
		return known
	}
	columns, starts := v.undeclaredColumns(f), make([]int, f.Len()+1)
	for _, c := range columns {
		for row := range c.Written() {
			starts[row]++
		}
	}
	for row := range f.Len() {
		starts[row+1] += starts[row]
	}
	byRow := columnsByRow{make([]warp.Column, starts[f.Len()]), starts}
	for _, c := range slices.Backward(columns) {
		for row := range c.Written() {
			starts[row]--
			byRow.columns[starts[row]] = c
		}
	}
	if v.undeclared == nil {
		v.undeclared = map[warp.FamilyKey]columnsByRow{}
	}
	v.undeclared[f.Key()] = byRow
	return byRow
}

// restated keeps a cell's stored bytes if they still read as it, so that a raw client that
// wrote a date as text, or a small BigInt, gets the same back. A violation that was partly
// translated may have no spelling today; it then stays as it was written.
func (c *Column) restated(row uint32, cell Cell) patch.Value {
	if _, key, _ := c.Write(row); key == "" && c.Property.IsComputed() {
		return c.AppendStored(nil, cell.Value)
	}
	part, _ := c.table.locate(row)
	r, row := c.registersAt(row)
	code := r.code(row)
	stored, _ := r.sourceOf(code).value(code)
	readsAsCell := func(raw patch.Value) bool {
		runs := lineage.Runs(c.table.view.Lineage(part.key).History(c.Property))
		read := eras(runs[len(runs)-1]).translate(raw, c.table.view.Catalog.Version)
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

// lastUnder gives what a row has stored under a key, whatever that meant.
func (c *Column) lastUnder(key string, row uint32) (stored patch.Value) {
	p, row := c.table.locate(row)
	var latest warp.Event
	for _, column := range p.Family.Columns() {
		if code, written := column.Get(row); code != 0 && column.Key() == key && c.table.view.Later(latest, written) == written {
			stored, _ = column.Value(code)
			latest = written
		}
	}
	return stored
}

// keeps leaves out a Float32Array, which git-warp 17 and later misread, and is as good as a list.
func (c *Column) keeps(stored patch.Value) bool {
	return value.IsEncodedAs(stored, c.Property.Type) && (stored.Kind() != patch.Other || c.table.view.Form == patch.FormBlob)
}
