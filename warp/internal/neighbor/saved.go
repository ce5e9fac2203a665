// Package neighbor indexes the edges of a state by source, by target and by label.
//
// An edge's number, ends and label never change, so the index lists every edge that
// was ever mentioned and leaves visibility to the query. No later patch can make
// it wrong: it can only add edges, with greater numbers.
package neighbor

import (
	"encoding/binary"

	"github.com/RoaringBitmap/roaring"

	"github.com/warpschema/warpschema/warp/internal/column"
	"github.com/warpschema/warpschema/warp/internal/crdt"
	"github.com/warpschema/warpschema/warp/traverse"
)

// Saved indexes a state's first edges, in arrays that are used in place from the cache.
type Saved struct {
	edges uint32
	// byEnd holds a set of edges for each node: those that leave it, and those that enter it.
	byEnd [2]column.Binary
	// byLabel holds a set for each of labels, which are without any "#id".
	labels  column.Names
	byLabel column.Binary
}

// Transfer saves or restores the index.
func (x *Saved) Transfer(a *column.Archive) {
	column.Number(a, &x.edges)
	x.byEnd[traverse.Out].Transfer(a)
	x.byEnd[traverse.In].Transfer(a)
	x.labels.Transfer(a)
	x.byLabel.Transfer(a)
}

// Build indexes the first edges of a state.
func Build(state *crdt.State, edges uint32) Saved {
	x := Saved{edges: edges}
	keys := make([]uint32, edges)
	group := func(key func(edge uint32) uint32) column.Binary {
		for edge := range edges {
			keys[edge] = key(edge)
		}
		return setsBy(keys)
	}
	for direction := range x.byEnd {
		x.byEnd[direction] = group(func(edge uint32) uint32 {
			near, _ := ends(state.Edge(edge), traverse.Direction(direction))
			return near
		})
	}
	x.byLabel = group(func(edge uint32) uint32 {
		number, _ := x.labels.Intern(baseLabel(state, edge))
		return number
	})
	return x
}

func ends(e crdt.Edge, direction traverse.Direction) (near, far uint32) {
	if direction == traverse.In {
		return e.To, e.From
	}
	return e.From, e.To
}

func baseLabel(state *crdt.State, edge uint32) []byte {
	label, _ := crdt.SplitLabel(state.Label(state.Edge(edge).Label))
	return label
}

// setsBy gives, for each key, the set of the positions that have it. It is a counting sort.
func setsBy(keys []uint32) (sets column.Binary) {
	var limit uint32
	for _, key := range keys {
		limit = max(limit, key+1)
	}
	next := make([]uint32, limit+1)
	for _, key := range keys {
		next[key+1]++
	}
	for key := range limit {
		next[key+1] += next[key]
	}
	sorted := make([]uint32, len(keys))
	for position, key := range keys {
		sorted[next[key]] = uint32(position)
		next[key]++
	}
	var buf []byte
	start := uint32(0)
	for _, end := range next[:limit] {
		buf = appendSet(buf[:0], sorted[start:end])
		sets.Append(buf, nil)
		start = end
	}
	return sets
}

// A set is stored as a Roaring bitmap, unless it is so small that a plain list is
// shorter and needs no decoding. Its first byte says which; an empty set has no bytes.
const (
	plainSet byte = iota
	roaringSet

	maxPlain = 32
)

type set []byte

func appendSet(dst []byte, sorted []uint32) []byte {
	if len(sorted) > maxPlain {
		bitmap := roaring.BitmapOf(sorted...)
		bitmap.RunOptimize()
		data, _ := bitmap.ToBytes() // a write to memory cannot fail
		return append(append(dst, roaringSet), data...)
	}
	if len(sorted) > 0 {
		dst = append(dst, plainSet)
	}
	for _, edge := range sorted {
		dst = binary.LittleEndian.AppendUint32(dst, edge)
	}
	return dst
}

func setAt(sets *column.Binary, i uint32) set {
	if i >= sets.Len() {
		return nil
	}
	return sets.At(i)
}

func (s set) isPlain() bool { return len(s) == 0 || s[0] == plainSet }

func (s set) appendTo(dst []uint32) []uint32 {
	if !s.isPlain() {
		return append(dst, s.bitmap().ToArray()...)
	}
	for at := 1; at < len(s); at += 4 {
		dst = append(dst, binary.LittleEndian.Uint32(s[at:]))
	}
	return dst
}

func (s set) bitmap() *roaring.Bitmap {
	bitmap := roaring.New()
	if s.isPlain() {
		bitmap.AddMany(s.appendTo(nil))
	} else if err := bitmap.UnmarshalBinary(s[1:]); err != nil { // a copy, since the bytes are not aligned
		panic(column.ErrDamaged)
	}
	return bitmap
}
