package crdt

import (
	"iter"

	"github.com/warpschema/warpschema/warp/internal/column"
)

// staleAllowance is how many bytes of overwritten values a column may always keep.
const staleAllowance = 4 << 20

// Column holds one last-writer-wins register for each row of a family, as codes
// into a Dictionary. Code zero is a register that was never written.
type Column struct {
	Key  string
	Slot int
	Dictionary

	codes  column.Vec[uint32]
	events column.Vec[Event]
	filled uint32

	// A key that few rows have is sparse: rows says whose each cell is. Without
	// this, a graph in which each node has keys of its own takes quadratic room.
	rows    column.Vec[uint32]
	cells   column.Index
	lastRow uint32

	firstEpoch, lastEpoch int32
}

// FirstEpoch is the least that any write to the column has had.
func (c *Column) FirstEpoch() int { return int(c.firstEpoch) }

func (c *Column) sparse() bool { return c.rows.Len() > 0 }

func (c *Column) cell(row uint32) (uint32, bool) {
	if !c.sparse() {
		return row, row < c.codes.Len()
	}
	return c.cells.Find(column.Mix(uint64(row)), func(cell uint32) bool { return *c.rows.At(cell) == row })
}

// Get gives a row's code and the write that set it.
func (c *Column) Get(row uint32) (uint32, Event) {
	if cell, ok := c.cell(row); ok {
		return *c.codes.At(cell), *c.events.At(cell)
	}
	return 0, Event{}
}

// Codes gives the code of each row. Rows past its end have none.
func (c *Column) Codes() []uint32 {
	if !c.sparse() {
		return c.codes.All()
	}
	codes := make([]uint32, c.lastRow+1)
	for row, code := range c.Written() {
		codes[row] = code
	}
	return codes
}

// Written yields each row that has a code, with the code, in no set order.
func (c *Column) Written() iter.Seq2[uint32, uint32] {
	return func(yield func(row, code uint32) bool) {
		rows := c.rows.All()
		for cell, code := range c.codes.All() {
			row := uint32(cell)
			if len(rows) > 0 {
				row = rows[cell]
			}
			if code != 0 && !yield(row, code) {
				return
			}
		}
	}
}

func (c *Column) put(row uint32, value []byte, epoch int32, event Event) {
	code := c.intern(value, epoch)
	cell, ok := c.cell(row)
	if !ok {
		cell = c.makeCell(row)
	}
	if old := c.codes.At(cell); *old == 0 {
		c.filled++
	} else {
		c.release(*old)
	}
	*c.codes.At(cell), *c.events.At(cell) = code, event
	// Either way, the writes since the last compaction pay for this one.
	if c.Size() > 2*c.codes.Len()+2*sharedValues || c.stale > c.values.Size()/2+8*c.codes.Size()+staleAllowance {
		c.compact()
	}
}

func (c *Column) clear(row uint32) {
	cell, _ := c.cell(row)
	c.release(*c.codes.At(cell))
	*c.codes.At(cell), *c.events.At(cell) = 0, Event{}
	c.filled--
}

// makeCell changes the layout when the density calls for it. The two thresholds
// lie apart, so that the changes cost constant time for each write.
func (c *Column) makeCell(row uint32) uint32 {
	c.lastRow = max(c.lastRow, row)
	span, filled := uint64(c.lastRow), uint64(c.filled)
	if c.sparse() && span < 8*filled {
		c.relayout(false)
	} else if !c.sparse() && span > 16*filled+64 {
		c.relayout(true)
		return c.addCell(row, true)
	}
	return c.addCell(row, c.sparse())
}

func (c *Column) addCell(row uint32, sparse bool) uint32 {
	cell := row
	if sparse {
		cell = c.rows.Append(row)
		c.cells.Insert(column.Mix(uint64(row)), cell)
	}
	for c.codes.Len() <= cell {
		c.codes.Append(0)
		c.events.Append(Event{})
	}
	return cell
}

func (c *Column) relayout(sparse bool) {
	old := *c
	c.codes, c.events, c.rows, c.cells = column.Vec[uint32]{}, column.Vec[Event]{}, column.Vec[uint32]{}, column.Index{}
	for row := range old.Written() {
		cell := c.addCell(row, sparse)
		*c.codes.At(cell), *c.events.At(cell) = old.Get(row)
	}
}

// compact forgets the values that no register holds any more.
func (c *Column) compact() {
	old := c.Dictionary
	c.Dictionary = Dictionary{spills: old.spills}
	renumbered := make([]uint32, old.Size())
	codes := c.codes.All()
	for cell, code := range codes {
		if code != 0 && renumbered[code] == 0 {
			renumbered[code] = c.intern(old.Value(code))
		}
		codes[cell] = renumbered[code]
	}
}

func (c *Column) transfer(a *column.Archive) {
	a.Text(&c.Key)
	column.Number(a, &c.Slot)
	c.Dictionary.transfer(a)
	column.Array(a, &c.codes)
	column.Array(a, &c.events)
	column.Number(a, &c.filled)
	column.Array(a, &c.rows)
	c.cells.Transfer(a)
	column.Number(a, &c.lastRow)
	column.Number(a, &c.firstEpoch)
	column.Number(a, &c.lastEpoch)
}
