package value

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/warp/patch"
)

// This file holds the encodings: the ways to store a date, or an integer past 2^53.

// Spelling is how values are stored. The zero Spelling gives ISO text and BigInts.
type Spelling struct {
	catalog.Encoding
	// AllText makes small integers text too.
	AllText bool
}

// appendStoredISO writes an instant as JavaScript's toISOString does, so that texts sort by time.
func (v Value) appendStoredISO(dst []byte) []byte {
	var buf [32]byte
	text := v.appendISO(buf[:0])
	if v.kind == kindDateTime && v.signed()%1000 == 0 {
		text = append(text[:len(text)-1], ".000Z"...)
	}
	return patch.AppendText(dst, string(text))
}

func (v Value) millis() int64 {
	if v.kind == kindDate {
		return v.signed() * millisPerDay
	}
	return v.signed()
}

func (v Value) appendStoredDate(dst []byte, encoding catalog.Encoding) []byte {
	var out []byte
	if encoding == catalog.Days && v.millis()%millisPerDay != 0 { // a violation, which rounding would hide
		return v.appendStoredISO(dst)
	}
	switch encoding {
	case catalog.Days, catalog.Millis:
		return v.InUnit(encoding).AppendStored(dst, Spelling{})
	case catalog.Seconds:
		out = v.InUnit(encoding).AppendStored(dst, Spelling{})
	case catalog.Native:
		out = patch.AppendTime(dst, v.millis())
	default:
		return v.appendStoredISO(dst)
	}
	// Both count seconds in a float, which misses the millisecond 140,000 years from now.
	if back, ok := Decode(out[len(dst):], catalog.PropertyType{Scalar: catalog.DateTime, Encoding: encoding}); !ok || back.signed() != v.millis() {
		return v.appendStoredISO(dst)
	}
	return out
}

// InUnit gives a date, or each of a list, as a number of Millis, Seconds or Days.
func (v Value) InUnit(unit catalog.Encoding) Value {
	switch {
	case v.kind == kindList:
		return v.mapItems(func(item Value) Value { return item.InUnit(unit) })
	case v.kind != kindDate && v.kind != kindDateTime:
		return v
	case unit == catalog.Days:
		return integer(v.millis() / millisPerDay)
	case unit == catalog.Millis:
		return integer(v.millis())
	case v.millis()%1000 == 0:
		return integer(v.millis() / 1000)
	}
	return float(float64(v.millis()) / 1000)
}

func (v Value) mapItems(change func(Value) Value) Value {
	items := make([]Value, len(v.items()))
	for i, item := range v.items() {
		items[i] = change(item)
	}
	return List(items)
}

// dateOf reads a number as a date of type t. Only seconds may have a fraction.
func dateOf(number Value, t *catalog.PropertyType) (Value, bool) {
	if t.Unit() == catalog.Seconds {
		seconds := number.float()
		if number.kind != kindFloat {
			seconds, _ = number.toFloat()
		}
		millis := math.Round(seconds * 1000)
		v, ok := instantAs(int64(millis), t.Scalar)
		return v, ok && math.Abs(millis) <= maxSafeInteger && millis/1000 == seconds
	}
	whole := true
	if number.kind == kindFloat {
		number, whole = wholeFloat(number.float())
	}
	if t.Unit() == catalog.Days {
		v, ok := integerAs(number, t.Scalar)
		return v, ok && whole
	}
	v, ok := instantAs(number.signed(), t.Scalar)
	return v, ok && whole && number.magnitude() <= maxSafeInteger
}

func (v Value) appendStoredInteger(dst []byte, spelling Spelling) []byte {
	switch {
	case spelling.Encoding == catalog.Text && (spelling.AllText || v.IsBigInt()):
		return patch.AppendText(dst, v.String())
	case v.kind == kindNegative:
		return patch.AppendInt(dst, v.signed())
	}
	return patch.AppendUint(dst, v.bits)
}

// IsBigInt reports whether v is, or holds, an integer that a JavaScript number cannot.
func (v Value) IsBigInt() bool {
	return v.any(func(item Value) bool {
		return (item.kind == kindNatural || item.kind == kindNegative) && item.magnitude() > 1<<53
	})
}

func (v Value) any(test func(Value) bool) bool {
	if v.kind == kindList {
		return slices.ContainsFunc(v.items(), test)
	}
	return test(v)
}

// decodeDigits reads an integer only as it prints.
func decodeDigits(text []byte) (Value, bool) {
	n, err := strconv.ParseUint(string(text), 10, 64)
	v := natural(n)
	if signed, signedErr := strconv.ParseInt(string(text), 10, 64); signedErr == nil {
		v, err = integer(signed), nil
	}
	return v, err == nil && v.String() == string(text)
}

// KindOf gives the kind of a stored value, or of a list's first item.
func KindOf(raw patch.Value) patch.ValueKind {
	for item := range raw.Items() {
		return item.Kind()
	}
	return raw.Kind()
}

// IsEncodedAs reports whether a stored value of a type is in the encoding that it declares, if any.
func IsEncodedAs(raw patch.Value, t catalog.PropertyType) bool {
	if t.Encoding == "" || raw.IsNull() {
		return true
	}
	for item := range raw.Items() {
		if !IsEncodedAs(item, t) {
			return false
		}
	}
	switch kind := raw.Kind(); {
	case kind == patch.List:
		return true
	case t.Encoding == catalog.Text:
		return kind != patch.BigInt
	case t.Encoding == catalog.ISO:
		return kind == patch.Text
	case t.Encoding == catalog.Native:
		return kind == patch.Time
	default:
		return kind == patch.Number
	}
}

// OtherUnit gives the encoding that a number in a line probably has, if that is not the unit of
// its type. It knows the times from 1973 to 2286.
func OtherUnit(number []byte, t catalog.PropertyType) (catalog.Encoding, bool) {
	if t.Unit() == "" || len(number) == 0 || !isDigit(number[0]) && number[0] != '[' {
		return "", false
	}
	switch digits, _ := cutDigits(bytes.TrimLeft(number, "[ ")); len(digits) {
	case 9, 10:
		return catalog.Seconds, t.Unit() != catalog.Seconds && t.Encoding != catalog.Millis
	case 12, 13:
		return catalog.Millis, t.Unit() != catalog.Millis
	}
	return "", false
}

// WithRemedy adds to an error of patch.Form.Carries the annotation that mends it.
func WithRemedy(err error) error {
	switch {
	case errors.Is(err, patch.ErrNativeDate):
		return fmt.Errorf("%w; declare the property with @encoding(iso) or @encoding(millis)", err)
	case errors.Is(err, patch.ErrBigInt):
		return fmt.Errorf("%w; declare the property with @encoding(text)", err)
	case errors.Is(err, patch.ErrMisread):
		return fmt.Errorf("%w; store it as a list", err)
	}
	return err
}
