package warp

import (
	"iter"
	"strings"

	"github.com/warpschema/warpschema/warp/internal/crdt"
	"github.com/warpschema/warpschema/warp/patch"
)

// Column is low-level. It holds the registers of one key and slot, for each row of a family. It is
// dictionary-encoded: a row has a code, and code zero is a register never written.
// Equal values may have different codes.
type Column struct{ column *crdt.Column }

// Columns gives the family's columns, in no set order.
func (f Family) Columns() []Column {
	var columns []Column
	for _, c := range f.family.Columns {
		if c.Slot != Discard && (f.state.query.Lens == nil || !strings.HasPrefix(c.Key, crdt.SettledMark)) {
			columns = append(columns, Column{c})
		}
	}
	return columns
}

// Column gives the column of a key and slot, if it was ever written. The raw graph
// has slot zero alone.
func (f Family) Column(key string, slot int) (Column, bool) {
	c := f.family.Column(key, slot)
	return Column{c}, c != nil
}

// Settled is Column for the writes of settled patches, which a lens keeps out of the other columns.
func (f Family) Settled(key string, slot int) (Column, bool) {
	return f.Column(crdt.SettledMark+key, slot)
}

// Key is the property key.
func (c Column) Key() string { return c.column.Key }

// Get gives a row's code and the op that set it.
func (c Column) Get(row uint32) (code uint32, written Event) {
	code, event := c.column.Get(row)
	return code, Event{event}
}

// FirstEpoch is no later than that of any of its writes.
func (c Column) FirstEpoch() int { return c.column.FirstEpoch() }

// Codes gives the code of each row. Rows past its end have none.
func (c Column) Codes() []uint32 { return c.column.Codes() }

// Written yields each row that has a code, with the code, in no set order. Unlike
// Codes, it costs little for a key that few rows have.
func (c Column) Written() iter.Seq2[uint32, uint32] { return c.column.Written() }

// CodeLimit is one more than the highest code. Some codes may be held by no row.
func (c Column) CodeLimit() uint32 { return c.column.Size() }

// Value gives the value behind a code, and the epoch that it was written in.
func (c Column) Value(code uint32) (value patch.Value, epoch int) {
	stored, written := c.column.Value(code)
	return stored, int(written)
}

// Dictionary gives every Value at once, for loops over many.
func (c Column) Dictionary() Dictionary {
	var d Dictionary
	d.offsets, d.data, d.epochs = c.column.Buffers()
	return d
}

// Dictionary holds a column's values.
type Dictionary struct {
	offsets []int64
	data    []byte
	epochs  []int32
}

// Value is Column.Value.
func (d *Dictionary) Value(code uint32) (value patch.Value, epoch int) {
	return d.data[d.offsets[code-1]:d.offsets[code]], int(d.epochs[code-1])
}
