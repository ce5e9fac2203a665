package lens

import (
	"slices"
	"sync"
	"sync/atomic"

	"github.com/RoaringBitmap/roaring"

	"github.com/warpschema/warpschema/applier/internal/value"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/internal/expr"
	"github.com/warpschema/warpschema/internal/parallel"
	"github.com/warpschema/warpschema/warp"
)

// derived is cells that are worked out row by row.
type derived struct {
	// reading is nil for an expression that is no property's.
	reading *reading
	formula *formula
	part    *Part
	frames  sync.Pool
	// Once it is prepared, cells holds those of the visible rows: by row, or by their classes if it has them.
	cells   []Cell
	classes []uint32
}

func (d *derived) read(f *frame, row uint32) outcome {
	if d.reading != nil {
		return d.reading.read(f, row)
	}
	cell, _ := d.formula.evaluate(f, row)
	return outcome{Cell: cell}
}

func (d *derived) outcome(row uint32) outcome {
	f, _ := d.frames.Get().(*frame)
	if f == nil {
		f = newFrame()
	}
	defer d.frames.Put(f)
	return d.read(f, row)
}

func (d *derived) stored(row uint32) Cell {
	if d.cells != nil && d.part.Rows.Contains(row) {
		return d.prepared(row)
	}
	return d.outcome(row).Cell
}

func (d *derived) prepared(row uint32) Cell {
	if d.classes != nil {
		row = d.classes[row]
	}
	return d.cells[row]
}

// each visits some rows on every processor.
func (d *derived) each(rows *roaring.Bitmap, visit func(f *frame, row uint32)) {
	words := rows.ToDense()
	parallel.Ranges(0, min(d.part.size, uint32(64*len(words))), func(from, to uint32) {
		f := newFrame()
		for row := from; row < to; row++ {
			if rest := words[row/64] >> (row % 64); rest == 0 {
				row |= 63
			} else if rest&1 == 1 {
				visit(f, row)
			}
		}
	})
}

// whereRow is parallel.
func (d *derived) whereRow(rows *roaring.Bitmap, test func(f *frame, row uint32) bool) *roaring.Bitmap {
	words, found := make([]uint64, (d.part.size+63)/64), roaring.New()
	d.each(rows, func(f *frame, row uint32) {
		if test(f, row) {
			atomic.OrUint64(&words[row/64], 1<<(row%64))
		}
	})
	found.FromDense(words, false)
	return found
}

// cellIn is stored for a visible row, and a goroutine that has a frame.
func (d *derived) cellIn(f *frame, row uint32) Cell {
	if d.cells != nil {
		return d.prepared(row)
	}
	return d.read(f, row).Cell
}

func (d *derived) where(rows *roaring.Bitmap, test func(Cell) bool) *roaring.Bitmap {
	// A property is asked several questions, and any other expression one.
	if rows.GetCardinality() > uint64(d.part.size/4) && (d.reading != nil || d.classCount() > 0) {
		d.prepare()
	}
	if d.classes != nil {
		return whereClass(rows, d.classes, len(d.cells), func(class uint32) bool { return test(d.cells[class]) })
	}
	return d.whereRow(rows, func(f *frame, row uint32) bool { return test(d.cellIn(f, row)) })
}

func (d *derived) tally(rows *roaring.Bitmap, count func(Cell, int64)) {
	if d.classes != nil {
		counts := make([]int64, len(d.cells))
		for row := range rows.Iterate {
			counts[d.classes[row]]++
		}
		for class, n := range counts {
			if n > 0 {
				count(d.cells[class], n)
			}
		}
		return
	}
	var last Cell
	repeats := int64(0)
	for row := range rows.Iterate {
		cell := d.stored(row)
		if repeats > 0 && (cell.Misfit != last.Misfit || !cell.Value.Equal(last.Value)) {
			count(last, repeats)
			repeats = 0
		}
		last, repeats = cell, repeats+1
	}
	if repeats > 0 {
		count(last, repeats)
	}
}

func (d *derived) hash(hashes []uint32, fallback value.Value) {
	d.prepare()
	rowFunc(d.prepared).hash(hashes, fallback)
}

