// Package cborx reads and writes single CBOR items in place, in the dialect of
// cbor-x, the library that git-warp uses.
package cborx

import (
	"encoding/binary"
	"errors"
	"fmt"
)

// Major is the type in the top three bits of an item's first byte.
type Major byte

// The major types.
const (
	Uint Major = iota << 5
	NegInt
	Bytes
	Text
	Array
	Map
	Tag
	Simple
)

// First bytes with a meaning of their own.
const (
	False     = 0xf4
	True      = 0xf5
	Null      = 0xf6
	Undefined = 0xf7
	Float16   = 0xf9
	Float32   = 0xfa
	Float64   = 0xfb
	Break     = 0xff
)

// Open is the low five bits of the head of an array or map that ends with Break.
const Open = 31

// MaxDepth is how deeply a value may nest.
const MaxDepth = 64

// Why bytes are not an item.
var (
	ErrTruncated = errors.New("CBOR ends too early")
	ErrTooDeep   = fmt.Errorf("value is nested more than %d deep", MaxDepth)
)

// Head is the start of an item.
type Head struct {
	// Arg is a number, a length, a tag or the bits of a float.
	Arg uint64
	// Size is the length of the head in bytes, or 0 if there is no valid head.
	Size  int
	First byte
}

// Major is the item's type.
func (h Head) Major() Major { return Major(h.First & 0xe0) }

// IsOpen reports whether the item's length is not stated.
func (h Head) IsOpen() bool { return h.First&31 == Open }

// ReadHead reads the head that b starts with.
func ReadHead(b []byte) Head {
	if len(b) == 0 {
		return Head{First: Break}
	}
	first := b[0]
	switch info := first & 31; {
	case info < 24:
		return Head{uint64(info), 1, first}
	case info == 24 && len(b) > 1:
		return Head{uint64(b[1]), 2, first}
	case info == 25 && len(b) > 2:
		return Head{uint64(binary.BigEndian.Uint16(b[1:])), 3, first}
	case info == 26 && len(b) > 4:
		return Head{uint64(binary.BigEndian.Uint32(b[1:])), 5, first}
	case info == 27 && len(b) > 8:
		return Head{binary.BigEndian.Uint64(b[1:]), 9, first}
	case first == byte(Array)|Open || first == byte(Map)|Open:
		return Head{0, 1, first}
	}
	return Head{First: Break}
}

// String reads the text or byte string that b starts with. The size, head
// included, is 0 if there is none.
func String(b []byte, major Major) (content []byte, size int) {
	h := ReadHead(b)
	if h.Major() != major || h.Arg > uint64(len(b)-h.Size) {
		return nil, 0
	}
	size = h.Size + int(h.Arg)
	return b[h.Size:size:size], size
}

// Size checks the item that b starts with and returns its length.
func Size(b []byte) (int, error) { return size(b, MaxDepth) }

func size(b []byte, depth int) (int, error) {
	h := ReadHead(b)
	if h.Size == 0 {
		if len(b) == 0 || b[0]&31 < 28 {
			return 0, ErrTruncated
		}
		return 0, errUnreadable(b[0])
	}
	switch h.Major() {
	case Bytes, Text:
		if h.Arg > uint64(len(b)-h.Size) {
			return 0, ErrTruncated
		}
		return h.Size + int(h.Arg), nil
	case Array, Map:
		return containerSize(b, h, depth)
	case Tag:
		// A date is no deeper than a number, but a chain of tags must end.
		if ReadHead(b[h.Size:]).Major() == Tag {
			if depth--; depth < 0 {
				return 0, ErrTooDeep
			}
		}
		n, err := size(b[h.Size:], depth)
		return h.Size + n, err
	case Simple:
		if h.First < False || h.Size == 2 {
			return 0, errUnreadable(h.First)
		}
	}
	return h.Size, nil
}

func errUnreadable(first byte) error {
	return fmt.Errorf("byte 0x%02x starts no CBOR item that git-warp reads", first)
}

func containerSize(b []byte, h Head, depth int) (int, error) {
	if depth == 0 {
		return 0, ErrTooDeep
	}
	perEntry := 1
	if h.Major() == Map {
		perEntry = 2
	}
	at := h.Size
	for i := uint64(0); h.IsOpen() || i < h.Arg; i++ {
		if h.IsOpen() && at < len(b) && b[at] == Break {
			return at + 1, nil
		}
		for range perEntry {
			n, err := size(b[at:], depth-1)
			if err != nil {
				return 0, err
			}
			at += n
		}
	}
	return at, nil
}

// Children yields the items of the array, or the keys and values of the map,
// that b starts with. It stops at the first that is damaged.
func Children(b []byte, yield func([]byte) bool) {
	h := ReadHead(b)
	left := min(h.Arg, uint64(len(b)))
	if h.Major() == Map {
		left *= 2
	}
	for b = b[h.Size:]; h.IsOpen() || left > 0; left-- {
		if len(b) > 0 && b[0] == Break {
			return
		}
		n, err := Size(b)
		if err != nil || !yield(b[:n:n]) {
			return
		}
		b = b[n:]
	}
}

// Count gives the number of items in sound CBOR, at every depth.
func Count(b []byte) (n int) {
	for ; len(b) > 0; n++ {
		h := ReadHead(b)
		if b = b[max(h.Size, 1):]; h.Major() == Bytes || h.Major() == Text {
			b = b[min(h.Arg, uint64(len(b))):]
		}
	}
	return n
}
