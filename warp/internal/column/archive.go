package column

import (
	"encoding/binary"
	"unsafe"
)

// Archive saves or restores a structure. One function that names each field in
// turn serves both ways, so that the two cannot disagree.
type Archive struct {
	directory []byte
	// One of these is set.
	out *blockWriter
	in  *File
}

// Restoring reports whether fields are being filled in.
func (a *Archive) Restoring() bool { return a.in != nil }

// Number transfers an integer.
func Number[T ~int | ~int32 | ~uint32 | ~uint64](a *Archive, n *T) {
	if !a.Restoring() {
		a.directory = binary.AppendVarint(a.directory, int64(*n))
		return
	}
	read, size := binary.Varint(a.directory)
	if size <= 0 {
		panic(ErrDamaged)
	}
	*n, a.directory = T(read), a.directory[size:]
}

// Count transfers the number of the fields that follow, and returns it.
func (a *Archive) Count(n int) int {
	Number(a, &n)
	if a.Restoring() && (n < 0 || n > len(a.directory)) {
		panic(ErrDamaged)
	}
	return n
}

// Text transfers a string.
func (a *Archive) Text(s *string) {
	n := a.Count(len(*s))
	if a.Restoring() {
		*s, a.directory = string(a.directory[:n]), a.directory[n:]
	} else {
		a.directory = append(a.directory, *s...)
	}
}

// Array transfers an array. A restored one lies in the file's mapping, with
// some room to grow there, so that a few more items copy nothing.
func Array[T any](a *Archive, v *Vec[T]) {
	var item T
	size := int(unsafe.Sizeof(item))
	offset, length := 0, len(v.data)
	if !a.Restoring() {
		offset = a.out.section(pieces(v), room(length)*size)
	}
	Number(a, &offset)
	Number(a, &length)
	if !a.Restoring() {
		return
	}
	body := a.in.body
	if offset < 0 || offset%alignment != 0 || offset > len(body) || length < 0 || length > len(body) ||
		(length+room(length))*size > len(body)-offset {
		panic(ErrDamaged)
	}
	*v = Vec[T]{}
	if length > 0 {
		v.data = unsafe.Slice((*T)(unsafe.Pointer(&body[offset])), length+room(length))[:length]
		v.file = a.in
	}
}

func room(length int) int { return length / 64 }
