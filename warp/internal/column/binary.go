package column

import (
	"bytes"

	"github.com/zeebo/xxh3"
)

// Binary is an array of byte strings, in the layout of Arrow's LargeBinary.
type Binary struct {
	offsets Vec[int64]
	data    Vec[byte]
}

// Len is the number of strings.
func (b *Binary) Len() uint32 { return max(b.offsets.Len(), 1) - 1 }

// At gives string i, which must not be changed.
func (b *Binary) At(i uint32) []byte {
	bounds := b.offsets.Slice(int(i), int(i)+2)
	return b.data.Slice(int(bounds[0]), int(bounds[1]))
}

// Buffers gives the offsets and the bytes that they point into.
func (b *Binary) Buffers() (offsets []int64, data []byte) { return b.offsets.All(), b.data.All() }

// Size counts the bytes of all strings.
func (b *Binary) Size() int { return b.data.Size() }

// SizeAt is the length of string i, which it does not read.
func (b *Binary) SizeAt(i uint32) int { return int(*b.offsets.At(i + 1) - *b.offsets.At(i)) }

// Append copies a string in and returns its index. If spills is set, large strings may go there.
func (b *Binary) Append(item []byte, spills *Spills) uint32 {
	if b.offsets.Len() == 0 {
		b.offsets.Append(0)
	}
	size := b.Size() + len(item)
	isLarge := b.data.spill != nil || size > max(cap(b.data.data), spillSize) && size/b.offsets.Size() >= spillItem
	if !isLarge || spills == nil || !spills.append(&b.data, item) {
		copy(b.data.Extend(len(item)), item)
	}
	return b.offsets.Append(int64(size)) - 1
}

// Transfer saves or restores the array.
func (b *Binary) Transfer(a *Archive) {
	Array(a, &b.offsets)
	Array(a, &b.data)
}

// Names gives each distinct string a number, counting from zero.
type Names struct {
	names Binary
	index Index
}

// Len is the number of names.
func (n *Names) Len() uint32 { return n.names.Len() }

// At gives the name that has a number.
func (n *Names) At(number uint32) []byte { return n.names.At(number) }

// Find gives the number of a name.
func (n *Names) Find(name []byte) (uint32, bool) { return n.find(uint32(xxh3.Hash(name)), name) }

func (n *Names) find(hash uint32, name []byte) (uint32, bool) {
	return n.index.Find(hash, func(i uint32) bool { return bytes.Equal(n.names.At(i), name) })
}

// Reserve makes room for more names.
func (n *Names) Reserve(names int) {
	n.names.offsets.Reserve(names + 1)
	n.index.Reserve(names)
}

// Warm brings what Find will read for some names into the processor's cache. A Find waits for
// memory three times in a row, whereas here the reads for all the names overlap.
func (n *Names) Warm(names [][]byte) (unused byte) {
	var found [WarmBatch]uint32
	for i, name := range names {
		found[i] = uint32(xxh3.Hash(name))
	}
	slots, offsets, data := n.index.slots.data, n.names.offsets.data, n.names.data.data
	for i, hash := range found[:len(names)] {
		found[i] = slots[int(hash)&(len(slots)-1)].number
	}
	// The arrays are not verified here, so their content is not trusted.
	for i, number := range found[:len(names)] {
		found[i] = uint32(offsets[min(int(max(number, 1)-1), len(offsets)-1)])
	}
	for _, offset := range found[:len(names)] {
		unused += data[min(int(offset), len(data)-1)]
	}
	return unused
}

// WarmBatch is the most names that Warm takes.
const WarmBatch = 64

// Intern gives the number of a name, and whether the name is new.
func (n *Names) Intern(name []byte) (number uint32, added bool) {
	hash := uint32(xxh3.Hash(name))
	if number, ok := n.find(hash, name); ok {
		return number, false
	}
	number = n.names.Append(name, nil)
	n.index.Insert(hash, number)
	return number, true
}

// Transfer saves or restores the names.
func (n *Names) Transfer(a *Archive) {
	n.names.Transfer(a)
	n.index.Transfer(a)
}
