package value

import (
	"bytes"
	"encoding/binary"
	"math"
	"slices"

	"github.com/zeebo/xxh3"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/warp/patch"
)

// keyBits makes the two zeros one value, and all NaNs another, as SQL databases do.
func (v Value) keyBits() uint64 {
	if v.kind == kindFloat {
		switch f := v.float(); {
		case f == 0:
			return 0
		case math.IsNaN(f):
			return math.Float64bits(math.NaN())
		}
	}
	return v.bits
}

// Equal reports whether two values of one type are the same. NaN equals NaN, and -0 equals 0.
func (v Value) Equal(w Value) bool {
	switch {
	case v.kind != w.kind:
		return false
	case v.kind == kindList:
		return slices.EqualFunc(v.items(), w.items(), Value.Equal)
	case v.kind == kindVector, v.kind == kindJSON:
		return bytes.Equal(v.data(), w.data()) || bytes.Equal(v.AppendKey(nil), w.AppendKey(nil))
	}
	return v.keyBits() == w.keyBits() && bytes.Equal(v.data(), w.data())
}

// AppendKey appends bytes that exactly the equal values share. No key starts
// with another, so those of a tuple can be joined.
func (v Value) AppendKey(dst []byte) []byte {
	dst = append(dst, byte(v.kind))
	switch v.kind {
	case kindNull:
	case kindText, kindBlob, kindMisfit, kindReference, kindFailure:
		dst = append(binary.AppendUvarint(dst, uint64(len(v.data()))), v.data()...)
	case kindJSON:
		dst = append(v.AppendJSON(dst), 0)
	case kindVector:
		dst = binary.AppendUvarint(dst, uint64(v.dimension()))
		for i := range v.dimension() {
			dst = binary.BigEndian.AppendUint64(dst, float(float64(v.component(i))).keyBits())
		}
	case kindList:
		dst = binary.AppendUvarint(dst, uint64(len(v.items())))
		for _, item := range v.items() {
			dst = item.AppendKey(dst)
		}
	default:
		dst = binary.BigEndian.AppendUint64(dst, v.keyBits())
	}
	return dst
}

// Hash is the same for equal values, in every run and on every machine.
func (v Value) Hash() uint64 {
	switch v.kind {
	case kindText, kindBlob, kindMisfit, kindReference, kindFailure:
		return xxh3.Hash(v.data())
	case kindVector, kindList, kindJSON:
		return xxh3.Hash(v.AppendKey(nil))
	}
	var key [9]byte
	key[0] = byte(v.kind)
	binary.BigEndian.PutUint64(key[1:], v.keyBits())
	return xxh3.Hash(key[:])
}

// HashStored is the Hash of what Decode gives, if that is a value. For text it is much
// faster, since no Value is made.
func HashStored(raw patch.Value, t *catalog.PropertyType) (hash uint64, ok bool) {
	if t.Scalar == catalog.String && !t.List {
		text, ok := raw.Text()
		return xxh3.Hash(text), ok
	}
	v, ok := Decode(raw, *t)
	return v.Hash(), ok && !v.IsNull()
}
