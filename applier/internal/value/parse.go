package value

import (
	"bytes"
	"encoding/base64"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/internal/iso"
	"github.com/warpschema/warpschema/internal/scalar"
	"github.com/warpschema/warpschema/warp/patch"
)

// maxSize is the most that one value takes in the store.
const maxSize = 8 << 20

// maxHead is the most that CBOR puts before text or bytes.
const maxHead = 16

var errTooLarge = errors.New("the value is over the limit of 8 MiB; keep it elsewhere and store a reference")

// FromJSON reads one JSON value as type t. It checks neither enum membership nor
// nullability. An error quotes the value and gives the cause and the remedy.
func FromJSON(raw []byte, t catalog.PropertyType) (Value, error) {
	switch raw = trimSpace(raw); {
	case string(raw) == "null":
		return Value{}, nil
	case t.List:
		return parseList(raw, &t)
	case t.Scalar == catalog.Vector:
		return parseVector(raw, t.Dimension)
	case t.Scalar == catalog.JSON:
		stored, err := patch.ValueFromPlainJSON(raw)
		if len(stored) > maxSize {
			err = errTooLarge
		}
		return holding(kindJSON, stored), err
	}
	v, err := parseItem(raw, &t)
	if err != nil {
		return Value{}, fmt.Errorf("%s %w", excerpt(raw), err)
	}
	if len(v.data()) > maxSize-maxHead && t.Scalar != catalog.Content && len(v.AppendStored(nil, Spelling{})) > maxSize {
		return Value{}, errTooLarge
	}
	return v, nil
}

// FromText reads what String prints, or a part of a row id, as type t. To a
// String "null" is text; to other types it is no value.
func FromText(text string, t catalog.PropertyType) (Value, error) {
	raw := []byte(text)
	if t.Scalar == catalog.String && !t.List {
		if !utf8.Valid(raw) {
			return Value{}, fmt.Errorf("%q is not valid UTF-8; convert it to UTF-8", excerpt(raw))
		}
		return Text(raw), nil
	}
	if t.List || t.Scalar == catalog.Vector {
		return FromJSON(raw, t)
	}
	if _, ok := nonFinite(text); ok && (t.Scalar == catalog.F32 || t.Scalar == catalog.F64) {
		raw = []byte(`{"$float":"` + text + `"}`)
	} else if !jsontext.Value(raw).IsValid() {
		raw = AppendString(nil, text)
	}
	return FromJSON(raw, t)
}

// parseItem is parseScalar for a type whose encoding may give numbers another unit.
func parseItem(raw []byte, t *catalog.PropertyType) (Value, error) {
	if text, quoted := bytes.CutPrefix(raw, []byte(`"`)); quoted && t.Encoding == catalog.Text {
		if n, ok := decodeDigits(bytes.TrimSuffix(text, []byte(`"`))); ok {
			raw = n.appendBare(nil)
		}
	}
	if t.Encoding != catalog.Seconds && t.Encoding != catalog.Millis {
		return parseScalar(raw, t.Scalar)
	}
	number, err := parseScalar(raw, catalog.F64)
	if err != nil {
		return parseScalar(raw, t.Scalar)
	}
	v, ok := dateOf(number, t)
	switch {
	case !ok:
		return Value{}, fmt.Errorf("is not a number of %s since 1970 that %s can hold; write %s", t.Encoding, t.Scalar, scalar.Of(t.Scalar).Example)
	case LooksLikeDate(number):
		return Value{}, fmt.Errorf("is ambiguous: a number counts from 1970, so it is %s; write that, or the date as text", v.AppendJSON(nil))
	}
	return v, nil
}

// parseScalar's errors, like those of the functions that it calls, follow the value in a sentence.
func parseScalar(raw []byte, s catalog.Scalar) (Value, error) {
	if len(raw) > 0 && raw[0] == '"' {
		text, err := unquote(raw)
		if err != nil {
			return Value{}, err
		}
		return parseString(text, s)
	}
	switch s {
	case catalog.String, catalog.Blob, catalog.Content:
	case catalog.Bool:
		if string(raw) == "true" || string(raw) == "false" {
			return boolean(raw[0] == 't'), nil
		}
	case catalog.F32, catalog.F64:
		if d, ok := parseDecimal(raw); ok {
			return parseFloat(raw, d, s)
		}
		if f, ok := taggedFloat(raw); ok {
			return float(f), nil
		}
	default:
		if d, ok := parseDecimal(raw); ok {
			return parseInteger(d, s)
		}
	}
	return Value{}, mismatch(raw, s)
}

func unquote(raw []byte) ([]byte, error) {
	if last := len(raw) - 1; last > 0 && raw[last] == '"' && isPlain(raw[1:last]) {
		return raw[1:last:last], nil
	}
	text, err := jsontext.AppendUnquote(nil, raw)
	if err != nil {
		return nil, errors.New("is not a valid JSON string; check its escapes and save it as UTF-8")
	}
	return text, nil
}

// isPlain reports whether text between quotes stands for itself.
func isPlain(text []byte) bool {
	var all byte
	for _, c := range text {
		if c < ' ' || c == '"' || c == '\\' {
			return false
		}
		all |= c
	}
	return all < utf8.RuneSelf || utf8.Valid(text)
}

