package value

import (
	"slices"
	"unicode/utf8"

	"github.com/warpschema/warpschema/catalog"
)

// Convert gives v another type, whatever its enum values. If the result would not
// convert back to v, or to another spelling of v's number or instant, it returns v and false.
//
// Text converts to and from what String prints, but a Blob to and from its
// UTF-8. Bool is 0 or 1 and dates are epoch numbers. A scalar is a list of one
// item, and a vector a list of numbers. A Json is the value as it is stored, and a Content the
// text that names it.
func Convert(v Value, to catalog.PropertyType) (Value, bool) {
	var w Value
	var ok bool
	switch {
	case v.kind == kindNull:
		return v, true
	case v.kind == kindMisfit, v.kind == kindFailure:
	case v.kind == kindJSON, v.kind == kindReference, to.Scalar == catalog.JSON, to.Scalar == catalog.Content:
		w, ok = Decode(v.AppendStored(nil, Spelling{}), to)
	case to.List:
		w, ok = toList(v, &to)
	case to.Scalar == catalog.Vector:
		w, ok = toVector(v, to)
	case v.kind == kindList:
		if len(v.items()) == 1 {
			w, ok = toItem(v.items()[0], &to)
		}
	default:
		w, ok = toItem(v, &to)
	}
	if !ok {
		return v, false
	}
	return w, true
}

// toItem is toScalar for a type whose encoding may give numbers another unit.
func toItem(v Value, to *catalog.PropertyType) (Value, bool) {
	if to.Unit() != "" && (v.kind == kindNatural || v.kind == kindNegative || v.kind == kindFloat) {
		return dateOf(v, to)
	}
	return toScalar(v, to.Scalar)
}

func toList(v Value, to *catalog.PropertyType) (Value, bool) {
	var items []Value
	switch v.kind {
	case kindList:
		items = append(items, v.items()...)
	case kindVector:
		for i := range v.dimension() {
			items = append(items, float(widen(v.component(i))))
		}
	default:
		items = []Value{v}
	}
	for i, item := range items {
		var ok bool
		if items[i], ok = toItem(item, to); !ok {
			return Value{}, false
		}
	}
	return List(items), true
}

func toVector(v Value, to catalog.PropertyType) (Value, bool) {
	switch v.kind {
	case kindVector:
		return v, v.dimension() == to.Dimension
	case kindText:
		return fromPrinted(v, to)
	case kindList:
		var data []byte
		for _, item := range v.items() {
			f, ok := toScalar(item, catalog.F32)
			if !ok {
				return Value{}, false
			}
			near, _ := narrow(f.float())
			data = appendComponent(data, near)
		}
		return holding(kindVector, data), len(v.items()) == to.Dimension
	}
	return Value{}, false
}

// fromPrinted reads text only in the spelling that the result prints as: "7", never "007".
func fromPrinted(text Value, to catalog.PropertyType) (Value, bool) {
	w, err := FromText(string(text.data()), to)
	return w, err == nil && !w.IsNull() && w.String() == string(text.data())
}

// fromRespelled reads another spelling of a number or an instant, such as "1.50". Leading
// zeros make a code, and digits that the type would round make another number.
func fromRespelled(text []byte, s catalog.Scalar) (Value, bool) {
	switch s {
	case catalog.Bool:
		return Value{}, false
	case catalog.Date, catalog.DateTime:
		instant, err := parseDate(text, catalog.DateTime)
		v, fits := instantAs(instant.signed(), s)
		return v, err == nil && fits
	}
	written, isNumber := parseDecimal(text)
	if !isNumber {
		return Value{}, false
	}
	v, err := parseScalar(text, s)
	printed, _ := parseDecimal(v.appendBare(nil))
	return v, err == nil && written.normal() == printed.normal()
}

// IsRespelled reports whether from is text that converts to v without being what v prints as.
func IsRespelled(from, v Value) bool {
	items, converted := itemsOrSelf(from), itemsOrSelf(v)
	for i := range min(len(items), len(converted)) {
		item, to := items[i], converted[i]
		if item.kind == kindText && to.kind != kindText && to.kind != kindBlob && to.String() != string(item.data()) {
			return true
		}
	}
	return false
}

// LooksLikeDate reports whether v is, or holds, a number that reads as YYYYMMDD.
func LooksLikeDate(v Value) bool {
	return slices.ContainsFunc(itemsOrSelf(v), func(item Value) bool {
		if item.kind == kindFloat {
			item, _ = wholeFloat(item.float())
		}
		_, _, _, packed := packedDate(item)
		return packed
	})
}

func itemsOrSelf(v Value) []Value {
	if items, ok := v.Items(); ok {
		return items
	}
	return []Value{v}
}

func toScalar(v Value, s catalog.Scalar) (Value, bool) {
	isDate := v.kind == kindDate || v.kind == kindDateTime
	switch {
	case v.kind == kindNull || v.kind == kindMisfit || v.kind == kindList:
		return Value{}, false
	case s == catalog.Blob:
		return Blob(v.data()), v.kind == kindText || v.kind == kindBlob
	case s == catalog.String && (v.kind == kindText || v.kind == kindBlob):
		return Text(v.data()), v.kind == kindText || utf8.Valid(v.data())
	case s == catalog.String:
		return Text(v.appendBare(nil)), true
	case v.kind == kindText:
		if w, ok := fromPrinted(v, catalog.PropertyType{Scalar: s}); ok {
			return w, true
		}
		return fromRespelled(v.data(), s)
	case !isDate && v.kind != kindBool && !v.IsNumber():
		return Value{}, false
	case isDate && (s == catalog.Date || s == catalog.DateTime):
		if v.kind == kindDate {
			return instantAs(v.signed()*millisPerDay, s)
		}
		return instantAs(v.signed(), s)
	case isDate || v.kind == kindBool:
		return numberAs(integer(v.signed()), s)
	}
	return numberAs(v, s)
}

func numberAs(v Value, s catalog.Scalar) (Value, bool) {
	exact := true
	if s == catalog.F32 || s == catalog.F64 {
		if v.kind != kindFloat {
			var f float64
			f, exact = v.toFloat()
			v = float(f)
		}
		if s == catalog.F64 {
			return v, exact
		}
		w, ok := asF32(v.float())
		return w, exact && ok && w.Equal(v)
	}
	if v.kind == kindFloat {
		v, exact = wholeFloat(v.float())
	}
	if s == catalog.Bool {
		return boolean(v.bits == 1), exact && v.bits <= 1
	}
	w, ok := integerAs(v, s)
	return w, exact && ok
}
