package cborx

import (
	"encoding/binary"
	"math"
)

// AppendHead appends the shortest head.
func AppendHead(dst []byte, major Major, arg uint64) []byte {
	m := byte(major)
	switch {
	case arg < 24:
		return append(dst, m|byte(arg))
	case arg <= math.MaxUint8:
		return append(dst, m|24, byte(arg))
	case arg <= math.MaxUint16:
		return append(dst, m|25, byte(arg>>8), byte(arg))
	case arg <= math.MaxUint32:
		return binary.BigEndian.AppendUint32(append(dst, m|26), uint32(arg))
	}
	return AppendLongHead(dst, major, arg)
}

// AppendLongHead appends a head of nine bytes: for an integer, a BigInt.
func AppendLongHead(dst []byte, major Major, arg uint64) []byte {
	return binary.BigEndian.AppendUint64(append(dst, byte(major)|27), arg)
}

// AppendMapHead appends the head of a map, whose length takes two bytes or more.
func AppendMapHead(dst []byte, pairs int) []byte {
	if pairs <= math.MaxUint16 {
		return append(dst, byte(Map)|25, byte(pairs>>8), byte(pairs))
	}
	return AppendHead(dst, Map, uint64(pairs))
}

// AppendText appends a text string.
func AppendText[T string | []byte](dst []byte, text T) []byte {
	return append(AppendHead(dst, Text, uint64(len(text))), text...)
}