// Expression gives a column of what an expression over today's properties gives in each row.
func (t *Table) Expression(source string, result catalog.PropertyType) (*Column, *expr.Error) {
	computation, program, fault := expr.RowScope(t.view.Catalog, t.Type).Bind(source, result)
	if fault != nil {
		return nil, fault
	}
	t.view.programs[computation] = program
	c := &Column{table: t}
	for _, p := range t.parts {
		c.parts = append(c.parts, &derived{formula: t.view.formula(p, computation, result, present+1, bounds{before: present}), part: p})
	}
	return c, nil
}

func (c *Column) derivedAt(row uint32) (*derived, uint32) {
	i := c.table.partOf(row)
	d, _ := c.parts[i].(*derived)
	return d, row - c.table.parts[i].Offset
}

// Inputs gives a JSON object of what a row's expression reads, or nil if its cell comes from none.
func (c *Column) Inputs(row uint32) []byte {
	if d, row := c.derivedAt(row); d != nil && d.formula != nil && (d.reading == nil || d.outcome(row).derived) {
		return d.formula.inputsAsJSON(row)
	}
	return nil
}

// Floats reports whether a row's cell may change by a write to another of its properties.
func (c *Column) Floats(row uint32) bool {
	d, row := c.derivedAt(row)
	return d != nil && d.outcome(row).floating
}

// Swayed gives the visible edges whose cells may change by writes to their ends. Written gives the
// rows of a node type in which a property gets one, or nil.
func (c *Column) Swayed(written func(*catalog.Type, *catalog.Property) *roaring.Bitmap) *roaring.Bitmap {
	return c.table.join(func(i int, part *Part) *roaring.Bitmap {
		d, _ := c.parts[i].(*derived)
		if d == nil || d.formula == nil {
			return roaring.New()
		}
		var ends [2]roaring.Bitmap
		for end, t := range []*catalog.Type{part.From, part.To} {
			for _, p := range t.Properties {
				if rows := written(t, p); rows != nil && d.formula.reads[p.ID] {
					ends[end].Or(rows)
				}
			}
		}
		if ends[0].IsEmpty() && ends[1].IsEmpty() {
			return roaring.New()
		}
		return d.whereRow(part.Rows, func(f *frame, row uint32) bool {
			from, to := part.Family.Ends(row)
			return (ends[0].Contains(from) || ends[1].Contains(to)) && d.read(f, row).floating
		})
	})
}

// Cells is some rows of a column.
type Cells struct {
	Table  *Table
	Column *Column
	Rows   *roaring.Bitmap
}

// Unsettled yields the columns that depend on something which the view's catalog is the first to erase,
// each with the rows whose cells must be stored for them to stay as they are. That includes those
// that may be restored, as long as their keys still mean them.
func (v *View) Unsettled(yield func(Cells) bool) {
	erasing := ErasedIn(v.Catalog)
	isLost := func(f *formula) bool {
		for id := range f.reads {
			if erasing.Has(id) && !v.erased.Has(id) {
				return true
			}
		}
		return false
	}
	for _, t := range slices.Concat(v.Catalog.Types, v.Catalog.Dropped) {
		for _, p := range slices.Concat(t.Properties, t.Dropped) {
			if t.Kind == catalog.Interface || !p.IsComputed() || erasing.Has(t.ID) || erasing.Has(p.ID) {
				continue
			}
			table := v.Table(t)
			column := table.Column(p)
			rows := table.join(func(i int, part *Part) *roaring.Bitmap {
				d, _ := column.parts[i].(*derived)
				if d == nil || d.formula == nil || !isLost(d.formula) || v.Meaning(part.key, p.Key) != p {
					return roaring.New()
				}
				return d.whereRow(part.Rows, func(f *frame, row uint32) bool {
					found := d.read(f, row)
					return found.derived && (!found.Value.IsNull() || d.reading.latest(f, row) != warp.Event{} || d.reading.settledWrite(row).source != nil)
				})
			})
			if !rows.IsEmpty() && !yield(Cells{table, column, rows}) {
				return
			}
		}
	}
}
