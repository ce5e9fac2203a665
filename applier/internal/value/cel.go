package value

import (
	"fmt"
	"time"
	"unsafe"

	"cel.dev/cel-go/common/types"
	"cel.dev/cel-go/common/types/ref"
	"cel.dev/cel-go/common/types/traits"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/internal/expr"
	"github.com/warpschema/warpschema/internal/scalar"
	"github.com/warpschema/warpschema/internal/words"
)

// Failure returns what stands in a cell whose expression has failed. It prints as the reason, and
// is exported as null.
func Failure(reason string) Value { return holding(kindFailure, []byte(reason)) }

// IsFailure reports whether v is a Failure.
func (v Value) IsFailure() bool { return v.kind == kindFailure }

// ToCEL gives a value of a scalar type, or a list of one, as package expr types it. Text is not copied.
func (v Value) ToCEL(s catalog.Scalar) ref.Val {
	switch v.kind {
	case kindText:
		return types.String(unsafe.String(unsafe.SliceData(v.data()), len(v.data())))
	case kindBlob:
		return types.Bytes(v.data())
	case kindBool:
		return types.Bool(v.bits == 1)
	case kindNatural, kindNegative:
		if expr.IsUnsigned(s) {
			return types.Uint(v.bits)
		}
		return types.Int(v.signed())
	case kindFloat:
		return types.Double(v.float())
	case kindDate, kindDateTime:
		return types.Timestamp{Time: time.UnixMilli(v.millis()).UTC()}
	case kindJSON:
		return expr.FromJSON(v.AppendJSON(nil))
	case kindVector:
		numbers, _ := toList(v, &catalog.PropertyType{Scalar: catalog.F64})
		return numbers.ToCEL(s)
	case kindList:
		items := make([]ref.Val, len(v.items()))
		for i, item := range v.items() {
			items[i] = item.ToCEL(s)
		}
		return expr.List(items)
	}
	return types.NullValue
}

// FromCEL gives an expression's result as a value of a type, whatever its enum values, or else a Failure.
func FromCEL(result ref.Val, t *catalog.PropertyType) Value {
	if optional, ok := result.(*types.Optional); ok {
		if !optional.HasValue() {
			return Value{}
		}
		return FromCEL(optional.GetValue(), t)
	}
	if result.Type() == types.NullType {
		return Value{}
	}
	v, ok := fromCEL(result, t)
	if ok && (t.List || t.Scalar == catalog.JSON || len(v.data()) > maxSize-maxHead) && len(v.AppendStored(nil, Spelling{})) > maxSize {
		return Failure("the result is over the limit of 8 MiB")
	}
	if !ok {
		plain := catalog.PropertyType{Scalar: t.Scalar, List: t.List, Dimension: t.Dimension}
		return Failure(fmt.Sprintf("the result %s is not of type %s", words.Clip(types.Format(result), 60), plain))
	}
	return v
}

func fromCEL(result ref.Val, t *catalog.PropertyType) (Value, bool) {
	class := scalar.Of(t.Scalar).Class
	if class == scalar.Any {
		text, ok := appendJSONOfCEL(nil, result)
		v, err := FromJSON(text, *t)
		return v, ok && err == nil
	}
	if list, isList := result.(traits.Lister); isList || t.List {
		if !isList || !t.List && class != scalar.Vector {
			return Value{}, false
		}
		return listOfCEL(list, t)
	}
	isNumber := class == scalar.Whole || class == scalar.Fraction
	switch result := result.(type) {
	case types.String:
		text := unsafe.Slice(unsafe.StringData(string(result)), len(result))
		if class == scalar.Day || class == scalar.Instant {
			return decodeISO(text, t.Scalar)
		}
		return Text(text), class == scalar.Text
	case types.Bytes:
		return Blob(result), class == scalar.Bytes
	case types.Bool:
		return boolean(bool(result)), class == scalar.Truth
	case types.Int:
		v, ok := numberAs(integer(int64(result)), t.Scalar)
		return v, ok && isNumber
	case types.Uint:
		v, ok := numberAs(natural(uint64(result)), t.Scalar)
		return v, ok && isNumber
	case types.Double:
		v, ok := numberAs(float(float64(result)), t.Scalar)
		if t.Scalar == catalog.F32 { // it rounds, as a loaded number does
			v, ok = asF32(float64(result))
		}
		return v, ok && isNumber && finite(float64(result))
	case types.Timestamp:
		v, ok := instantAs(result.UnixMilli(), t.Scalar)
		return v, ok && (class == scalar.Day || class == scalar.Instant) && result.Nanosecond()%1e6 == 0
	}
	return Value{}, false
}

func listOfCEL(list traits.Lister, t *catalog.PropertyType) (Value, bool) {
	of, items := catalog.PropertyType{Scalar: t.Scalar}, []Value{}
	if t.Scalar == catalog.Vector {
		of.Scalar = catalog.F32
	}
	for all := list.Iterator(); all.HasNext() == types.True; {
		item, ok := fromCEL(all.Next(), &of)
		if items = append(items, item); !ok {
			return Value{}, false
		}
	}
	if t.List {
		return List(items), true
	}
	return toVector(List(items), *t)
}

func appendJSONOfCEL(dst []byte, v ref.Val) (_ []byte, ok bool) {
	var as catalog.Scalar
	switch v := v.(type) {
	case types.Null:
		return append(dst, "null"...), true
	case types.String:
		as = catalog.String
	case types.Bool:
		as = catalog.Bool
	case types.Int, types.Uint:
		as = catalog.I64
	case types.Double:
		as = catalog.F64
	case types.Timestamp:
		as = catalog.DateTime
	case traits.Lister, traits.Mapper:
		return appendJSONOfItems(dst, v.(traits.Iterable))
	}
	plain, ok := fromCEL(v, &catalog.PropertyType{Scalar: as})
	return plain.AppendJSON(dst), ok
}

func appendJSONOfItems(dst []byte, v traits.Iterable) (_ []byte, ok bool) {
	brackets := "[]"
	members, isMap := v.(traits.Mapper)
	if isMap {
		brackets = "{}"
	}
	dst, ok = append(dst, brackets[0]), true
	for all, start := v.Iterator(), len(dst); ok && all.HasNext() == types.True; {
		if len(dst) > start {
			dst = append(dst, ',')
		}
		item := all.Next()
		if dst, ok = appendJSONOfCEL(dst, item); ok && isMap {
			dst, ok = appendJSONOfCEL(append(dst, ':'), members.Get(item))
		}
		ok = ok && len(dst) <= 2*maxSize
	}
	return append(dst, brackets[1]), ok
}

// IsOf reports whether a misfit has the shape of a text type, and so is only outside its enum.
func (v Value) IsOf(t *catalog.PropertyType) bool {
	return t.Scalar == catalog.String && t.List == (v.kind == kindList) && !v.any(func(item Value) bool { return item.kind != kindText })
}

// IsTrue and IsFalse are both false for no value.
func (v Value) IsTrue() bool { return v.kind == kindBool && v.bits == 1 }

// IsFalse is as IsTrue.
func (v Value) IsFalse() bool { return v.kind == kindBool && v.bits == 0 }
