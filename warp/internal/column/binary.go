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

// Append copies a string in and returns its index.
func (b *Binary) Append(item []byte) uint32 {
	if b.offsets.Len() == 0 {
		b.offsets.Append(0)
	}
	copy(b.data.Extend(len(item)), item)
	return b.offsets.Append(int64(b.data.Size())) - 1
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

// Intern gives the number of a name, and whether the name is new.
func (n *Names) Intern(name []byte) (number uint32, added bool) {
	hash := uint32(xxh3.Hash(name))
	if number, ok := n.find(hash, name); ok {
		return number, false
	}
	number = n.names.Append(name)
	n.index.Insert(hash, number)
	return number, true
}

// Transfer saves or restores the names.
func (n *Names) Transfer(a *Archive) {
	n.names.Transfer(a)
	n.index.Transfer(a)
}
