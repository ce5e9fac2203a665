package wire

import (
	"bytes"
	"slices"

	"github.com/zeebo/xxh3"

	"github.com/warpschema/warpschema/warp/internal/cborx"
	"github.com/warpschema/warpschema/warp/internal/textsort"
	"github.com/warpschema/warpschema/warp/patch"
)

type access uint8

const (
	read access = 1 << iota
	written
)

// maxTextHead is the longest head of a name.
const maxTextHead = 5

// footprint collects the reads and writes of a patch. It has a table of its
// own because a map would allocate a string for each name of a bulk load.
type footprint struct {
	text  []byte
	names []name
	// slots holds an index into names plus one, by open addressing.
	slots []uint32
	// last is the name touched last, as the next op often has the same owner.
	last int

	reads, writes int
	// size bounds the length of both lists, encoded.
	size    int
	edgeKey []byte
	// order holds the indexes of names, once sorted.
	order  []uint32
	sorter textsort.Sorter
}

type name struct {
	start, end uint32
	access     access
}

// footprintBound is the most that op can add to the size of a footprint.
func footprintBound(op *patch.Op) int {
	owner := len(op.Node) + len(op.To) + len(op.Label) + 2 + maxTextHead
	if op.Kind == patch.NodeAdd || op.Kind == patch.NodeRemove || op.Kind == patch.EdgeRemove {
		return owner
	}
	return 2*owner + maxTextHead
}

func (f *footprint) add(op *patch.Op) {
	switch op.Kind {
	case patch.NodeAdd:
		f.touch(op.Node, written)
	case patch.NodeRemove:
		f.touch(op.Node, read)
	case patch.NodePropSet:
		f.touch(op.Node, read|written)
	case patch.EdgeAdd:
		f.touch(op.Node, read)
		f.touch(op.To, read)
		f.touchEdge(op, written)
	case patch.EdgeRemove:
		f.touchEdge(op, read)
	case patch.EdgePropSet:
		f.touchEdge(op, read|written)
	}
}

func (f *footprint) touchEdge(op *patch.Op, how access) {
	f.edgeKey = AppendEdgeKey(f.edgeKey[:0], op.Node, op.To, op.Label)
	f.touch(f.edgeKey, how)
}

func (f *footprint) touch(text []byte, how access) {
	if f.last >= len(f.names) || !bytes.Equal(f.textOf(f.names[f.last]), text) {
		f.last = f.intern(text)
	}
	n := &f.names[f.last]
	if how&^n.access&read != 0 {
		f.reads++
		f.size += maxTextHead + len(text)
	}
	if how&^n.access&written != 0 {
		f.writes++
		f.size += maxTextHead + len(text)
	}
	n.access |= how
}

func (f *footprint) textOf(n name) []byte { return f.text[n.start:n.end] }

func (f *footprint) intern(text []byte) int {
	if 2*len(f.names) >= len(f.slots) {
		f.slots = make([]uint32, max(64, 4*len(f.slots)))
		for i, n := range f.names {
			*f.slot(f.textOf(n)) = uint32(i + 1)
		}
	}
	slot := f.slot(text)
	if *slot == 0 {
		start := len(f.text)
		f.text = append(f.text, text...)
		f.names = append(f.names, name{start: uint32(start), end: uint32(len(f.text))})
		*slot = uint32(len(f.names))
	}
	return int(*slot - 1)
}

// slot finds where text is, or where it belongs.
func (f *footprint) slot(text []byte) *uint32 {
	for at := xxh3.Hash(text); ; at++ {
		slot := &f.slots[at&uint64(len(f.slots)-1)]
		if *slot == 0 || bytes.Equal(f.textOf(f.names[*slot-1]), text) {
			return slot
		}
	}
}

// sort orders the names for appendField.
func (f *footprint) sort() {
	f.order = f.order[:0]
	for i := range f.names {
		f.order = append(f.order, uint32(i))
	}
	text := func(i uint32) []byte { return f.textOf(f.names[i]) }
	// JavaScript's order is that of the bytes, unless there are surrogate pairs.
	if slices.ContainsFunc(f.text, func(b byte) bool { return b >= 0xf0 }) {
		slices.SortFunc(f.order, func(a, b uint32) int { return cborx.CompareText(text(a), text(b)) })
	} else {
		f.sorter.Sort(f.order, text)
	}
}

// appendField appends the count names with this access, or nothing if there are none.
func (f *footprint) appendField(b []byte, field string, how access, count int) []byte {
	if count == 0 {
		return b
	}
	b = patch.AppendList(patch.AppendText(b, field), count)
	for _, i := range f.order {
		if n := f.names[i]; n.access&how != 0 {
			b = cborx.AppendText(b, f.textOf(n))
		}
	}
	return b
}

func (f *footprint) reset() {
	clear(f.slots)
	*f = footprint{text: f.text[:0], names: f.names[:0], slots: f.slots, edgeKey: f.edgeKey, order: f.order, sorter: f.sorter}
}
