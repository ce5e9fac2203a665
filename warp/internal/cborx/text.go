package cborx

import (
	"bytes"
	"cmp"
	"math"
	"unicode/utf8"
)

// Repair returns text as JavaScript decodes it: itself if it is UTF-8, else a
// copy with U+FFFD for each longest run of bytes that could start a character.
func Repair(text []byte) []byte {
	if utf8.Valid(text) {
		return text
	}
	repaired := make([]byte, 0, len(text)+8)
	for len(text) > 0 {
		r, n := utf8.DecodeRune(text)
		if r == utf8.RuneError && n == 1 {
			for n < len(text) && !utf8.FullRune(text[:n+1]) {
				n++
			}
		}
		repaired, text = utf8.AppendRune(repaired, r), text[n:]
	}
	return repaired
}

// CompareText orders UTF-8 by UTF-16 code unit.
func CompareText(a, b []byte) int {
	n := min(len(a), len(b))
	for i, x := range a[:n] {
		if y := b[i]; x != y {
			return cmp.Compare(textRank(x), textRank(y))
		}
	}
	return cmp.Compare(len(a), len(b))
}

// textRank maps a byte of UTF-8 so that byte order is UTF-16 order: the lead
// bytes of U+E000 to U+FFFF move behind those of surrogate pairs.
func textRank(b byte) byte {
	switch {
	case b < 0xee:
		return b
	case b < 0xf0:
		return b + 0x10
	}
	return b - 2
}

// CompareKeys orders the keys of an object as git-warp writes them: array
// indexes first, by number, and then the rest as text.
func CompareKeys(a, b []byte) int { return cmp.Or(CompareIndexes(a, b), CompareText(a, b)) }

// CompareIndexes is the order that JavaScript forces on the keys of any object.
// Keys that are not array indexes are equal in it.
func CompareIndexes(a, b []byte) int { return cmp.Compare(arrayIndex(a), arrayIndex(b)) }

func arrayIndex(key []byte) uint64 {
	const none = math.MaxUint32
	if len(key) == 0 || len(key) > 10 || len(key) > 1 && bytes.HasPrefix(key, []byte("0")) {
		return none
	}
	var n uint64
	for _, c := range key {
		if c < '0' || c > '9' {
			return none
		}
		n = n*10 + uint64(c-'0')
	}
	return min(n, none)
}
