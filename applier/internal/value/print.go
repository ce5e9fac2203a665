package value

import (
	"encoding/base64"
	"math"
	"strconv"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/warpschema/warpschema/warp/patch"
)

const blobPrefix = "base64:"

// AppendString appends text as a JSON string. Invalid UTF-8 becomes U+FFFD.
func AppendString[Text ~string | ~[]byte](dst []byte, text Text) []byte {
	for i := range len(text) {
		if c := text[i]; c < ' ' || c > '~' || c == '"' || c == '\\' {
			dst, _ = jsontext.AppendQuote(dst, text) // The only error reports that replacement.
			return dst
		}
	}
	return append(append(append(dst, '"'), text...), '"')
}

// AppendJSON appends v as an export has it, which FromJSON reads back. NaN and
// the infinities, which JSON lacks, are written as {"$float":"NaN"}.
func (v Value) AppendJSON(dst []byte) []byte {
	switch v.kind {
	case kindText, kindReference:
		return AppendString(dst, v.data())
	case kindBlob, kindDate, kindDateTime:
		return append(v.appendBare(append(dst, '"')), '"')
	case kindFloat:
		switch f := v.float(); {
		case !finite(f):
			return append(v.appendBare(append(dst, `{"$float":"`...)), `"}`...)
		case f == 0 && math.Signbit(f):
			return append(dst, "-0.0"...) // Many readers take -0 for the integer 0.
		}
	case kindVector:
		dst = append(dst, '[')
		for i := range v.dimension() {
			if i > 0 {
				dst = append(dst, ',')
			}
			if f := float64(v.component(i)); finite(f) && f != 0 {
				dst = jsontext.AppendFloat(dst, f, 32)
			} else {
				dst = float(f).AppendJSON(dst)
			}
		}
		return append(dst, ']')
	case kindList:
		dst = append(dst, '[')
		for i, item := range v.items() {
			if i > 0 {
				dst = append(dst, ',')
			}
			dst = item.AppendJSON(dst)
		}
		return append(dst, ']')
	case kindFailure:
		return append(dst, "null"...)
	case kindMisfit, kindJSON:
		return patch.Value(v.data()).AppendJSON(dst)
	}
	return v.appendBare(dst)
}

// String returns v for a message: bare text, exact numbers, ISO dates, and JSON for the rest.
func (v Value) String() string {
	if v.kind == kindText {
		return string(v.data())
	}
	return string(v.appendBare(nil))
}

func (v Value) appendBare(dst []byte) []byte {
	switch v.kind {
	case kindNull:
		return append(dst, "null"...)
	case kindText, kindReference, kindFailure:
		return append(dst, v.data()...)
	case kindBlob:
		return base64.StdEncoding.AppendEncode(append(dst, blobPrefix...), v.data())
	case kindBool:
		return strconv.AppendBool(dst, v.bits == 1)
	case kindNatural:
		return strconv.AppendUint(dst, v.bits, 10)
	case kindNegative:
		return strconv.AppendInt(dst, v.signed(), 10)
	case kindFloat:
		return appendBareFloat(dst, v.float())
	case kindDate, kindDateTime:
		return v.appendISO(dst)
	case kindMisfit:
		raw := patch.Value(v.data())
		if text, ok := raw.Text(); ok {
			return append(dst, text...)
		}
		if n, ok := decodeInteger(raw); ok && raw.Kind() == patch.BigInt {
			return n.appendBare(dst)
		}
		if millis, ok := raw.Time(); ok {
			return Value{kind: kindDateTime, bits: uint64(millis)}.appendISO(dst)
		}
	}
	return v.AppendJSON(dst)
}

func appendBareFloat(dst []byte, f float64) []byte {
	switch {
	case math.IsNaN(f):
		return append(dst, "NaN"...)
	case math.IsInf(f, 1):
		return append(dst, "Infinity"...)
	case math.IsInf(f, -1):
		return append(dst, "-Infinity"...)
	}
	return jsontext.AppendFloat(dst, f, 64)
}

// RowID returns the id that a key gives a new row: the text of its one value,
// or a JSON array of the texts of several. Dates count from 1970.
func RowID(key []Value) string {
	if len(key) == 1 {
		return key[0].idText()
	}
	id := []byte{'['}
	for i, v := range key {
		if i > 0 {
			id = append(id, ',')
		}
		id = AppendString(id, v.idText())
	}
	return string(append(id, ']'))
}

func (v Value) idText() string {
	switch v.kind {
	case kindDate, kindDateTime:
		return strconv.FormatInt(v.signed(), 10)
	case kindFloat:
		return strconv.FormatFloat(math.Float64frombits(v.keyBits()), 'f', -1, 64)
	}
	return v.String()
}

// AppendPlain appends v as a table's cell has it: like String, but a Json is always JSON, and -0 keeps its sign.
func (v Value) AppendPlain(dst []byte) []byte {
	if v.kind == kindFloat && v.IsFinite() {
		return v.AppendJSON(dst)
	}
	return v.appendBare(dst)
}