func parseString(text []byte, s catalog.Scalar) (Value, error) {
	switch s {
	case catalog.String:
		return Text(text), nil
	case catalog.Blob, catalog.Content:
		return parseBlob(text, s)
	case catalog.Date, catalog.DateTime:
		return parseDate(text, s)
	case catalog.Bool:
		return Value{}, errors.New("is a string, not Bool; write true or false, without quotes")
	}
	d, ok := parseDecimal(text)
	if !ok {
		return Value{}, fmt.Errorf("is a string, not %s; write %s, or null for no value", s, scalar.Of(s).Example)
	}
	// JavaScript tools have no other way to write an integer that a float would round.
	if n, whole, inRange := d.integer(); scalar.Of(s).Most > maxSafeInteger && whole &&
		d.fraction == nil && d.exponent == 0 && (!inRange || n.magnitude() > maxSafeInteger) {
		return parseInteger(d, s)
	}
	return Value{}, fmt.Errorf("is a string, not %s; remove the quotes", s)
}

func parseBlob(text []byte, s catalog.Scalar) (Value, error) {
	encoded, ok := bytes.CutPrefix(text, []byte(blobPrefix))
	if !ok {
		return Value{}, fmt.Errorf("is not a %s; write %s", s, scalar.Of(s).Example)
	}
	encoding := base64.RawStdEncoding
	if bytes.ContainsAny(encoded, "-_") {
		encoding = base64.RawURLEncoding
	}
	data, err := encoding.AppendDecode(nil, bytes.TrimRight(encoded, "=\r\n"))
	if err != nil {
		return Value{}, errors.New("is not valid base64; encode the bytes again")
	}
	return Blob(data), nil
}

// parseInteger reads an integer, or a date's epoch number.
func parseInteger(d decimal, s catalog.Scalar) (Value, error) {
	n, whole, inRange := d.integer()
	v, fits := integerAs(n, s)
	spec := scalar.Of(s)
	isDate := spec.IsDate()
	switch {
	case isDate && (!whole || !inRange || !fits):
		return Value{}, fmt.Errorf("is not a whole number of %s since 1970 that %s can hold; write %s", spec.Unit, s, spec.Example)
	case !whole:
		return Value{}, fmt.Errorf("has a fraction, which %s would lose; round it, or declare the property F64", s)
	case !inRange || !fits:
		return Value{}, fmt.Errorf("is outside the range of %s, %d to %d; correct it, or declare a wider type", s, spec.Least, spec.Most)
	case isDate:
		if year, month, day, packed := packedDate(n); packed {
			return Value{}, fmt.Errorf(`is ambiguous: a number counts from 1970, so it is %s; write that, or "%d-%02d-%02d"`,
				v.AppendJSON(nil), year, month, day)
		}
	}
	return v, nil
}

// packedDate reads an integer as YYYYMMDD, if that is a day of our times.
func packedDate(n Value) (year, month, day int, ok bool) {
	if n.kind != kindNatural || n.bits < 1900_01_01 || n.bits > 2199_12_31 {
		return 0, 0, 0, false
	}
	year, month, day = int(n.bits/10000), int(n.bits/100%100), int(n.bits%100)
	_, err := iso.StartOfDay(year, month, day)
	return year, month, day, err == nil
}

func parseFloat(raw []byte, d decimal, s catalog.Scalar) (Value, error) {
	f, err := strconv.ParseFloat(string(raw), 64)
	v, inRange := float(f), err == nil && (f != 0 || d.isZero())
	if inRange && s == catalog.F32 {
		v, inRange = asF32(f)
	}
	if !inRange {
		return Value{}, fmt.Errorf("is outside the range of %s; correct it, or declare a type that holds it", s)
	}
	// A large integer must be the float itself, or the digits that the float prints as.
	if s == catalog.F64 && math.Abs(f) > maxSafeInteger && d.exponent == 0 && len(bytes.TrimLeft(d.fraction, "0")) == 0 {
		digits := func(precision int) string { return strconv.FormatFloat(math.Abs(f), 'f', precision, 64) }
		if string(d.whole) != digits(0) && string(d.whole) != digits(-1) {
			return Value{}, fmt.Errorf("is an integer that F64 would round to %s; write that, or declare the property I64 or U64", v)
		}
	}
	return v, nil
}

// taggedFloat reads {"$float":"NaN"} and its like.
func taggedFloat(raw []byte) (float64, bool) {
	const maxLength = 256
	if len(raw) == 0 || raw[0] != '{' || len(raw) > maxLength {
		return 0, false
	}
	compact, err := jsontext.AppendFormat(nil, raw)
	name, isTagged := strings.CutPrefix(string(compact), `{"$float":"`)
	f, ok := nonFinite(strings.TrimSuffix(name, `"}`))
	return f, err == nil && isTagged && ok
}

func nonFinite(name string) (float64, bool) {
	switch name {
	case "NaN":
		return math.NaN(), true
	case "Infinity":
		return math.Inf(1), true
	case "-Infinity":
		return math.Inf(-1), true
	}
	return 0, false
}

func trimSpace(raw []byte) []byte {
	if n := len(raw); n > 0 && raw[0] > ' ' && raw[n-1] > ' ' {
		return raw
	}
	return bytes.Trim(raw, " \t\r\n")
}
