package lens

import (
	"slices"

	"github.com/RoaringBitmap/roaring"

	"github.com/warpschema/warpschema/internal/large"
)

// This file works out a whole derived column. In most rows a cell is a function of the codes of
// its inputs, which needs no comparing of events; where those are few, rows with the same codes
// are a class, and the expression is evaluated once for each.

const maxClasses = 1 << 16

// isDirect reports whether the formula gives the cell of each row that has no later write.
func (d *derived) isDirect() bool {
	f := d.formula
	return f != nil && f.program != nil && f.byCodes && !f.readsEnds && f.erased == nothingErased &&
		!slices.ContainsFunc(f.inputs, func(in input) bool { return in.early == nil || !in.early.isPlain() })
}

// classCount gives 0 if there would be too many.
func (d *derived) classCount() int {
	if !d.isDirect() {
		return 0
	}
	count := 1
	for _, in := range d.formula.inputs {
		if count *= int(in.early.own.limit); count > min(maxClasses, int(d.part.size)) {
			return 0
		}
	}
	return count
}

func (d *derived) prepare() {
	if d.cells != nil {
		return
	}
	irregular := d.part.Rows
	if d.isDirect() {
		for _, in := range d.formula.inputs {
			in.early.own.prepare()
		}
		irregular = d.withLaterWrites()
	}
	if count := d.classCount(); count > 0 && irregular.GetCardinality() < uint64(d.part.size/8) {
		d.classify(count, irregular)
		return
	}
	cells := large.Make[Cell](int(d.part.size), int(d.part.size))
	d.each(irregular, func(f *frame, row uint32) { cells[row] = d.read(f, row).Cell })
	d.each(roaring.AndNot(d.part.Rows, irregular), func(f *frame, row uint32) { cells[row] = d.direct(f, row) })
	d.cells = cells
}

// withLaterWrites gives the visible rows that have a write of their own, or one that may stand in for an input.
func (d *derived) withLaterWrites() *roaring.Bitmap {
	rows := roaring.New()
	add := func(r *registers, from int) {
		for _, s := range r.sources {
			if max(s.From, 1) >= from {
				for row := range s.column.Written() {
					rows.Add(row)
				}
			}
		}
	}
	if d.reading != nil {
		add(d.reading.own, 0)
	}
	for _, in := range d.formula.inputs {
		if in.late != nil {
			add(in.late.own, min(d.formula.since, present-1))
		}
	}
	rows.And(d.part.Rows)
	return rows
}

func (d *derived) direct(f *frame, row uint32) Cell {
	e := d.formula.evaluationIn(f)
	for i := range e.picks {
		own := d.formula.inputs[i].early.own
		e.picks[i].in, e.picks[i].code = own, own.code(row)
	}
	if d.reading == nil {
		return d.formula.compute(e)
	}
	return d.reading.carried(d.formula.compute(e))
}

func (d *derived) classify(count int, irregular *roaring.Bitmap) {
	classes, stride := make([]uint32, d.part.size), uint32(1)
	for _, in := range d.formula.inputs {
		for row, code := range in.early.own.allCodes() {
			classes[row] += code * stride
		}
		stride *= in.early.own.limit
	}
	cells, known, f := make([]Cell, count), make([]bool, count), newFrame()
	for row, class := range classes {
		if !known[class] && d.part.Rows.Contains(uint32(row)) {
			cells[class], known[class] = d.direct(f, uint32(row)), true
		}
	}
	for row := range irregular.Iterate {
		classes[row], cells = uint32(len(cells)), append(cells, d.read(f, row).Cell)
	}
	d.cells, d.classes = cells, classes
}

// whereChanged compares each of some rows with an earlier reading of it.
func (d *derived) whereChanged(rows *roaring.Bitmap, was *reading, test func(before, after Cell) bool) *roaring.Bitmap {
	if was.isPlain() && was.own.sources == nil {
		return d.where(rows, func(after Cell) bool { return test(Cell{}, after) })
	}
	d.prepare()
	if !was.isPlain() || d.classes == nil || len(d.cells)*int(was.own.limit) > maxClasses {
		return d.whereRow(rows, func(f *frame, row uint32) bool { return test(was.read(f, row).Cell, d.prepared(row)) })
	}
	pairs, count := slices.Clone(d.classes), uint32(len(d.cells))
	for row, code := range was.own.allCodes() {
		pairs[row] += code * count
	}
	return whereClass(rows, pairs, int(count*was.own.limit), func(pair uint32) bool { return test(was.own.translate(pair/count), d.cells[pair%count]) })
}

func whereClass(rows *roaring.Bitmap, classes []uint32, count int, test func(class uint32) bool) *roaring.Bitmap {
	passes := make([]uint8, count)
	for class := range passes {
		if test(uint32(class)) {
			passes[class] = 1
		}
	}
	found := passing(classes, passes)
	found.And(rows)
	return found
}
