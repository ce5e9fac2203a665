// Package textsort orders numbered things by texts that lie elsewhere. It sorts by several bytes
// at a time, since a comparison of two things would wait for memory more than once.
package textsort

import (
	"bytes"
	"encoding/binary"
	"slices"

	"github.com/warpschema/warpschema/internal/large"
	"github.com/warpschema/warpschema/internal/parallel"
)

// Part gives one of a thing's texts. Several goroutines may call it at once.
type Part = func(thing uint32) []byte

// Sorter keeps its memory from one sort to the next. The zero Sorter is ready for use.
type Sorter struct{ items []keyed }

// keyed is a thing, and a number that orders it as far as a few bytes can.
type keyed struct {
	key   uint64
	thing uint32
}

// Sort orders things by the bytes of their first part, then by those of the next, and so on.
func (s *Sorter) Sort(things []uint32, parts ...Part) {
	n := len(things)
	if len(s.items) < 2*n {
		s.items = large.Make[keyed](2*n, 2*n)
	}
	for i, thing := range things {
		s.items[i].thing = thing
	}
	sortBy(s.items[:n], s.items[n:2*n], parts, 0)
	for i := range things {
		things[i] = s.items[i].thing
	}
}

// keyBytes is how much of a text a key holds. Its last byte counts them, so that a text comes
// before the longer ones that it starts.
const keyBytes = 7

func keyOf(text []byte) uint64 {
	var key [8]byte
	key[keyBytes] = byte(copy(key[:keyBytes], text))
	return binary.BigEndian.Uint64(key[:])
}

// sortBy orders items that agree on the first depth bytes of their first part.
func sortBy(items, scratch []keyed, parts []Part, depth int) {
	const few, deepest = 8, 256
	if len(items) < 2 || len(parts) == 0 {
		return
	}
	if len(items) <= few || depth > deepest {
		slices.SortFunc(items, func(a, b keyed) (order int) {
			for i := 0; i < len(parts) && order == 0; i++ {
				order = bytes.Compare(parts[i](a.thing), parts[i](b.thing))
			}
			return order
		})
		return
	}
	if len(items) < many {
		setKeys(items, parts[0], depth)
	} else {
		parallel.Ranges(0, uint32(len(items)), func(from, to uint32) { setKeys(items[from:to], parts[0], depth) })
	}
	sortByKey(items, scratch, 56)
	for start, end := 0, 0; start < len(items); start = end {
		for end < len(items) && items[end].key == items[start].key {
			end++
		}
		if byte(items[start].key) == keyBytes {
			sortBy(items[start:end], scratch[start:end], parts, depth+keyBytes)
		} else {
			sortBy(items[start:end], scratch[start:end], parts[1:], 0)
		}
	}
}

// many is how many items are worth more processors.
const many = 64 << 10

func setKeys(items []keyed, part Part, depth int) {
	for i := range items {
		items[i].key = keyOf(part(items[i].thing)[depth:])
	}
}

// sortByKey is a radix sort, from the byte at a shift downward.
func sortByKey(items, scratch []keyed, shift int) {
	const few = 48
	if len(items) <= few {
		for i := 1; i < len(items); i++ {
			for j := i; j > 0 && items[j].key < items[j-1].key; j-- {
				items[j], items[j-1] = items[j-1], items[j]
			}
		}
		return
	}
	var differing uint64
	for _, item := range items {
		differing |= item.key ^ items[0].key
	}
	if differing == 0 {
		return
	}
	for differing>>shift == 0 {
		shift -= 8
	}
	var ends [256]uint32
	for _, item := range items {
		ends[byte(item.key>>shift)]++
	}
	var total uint32
	for digit, count := range ends {
		ends[digit], total = total, total+count
	}
	for _, item := range items {
		at := &ends[byte(item.key>>shift)]
		scratch[*at] = item
		*at++
	}
	copy(items, scratch)
	if len(items) < many {
		sortBuckets(items, scratch, &ends, 0, total, shift-8)
		return
	}
	shared := ends // a copy, so that only the rare large sort allocates
	parallel.Ranges(0, total, func(from, to uint32) { sortBuckets(items, scratch, &shared, from, to, shift-8) })
}

// sortBuckets sorts those that start in a range.
func sortBuckets(items, scratch []keyed, ends *[256]uint32, from, to uint32, shift int) {
	var start uint32
	for _, end := range ends {
		if end-start > 1 && from <= start && start < to {
			sortByKey(items[start:end], scratch[start:end], shift)
		}
		start = end
	}
}
