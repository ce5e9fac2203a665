package patch

import (
	"encoding/binary"
	"iter"
	"math"

	"github.com/warpschema/warpschema/warp/internal/cborx"
)

// Value is one CBOR item, exactly as its writer stored it. Decoding it to a Go
// value and back would change times, undefined and floats. An empty Value is null.
type Value []byte

// ValueKind is the JavaScript type that a value is read as.
type ValueKind uint8

// The kinds of value.
const (
	Null ValueKind = iota
	Undefined
	Bool
	Number
	BigInt
	Text
	Bytes
	Time
	List
	Object
	// Other is a Set, a typed array, any other tagged item, or damage.
	Other
)

const (
	tagTimeText     = 0
	tagTimeSeconds  = 1
	tagBigInt       = 2
	tagNegBigInt    = 3
	tagInstance     = 27
	tagUint8Array   = 64
	tagFloat32Array = 85
	tagSet          = 258
	tagMap          = 259
)

// Kind returns the value's type.
func (v Value) Kind() ValueKind {
	if len(v) == 0 {
		return Null
	}
	h := cborx.ReadHead(v)
	switch h.Major() {
	case cborx.Uint, cborx.NegInt:
		if h.Size == 9 {
			return BigInt
		}
		return Number
	case cborx.Bytes:
		return Bytes
	case cborx.Text:
		return Text
	case cborx.Array:
		return List
	case cborx.Map:
		return Object
	case cborx.Tag:
		return v.taggedKind(h)
	}
	switch h.First {
	case cborx.Null:
		return Null
	case cborx.Undefined:
		return Undefined
	case cborx.False, cborx.True:
		return Bool
	case cborx.Float16, cborx.Float32, cborx.Float64:
		return Number
	}
	return Other
}

func (v Value) taggedKind(h cborx.Head) ValueKind {
	holdsBytes := cborx.ReadHead(v[h.Size:]).Major() == cborx.Bytes
	switch {
	case holdsBytes && (h.Arg == tagBigInt || h.Arg == tagNegBigInt):
		return BigInt
	case holdsBytes && h.Arg == tagUint8Array:
		return Bytes
	}
	if _, ok := v.Time(); ok {
		return Time
	}
	return Other
}

// IsNull reports whether the value is null or undefined.
func (v Value) IsNull() bool { return len(v) == 0 || v[0] == cborx.Null || v[0] == cborx.Undefined }

// Bool returns a Bool.
func (v Value) Bool() (value, ok bool) {
	if len(v) == 0 {
		return false, false
	}
	return v[0] == cborx.True, v[0] == cborx.True || v[0] == cborx.False
}

// Text returns a Text. It points into v, unless v holds invalid UTF-8, which
// becomes U+FFFD as it does in JavaScript.
func (v Value) Text() ([]byte, bool) {
	text, size := cborx.String(v, cborx.Text)
	return cborx.Repair(text), size > 0
}

// Bytes returns a Bytes. It points into v.
func (v Value) Bytes() ([]byte, bool) {
	if data, ok := v.taggedBytes(tagUint8Array); ok {
		return data, true
	}
	data, size := cborx.String(v, cborx.Bytes)
	return data, size > 0
}

func (v Value) taggedBytes(tag uint64) ([]byte, bool) {
	h := cborx.ReadHead(v)
	if h.Major() != cborx.Tag || h.Arg != tag {
		return nil, false
	}
	data, size := cborx.String(v[h.Size:], cborx.Bytes)
	return data, size > 0
}

// Float32s returns a copy of the elements of a Float32Array.
func (v Value) Float32s() ([]float32, bool) {
	data, ok := v.taggedBytes(tagFloat32Array)
	if !ok || len(data)%4 != 0 {
		return nil, false
	}
	floats := make([]float32, len(data)/4)
	for i := range floats {
		floats[i] = math.Float32frombits(binary.LittleEndian.Uint32(data[4*i:]))
	}
	return floats, true
}

// Items yields the elements of a List, and nothing for any other value.
func (v Value) Items() iter.Seq[Value] {
	return func(yield func(Value) bool) {
		if cborx.ReadHead(v).Major() == cborx.Array {
			cborx.Children(v, func(item []byte) bool { return yield(item) })
		}
	}
}

// Len is the number of elements of a List, and 0 for any other value.
func (v Value) Len() int {
	h := cborx.ReadHead(v)
	if h.Major() != cborx.Array {
		return 0
	}
	n := int(min(h.Arg, uint64(len(v)-h.Size)))
	if h.IsOpen() {
		for range v.Items() {
			n++
		}
	}
	return n
}

// CompareText orders UTF-8 text as JavaScript does, by UTF-16 code unit, so
// that U+1F600 comes before U+FF5E.
func CompareText(a, b []byte) int { return cborx.CompareText(a, b) }
