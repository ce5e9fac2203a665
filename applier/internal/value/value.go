// Package value moves typed property values between CBOR, JSON, text and Arrow
// without ever coercing one.
package value

import (
	"encoding/binary"
	"math"
	"unsafe"

	"github.com/warpschema/warpschema/warp/patch"
)

// kind says which fields of a Value are in use. Its numbers are part of keys and hashes.
type kind uint8

const (
	kindNull      kind = iota
	kindText           // data
	kindBlob           // data
	kindBool           // bits: 0 or 1
	kindNatural        // bits: an integer from zero up
	kindNegative       // bits: an int64 below zero
	kindFloat          // bits: a float64; an F32 is widened by its shortest decimal
	kindDate           // bits: days since 1970, as an int64
	kindDateTime       // bits: milliseconds since 1970, as an int64
	kindVector         // data: little-endian float32s
	kindList           // items
	kindMisfit         // data: CBOR
	kindJSON           // data: CBOR; two are equal if they print alike
	kindReference      // data: the text that names an attachment
	kindFailure        // data: why an expression gave no value
)

// Value is one cell of a table. The zero Value is no value. Text and bytes
// alias what they were read from, so a Value lives no longer than its source.
//
// It is three words, so that the compiler keeps it, and a cell that holds it, in registers.
type Value struct {
	_ [0]func() // == would compare addresses
	// start is that of the data or the items, and bits is then their count.
	start unsafe.Pointer
	bits  uint64
	kind  kind
}

func holding(k kind, data []byte) Value {
	return Value{kind: k, start: unsafe.Pointer(unsafe.SliceData(data)), bits: uint64(len(data))}
}

// data gives nil for a kind that has none.
func (v Value) data() []byte {
	if v.start == nil || v.kind == kindList {
		return nil
	}
	return unsafe.Slice((*byte)(v.start), v.bits)
}

// items gives nil for any kind but a list.
func (v Value) items() []Value {
	if v.kind != kindList {
		return nil
	}
	return unsafe.Slice((*Value)(v.start), v.bits)
}

// Text returns a String value that aliases text.
func Text(text []byte) Value { return holding(kindText, text) }

// List returns a list that aliases items.
func List(items []Value) Value {
	return Value{kind: kindList, start: unsafe.Pointer(unsafe.SliceData(items)), bits: uint64(len(items))}
}

// Vector returns a vector with a copy of the numbers.
func Vector(numbers []float32) Value {
	data := make([]byte, 0, 4*len(numbers))
	for _, f := range numbers {
		data = appendComponent(data, f)
	}
	return holding(kindVector, data)
}

// Instant returns a DateTime, from milliseconds since 1970.
func Instant(millis int64) Value { return Value{kind: kindDateTime, bits: uint64(millis)} }

// Stored returns a value that does not fit its type, kept as it is in the store.
func Stored(raw patch.Value) Value {
	if raw.IsNull() {
		return Value{}
	}
	return holding(kindMisfit, raw)
}

// Blob returns bytes that alias data.
func Blob(data []byte) Value { return holding(kindBlob, data) }
func natural(n uint64) Value { return Value{kind: kindNatural, bits: n} }
func float(f float64) Value  { return Value{kind: kindFloat, bits: math.Float64bits(f)} }

// Float returns an F64.
func Float(f float64) Value { return float(f) }

func boolean(b bool) Value {
	if b {
		return Value{kind: kindBool, bits: 1}
	}
	return Value{kind: kindBool}
}

func integer(n int64) Value {
	if n < 0 {
		return Value{kind: kindNegative, bits: uint64(n)}
	}
	return natural(uint64(n))
}

// IsNull reports whether v is no value.
func (v Value) IsNull() bool { return v.kind == kindNull }

// Text returns the text of a String or an enum.
func (v Value) Text() ([]byte, bool) {
	if v.kind != kindText {
		return nil, false
	}
	return v.data(), true
}

// Bytes returns those of a Blob.
func (v Value) Bytes() ([]byte, bool) { return v.data(), v.kind == kindBlob }

// IsReference reports whether v is a Content whose bytes are yet to be read.
func (v Value) IsReference() bool { return v.kind == kindReference }

// Items returns the items of a list.
func (v Value) Items() ([]Value, bool) { return v.items(), v.kind == kindList }

// IsFinite is false only for NaN and the infinities, which make no row id.
func (v Value) IsFinite() bool { return v.kind != kindFloat || finite(v.float()) }

func (v Value) float() float64 { return math.Float64frombits(v.bits) }
func (v Value) signed() int64  { return int64(v.bits) }
func (v Value) dimension() int { return len(v.data()) / 4 }

func (v Value) component(i int) float32 {
	return math.Float32frombits(binary.LittleEndian.Uint32(v.data()[4*i:]))
}

func appendComponent(data []byte, f float32) []byte {
	return binary.LittleEndian.AppendUint32(data, math.Float32bits(f))
}

// Has reports whether v is some text, or is a list that holds it.
func (v Value) Has(text string) bool {
	return v.HasAny(func(item string) bool { return item == text })
}

// HasAny reports whether v is a text that passes a test, or is a list that holds one.
func (v Value) HasAny(test func(text string) bool) bool {
	return v.any(func(item Value) bool { return item.kind == kindText && test(string(item.data())) })
}

// IsNumber reports whether v is an integer or a float.
func (v Value) IsNumber() bool {
	return v.kind == kindNatural || v.kind == kindNegative || v.kind == kindFloat
}
