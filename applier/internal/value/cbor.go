package value

import (
	"encoding/binary"
	"math"
	"unsafe"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/patch"
)

// Decode reads a stored value as type t, and reports whether it has that shape.
// It checks neither enum membership nor nullability: null gives the zero Value.
func Decode(raw patch.Value, t catalog.PropertyType) (Value, bool) {
	var v Value
	var ok bool
	switch {
	case t.List:
		v, ok = decodeList(raw, &t)
	case t.Scalar == catalog.Vector:
		v, ok = decodeVector(raw, t.Dimension)
	default:
		v, ok = decodeScalar(raw, &t)
	}
	if !ok {
		return Value{}, raw.IsNull()
	}
	return v, true
}

// DecodeScalar is a quicker Decode, which reports false for null, lists and vectors.
func DecodeScalar(raw patch.Value, t *catalog.PropertyType) (Value, bool) {
	if t.List || t.Scalar == catalog.Vector {
		return Value{}, false
	}
	return decodeScalar(raw, t)
}

func decodeScalar(raw patch.Value, t *catalog.PropertyType) (Value, bool) {
	s := t.Scalar
	switch s {
	case catalog.String:
		text, ok := raw.Text()
		return Text(text), ok
	case catalog.Blob:
		data, ok := raw.Bytes()
		return Blob(data), ok
	case catalog.JSON:
		return holding(kindJSON, raw), !raw.IsNull()
	case catalog.Content:
		text, _ := raw.Text()
		_, ok := warp.ContentID(raw)
		return holding(kindReference, text), ok
	case catalog.Bool:
		b, ok := raw.Bool()
		return boolean(b), ok
	case catalog.F64:
		f, exact, ok := decodeFloat(raw)
		return float(f), ok && exact
	case catalog.F32:
		if f, _, ok := decodeFloat(raw); ok {
			return asF32(f)
		}
		return Value{}, false
	case catalog.Date, catalog.DateTime:
		if millis, ok := raw.Time(); ok {
			return instantAs(millis, s)
		}
		if text, ok := raw.Text(); ok {
			return decodeISO(text, s)
		}
		if f, exact, _ := decodeFloat(raw); exact {
			return dateOf(float(f), t)
		}
		return Value{}, false
	}
	if n, ok := decodeInteger(raw); ok {
		return integerAs(n, s)
	}
	if text, ok := raw.Text(); ok && t.Encoding == catalog.Text {
		if n, ok := decodeDigits(text); ok {
			return integerAs(n, s)
		}
	}
	return Value{}, false
}

func decodeInteger(raw patch.Value) (Value, bool) {
	if n, ok := raw.Int(); ok {
		return integer(n), true
	}
	n, ok := raw.Uint()
	return natural(n), ok
}

// decodeFloat reads a number, or a BigInt as the nearest float64.
func decodeFloat(raw patch.Value) (f float64, exact, ok bool) {
	if raw.Kind() == patch.BigInt {
		if n, ok := decodeInteger(raw); ok {
			f, exact = n.toFloat()
			return f, exact, true
		}
	}
	f, ok = raw.Float()
	return f, ok, ok
}

func decodeList(raw patch.Value, t *catalog.PropertyType) (Value, bool) {
	if raw.Kind() != patch.List {
		return Value{}, false
	}
	items := make([]Value, 0, min(raw.Len(), len(raw)))
	for rawItem := range raw.Items() {
		item, ok := decodeScalar(rawItem, t)
		if !ok {
			return Value{}, false
		}
		items = append(items, item)
	}
	return List(items), len(items) == raw.Len()
}

func decodeVector(raw patch.Value, dimension int) (Value, bool) {
	if numbers, ok := raw.Float32s(); ok {
		return Vector(numbers), len(numbers) == dimension
	}
	if raw.Kind() != patch.List || raw.Len() != dimension {
		return Value{}, false
	}
	data := make([]byte, 0, 4*min(dimension, len(raw)))
	for item := range raw.Items() {
		f, _, isNumber := decodeFloat(item)
		near, inRange := narrow(f)
		if !isNumber || !inRange {
			return Value{}, false
		}
		data = appendComponent(data, near)
	}
	return holding(kindVector, data), len(data) == 4*dimension
}

// AppendStored appends the CBOR that the JavaScript client reads as the natural type, or as
// the spelling has it.
func (v Value) AppendStored(dst []byte, spelling Spelling) []byte {
	switch v.kind {
	case kindText, kindReference:
		return patch.AppendText(dst, unsafe.String(unsafe.SliceData(v.data()), len(v.data()))) // spares a copy
	case kindBlob:
		return patch.AppendBytes(dst, v.data())
	case kindBool:
		return patch.AppendBool(dst, v.bits == 1)
	case kindNatural, kindNegative:
		return v.appendStoredInteger(dst, spelling)
	case kindFloat:
		return appendStoredFloat(dst, v.float())
	case kindDate, kindDateTime:
		return v.appendStoredDate(dst, spelling.Encoding)
	case kindVector:
		dst = patch.AppendList(dst, v.dimension())
		for i := range v.dimension() {
			dst = appendStoredFloat(dst, widen(v.component(i)))
		}
		return dst
	case kindList:
		dst = patch.AppendList(dst, len(v.items()))
		for _, item := range v.items() {
			dst = item.AppendStored(dst, spelling)
		}
		return dst
	case kindMisfit, kindJSON:
		return append(dst, v.data()...)
	}
	return patch.AppendNull(dst)
}

// appendStoredFloat keeps the sign of zero, which the client reads but does not write.
func appendStoredFloat(dst []byte, f float64) []byte {
	const float64Head = 0xfb
	if f == 0 && math.Signbit(f) {
		return binary.BigEndian.AppendUint64(append(dst, float64Head), math.Float64bits(f))
	}
	return patch.AppendFloat(dst, f)
}
