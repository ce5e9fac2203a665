package lens

import (
	"math/bits"

	"github.com/warpschema/warpschema/applier/internal/value"
	"github.com/warpschema/warpschema/catalog"
)

// Hashes gives a hash of some columns for each row. It is zero for a row that is not
// visible, or lacks a value, or has a misfit.
func (t *Table) Hashes(columns []catalog.ID) []uint32 {
	hashes := make([]uint32, t.size)
	for i, word := range t.Rows.ToDense() {
		for ; word != 0; word &= word - 1 {
			hashes[i*64+bits.TrailingZeros64(word)] = 1
		}
	}
	for _, id := range columns {
		c := t.ColumnByID(id)
		for i, p := range t.parts {
			c.parts[i].hash(hashes[p.Offset:][:p.size], c.Default)
		}
	}
	return hashes
}

// combine gives zero if either is.
func combine(sofar, next uint32) uint32 {
	if sofar == 0 || next == 0 {
		return 0
	}
	return max(1, next+bits.RotateLeft32(sofar*0x9e3779b1, 15))
}

func hashCell(cell Cell, fallback value.Value) uint32 {
	if cell.Value.IsNull() {
		cell.Value = fallback
	}
	if cell.Misfit || cell.Value.IsNull() {
		return 0
	}
	return max(1, uint32(cell.Value.Hash()))
}
