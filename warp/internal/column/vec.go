// Package column holds growable, pointer-free arrays that can be saved to one
// checksummed file and used in place from a private mapping of it.
package column

import (
	"unsafe"

	"github.com/warpschema/warpschema/internal/large"
)

// Vec is an array of T, which must hold no pointers. One that was bound to a
// File verifies each block before its first use, and panics with ErrDamaged.
type Vec[T any] struct {
	data []T
	file *File
	// spill is set if the items are in a temporary file, and cannot be changed.
	spill *spill
}

// Of wraps data, which it keeps.
func Of[T any](data []T) Vec[T] { return Vec[T]{data: data} }

// Zeros gives an array of n zero items.
func Zeros[T any](n int) Vec[T] { return Of(large.Make[T](n, n)) }

// Reserve makes room for n more items, so that adding them copies nothing.
func (v *Vec[T]) Reserve(n int) {
	if len(v.data)+n > cap(v.data) {
		v.reserve(n)
	}
}

// Len is the number of items.
func (v *Vec[T]) Len() uint32 { return uint32(len(v.data)) }

// Size is Len for an array that may pass 4 GiB.
func (v *Vec[T]) Size() int { return len(v.data) }

// At points at item i, until the array next grows.
func (v *Vec[T]) At(i uint32) *T {
	item := &v.data[i]
	if v.file != nil {
		v.file.verify(unsafe.Pointer(item), unsafe.Sizeof(*item))
	}
	return item
}

// Slice gives items lo to hi, without copying.
func (v *Vec[T]) Slice(lo, hi int) []T {
	items := v.data[lo:hi:hi]
	if v.file != nil && lo < hi {
		v.file.verify(unsafe.Pointer(&items[0]), uintptr(hi-lo)*unsafe.Sizeof(items[0]))
	}
	return items
}

// All gives every item, without copying.
func (v *Vec[T]) All() []T { return v.Slice(0, len(v.data)) }

// Append adds an item and returns its index.
func (v *Vec[T]) Append(item T) uint32 {
	n := len(v.data)
	if n == cap(v.data) {
		v.reserve(1)
	}
	v.data = v.data[:n+1]
	*v.At(uint32(n)) = item
	return uint32(n)
}

// Extend adds n zero items and returns them.
func (v *Vec[T]) Extend(n int) []T {
	old := len(v.data)
	v.Reserve(n)
	v.data = v.data[:old+n]
	added := v.Slice(old, old+n)
	clear(added)
	return added
}

// reserve doubles, because append's gentler growth copies a large array five times over.
func (v *Vec[T]) reserve(n int) {
	grown := large.Make[T](len(v.data), max(2*len(v.data), len(v.data)+n, 4))
	copy(grown, v.All())
	if v.file != nil {
		v.file.outgrown += len(bytesOf(grown))
	}
	*v = Of(grown)
}

func bytesOf[T any](items []T) []byte {
	var item T
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(items))), uintptr(len(items))*unsafe.Sizeof(item))
}
