package lens

import (
	"github.com/RoaringBitmap/roaring"

	"github.com/warpschema/warpschema/applier/internal/value"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/internal/parallel"
	"github.com/warpschema/warpschema/warp"
)

// Column is one property or system column of a table.
type Column struct {
	// Property is nil for a system column.
	Property *catalog.Property
	// Default is what a row with no value reads as. It is applied on read, and never stored.
	Default value.Value

	table    *Table
	parts    []cells         // as table.parts
	spelling *value.Spelling // set on first use
}

// cells is a column within one part. Its rows are numbered as the part's are.
type cells interface {
	// stored reads a row, without the default. After prepare, several goroutines may call it.
	stored(row uint32) Cell
	// prepare readies it for reading most of the rows.
	prepare()
	// where gives those of the rows whose stored cell passes a test.
	where(rows *roaring.Bitmap, test func(Cell) bool) *roaring.Bitmap
	// tally tells of each stored cell among the rows, and how many have it. It may tell of equal cells again.
	tally(rows *roaring.Bitmap, count func(cell Cell, rows int64))
	// hash combines each row's hash with that of its cell, for which no value stands for fallback.
	hash(hashes []uint32, fallback value.Value)
}

// Column gives the column of a property, which may be a dropped one.
func (t *Table) Column(p *catalog.Property) *Column {
	if t.columns[p.ID] == nil {
		c := &Column{Property: p, table: t}
		for _, part := range t.parts {
			if r := t.view.reading(part, vantage{p.ID, present, present}); r.isPlain() {
				c.parts = append(c.parts, r.own)
			} else {
				c.parts = append(c.parts, &derived{reading: r, formula: r.formula, part: part})
			}
		}
		if p.Default != "" {
			c.Default, _ = value.FromJSON([]byte(p.Default), p.Type) // the compiler has checked it
		}
		t.columns[p.ID] = c
	}
	return t.columns[p.ID]
}

// ColumnByID gives the column of a property, or a system column.
func (t *Table) ColumnByID(id catalog.ID) *Column {
	if p := t.Type.PropertyByID(id); p != nil {
		return t.Column(p)
	}
	c := &Column{table: t}
	for _, p := range t.parts {
		text := p.systemColumn(id)
		c.parts = append(c.parts, rowFunc(func(row uint32) Cell { return Cell{Value: value.Text(text(row))} }))
	}
	return c
}

// At reads a row, with the default in place of no value.
func (c *Column) At(row uint32) Cell { return c.orDefault(c.Stored(row)) }

func (c *Column) orDefault(cell Cell) Cell {
	if cell.Value.IsNull() {
		cell.Value = c.Default
	}
	return cell
}

// Stored reads a row without the default.
func (c *Column) Stored(row uint32) Cell {
	if row%256 == 0 {
		c.table.view.HaltIfDone()
	}
	i := c.table.partOf(row)
	return c.parts[i].stored(row - c.table.parts[i].Offset)
}

// Write gives the op that a row's value comes from, and the key that it wrote. For a computed value
// that is the latest write to a replaced input, and no key.
func (c *Column) Write(row uint32) (event warp.Event, key string, found bool) {
	if d, row := c.derivedAt(row); d != nil {
		if read := d.outcome(row); read.derived {
			return read.event, "", read.event != warp.Event{}
		}
	}
	if r, row := c.registersAt(row); r != nil {
		if w := r.winner(row); w.source != nil {
			return w.event, w.Key, true
		}
	}
	return event, "", false
}

// registersAt gives the registers of a row's own writes, and its number there. A system column has none.
func (c *Column) registersAt(row uint32) (*registers, uint32) {
	i := c.table.partOf(row)
	return ownWrites(c.parts[i]), row - c.table.parts[i].Offset
}

// ownWrites gives nil for cells that are no property's.
func ownWrites(part cells) *registers {
	if d, ok := part.(*derived); ok && d.reading != nil {
		return d.reading.own
	}
	r, _ := part.(*registers)
	return r
}

// Prepare readies the column for reading most of its rows. It costs a pass over them.
func (c *Column) Prepare() {
	for _, part := range c.parts {
		c.table.view.HaltIfDone()
		part.prepare()
	}
}

// Where gives those of the rows whose cell, default included, passes a test, which
// may be called from several goroutines at once.
func (c *Column) Where(rows *roaring.Bitmap, test func(Cell) bool) *roaring.Bitmap {
	return c.table.join(func(i int, p *Part) *roaring.Bitmap {
		return c.parts[i].where(c.table.share(p, rows), func(cell Cell) bool {
			c.table.view.HaltIfDone()
			return test(c.orDefault(cell))
		})
	})
}

// Missing gives those of the rows that have no stored value.
func (c *Column) Missing(rows *roaring.Bitmap) *roaring.Bitmap {
	return c.table.join(func(i int, p *Part) *roaring.Bitmap {
		if r, ok := c.parts[i].(*registers); ok {
			return r.missing(c.table.share(p, rows))
		}
		return c.parts[i].where(c.table.share(p, rows), func(cell Cell) bool { return cell.Value.IsNull() })
	})
}

// Tally tells count of each cell among the rows, and how many rows have it. It may tell of
// equal cells more than once.
func (c *Column) Tally(rows *roaring.Bitmap, count func(cell Cell, rows int64)) {
	for i, p := range c.table.parts {
		c.parts[i].tally(c.table.share(p, rows), func(cell Cell, n int64) {
			c.table.view.HaltIfDone()
			count(c.orDefault(cell), n)
		})
	}
}

// rowFunc is cells that are a function of the row.
type rowFunc func(row uint32) Cell

func (f rowFunc) stored(row uint32) Cell { return f(row) }

func (rowFunc) prepare() {}

func (f rowFunc) where(rows *roaring.Bitmap, test func(Cell) bool) *roaring.Bitmap {
	return whereRow(rows, func(row uint32) bool { return test(f(row)) })
}

func (f rowFunc) tally(rows *roaring.Bitmap, count func(Cell, int64)) {
	for row := range rows.Iterate {
		count(f(row), 1)
	}
}

func (f rowFunc) hash(hashes []uint32, fallback value.Value) {
	parallel.Ranges(0, uint32(len(hashes)), func(from, to uint32) {
		for row := from; row < to; row++ {
			if hashes[row] != 0 {
				hashes[row] = combine(hashes[row], hashCell(f(row), fallback))
			}
		}
	})
}

func whereRow(rows *roaring.Bitmap, test func(row uint32) bool) *roaring.Bitmap {
	found := roaring.New()
	for row := range rows.Iterate {
		if test(row) {
			found.Add(row)
		}
	}
	return found
}

// Deprecated gives the visible rows whose stored value is one that a deprecation is about.
func (c *Column) Deprecated(d catalog.Deprecation) *roaring.Bitmap {
	rows := roaring.AndNot(c.table.Rows, c.Missing(c.table.Rows))
	if d.Value == nil {
		return rows
	}
	return c.Where(rows, func(cell Cell) bool { return cell.Value.Has(*d.Value) })
}
