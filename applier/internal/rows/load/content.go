package load

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"slices"

	"github.com/RoaringBitmap/roaring"

	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/applier/internal/value"
	"github.com/warpschema/warpschema/internal/lineage"
)

// This file finds the row of a line that has no id and no key: first the row that such a
// line made, and then one that equals it.

// contentIDSize is the length of a content id, in hexadecimal digits.
const contentIDSize = 24

// follow sets what content ids are made from. In a merged edge type, that differs with a line's ends.
func (t *target) follow(keys *lineage.Type) {
	if keys == t.keys {
		return
	}
	for _, c := range t.columns {
		c.history = keys.History(c.Property)
	}
	t.keys, t.reshapings = keys, lens.Reshapings(t.Type, keys)
	t.byAge = slices.SortedFunc(slices.Values(t.columns), func(a, b *column) int { return cmp.Compare(keys.FirstID(a.Property), keys.FirstID(b.Property)) })
}

// contentID makes an id from a seed and the line's values in some columns. It is stored,
// so it must never change, and it outlives renames and compaction.
func (t *target) contentID(seed []byte, columns []*column) []byte {
	return t.hashContent(seed, columns, func(c *column) value.Value { return c.value })
}

func (t *target) hashContent(seed []byte, columns []*column, valueOf func(*column) value.Value) []byte {
	for _, c := range columns {
		if first := c.history[0]; !c.value.IsNull() {
			seed = append(binary.AppendUvarint(seed, uint64(first.Since+t.compacted)), first.Name...)
			seed = valueOf(c).AppendKey(append(seed, 0))
		}
	}
	sum := sha256.Sum256(seed)
	return hex.AppendEncode(nil, sum[:contentIDSize/2])
}

// contentIDs yields a maker of the line's content id under today's types, and then under
// each earlier set of types that could hold its values.
func (t *target) contentIDs(yield func(func(seed []byte) []byte) bool) {
	if !yield(func(seed []byte) []byte { return t.contentID(seed, t.byAge) }) {
		return
	}
	for _, version := range t.reshapings {
		former := func(c *column) (value.Value, bool) {
			as, existed := lens.TypeAt(c.history, version-1)
			v, converts := value.Convert(c.value, as)
			return v, c.value.IsNull() || existed && converts
		}
		if slices.ContainsFunc(t.byAge, func(c *column) bool { _, ok := former(c); return !ok }) {
			continue
		}
		idOf := func(seed []byte) []byte {
			return t.hashContent(seed, t.byAge, func(c *column) value.Value { v, _ := former(c); return v })
		}
		if !yield(idOf) {
			return
		}
	}
}

func isContentID(id []byte) bool {
	return len(id) == contentIDSize && len(bytes.TrimLeft(id, "0123456789abcdef")) == 0
}

// owns reports whether a row that has the line's content id is still the line's. It is not if
// a migration may have changed a value that the line gives, for then the line means another.
func (t *target) owns(row uint32) bool {
	return !slices.ContainsFunc(t.columns, func(c *column) bool {
		return !c.value.IsNull() && !c.holds(row, c.value) && lens.Changes(c.history, c.value)
	})
}

// equal reports whether a row reads as a new one made from the current line would. A vector
// that is left to @embed does not count.
func (t *target) equal(row uint32) bool {
	return !slices.ContainsFunc(t.columns, func(c *column) bool {
		cell := c.At(row)
		return (c.source == nil || !c.value.IsNull()) && (cell.Misfit || !cell.Value.Equal(t.after(c, noRow)))
	})
}

// rowsLike gives the rows that may be equal to the current line, by id. Ends are an edge's.
func (t *target) rowsLike(ends []value.Value) (key digest, rows []uint32) {
	values := ends
	for _, c := range t.columns {
		if c.source == nil {
			values = append(values, t.after(c, noRow))
		}
	}
	key = digestOfValues(values)
	rows, known := t.equals[key]
	if !known {
		if rows = slices.Collect(t.lookUp(byContent, values)); len(rows) > 1 {
			rows = t.Sorted(roaring.BitmapOf(rows...))
			t.equals[key] = rows
		}
	}
	return key, rows
}

// equalRow gives an unclaimed row that equals the current line, or noRow.
func (t *target) equalRow(ends []value.Value) uint32 {
	key, rows := t.rowsLike(ends)
	for len(rows) > 1 && t.claimed.Contains(rows[0]) {
		rows = rows[1:]
		t.equals[key] = rows
	}
	if i := slices.IndexFunc(rows, func(row uint32) bool { return !t.claimed.Contains(row) && t.equal(row) }); i >= 0 {
		return rows[i]
	}
	return noRow
}
