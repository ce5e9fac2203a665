package patch

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"math/big"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/warpschema/warpschema/warp/internal/cborx"
)

// maxBigIntDigits bounds a conversion whose time grows with the square of the length.
const maxBigIntDigits = 100_000

// ValueFromJSON reads the JSON that AppendJSON writes, and returns the bytes
// that the JavaScript client stores for it. As in JavaScript, a number is a
// float64, so an integer that it would round is refused, and needs
// {"$bigint":"..."}. A "__proto__" key is dropped.
func ValueFromJSON(raw []byte) (Value, error) { return jsonReader{}.read(raw) }

// ValueFromPlainJSON takes JSON as it is: no object has a special meaning, and what JavaScript
// would change is refused.
func ValueFromPlainJSON(raw []byte) (Value, error) { return jsonReader{plain: true}.read(raw) }

type jsonReader struct {
	*json.Decoder
	plain bool
}

func (in jsonReader) read(raw []byte) (Value, error) {
	if !utf8.Valid(raw) {
		return nil, fmt.Errorf("JSON value is %w", ErrInvalidUTF8)
	}
	in.Decoder = json.NewDecoder(bytes.NewReader(raw))
	in.UseNumber()
	draft, err := transcode(nil, in, 0)
	if errors.Is(err, io.EOF) {
		return nil, errors.New("JSON value ends too early")
	}
	if err != nil {
		return nil, err
	}
	if _, err := in.Token(); !errors.Is(err, io.EOF) {
		return nil, errors.New("text follows the JSON value")
	}
	if err := Value(draft).check(); err != nil {
		return nil, err
	}
	return Value(draft).appendCanonical(nil, true), nil
}

// transcode appends the next JSON value, with lengths open and keys unsorted.
func transcode(dst []byte, in jsonReader, depth int) ([]byte, error) {
	// A draft is a little longer than its value, by the ends of its arrays and objects.
	if len(dst) > maxValueSize+maxValueSize/8 {
		return nil, fmt.Errorf("the value is %w: attach it as content instead", ErrTooLarge)
	}
	token, err := in.Token()
	if err != nil {
		return nil, err
	}
	switch token := token.(type) {
	case bool:
		return AppendBool(dst, token), nil
	case string:
		return AppendText(dst, token), nil
	case json.Number:
		f, _ := token.Float64() // out of range is infinite, as in JavaScript
		if in.plain && (math.IsInf(f, 0) || isRoundedInteger(string(token), f)) {
			return nil, fmt.Errorf("%.60s would be rounded, since git-warp's numbers are 64-bit floats: put it in quotes", token)
		}
		if isRoundedInteger(string(token), f) {
			return nil, fmt.Errorf(`%.60s would be rounded, since git-warp's numbers are 64-bit floats: write {"$bigint":"%.60[1]s"}`, token)
		}
		return AppendFloat(dst, f), nil
	case json.Delim:
		if depth > cborx.MaxDepth {
			return nil, cborx.ErrTooDeep
		}
		if token == '{' {
			return transcodeObject(dst, in, depth)
		}
		dst = append(dst, byte(cborx.Array)|cborx.Open)
		for in.More() {
			if dst, err = transcode(dst, in, depth+1); err != nil {
				return nil, err
			}
		}
		_, err = in.Token()
		return append(dst, cborx.Break), err
	}
	return AppendNull(dst), nil
}

// isRoundedInteger reports whether text is an integer that is neither f nor how JavaScript prints f.
func isRoundedInteger(text string, f float64) bool {
	return math.Abs(f) >= 1<<53 && !strings.ContainsAny(text, ".eE") &&
		text != strconv.FormatFloat(f, 'f', 0, 64) && text != strconv.FormatFloat(f, 'f', -1, 64)
}

func transcodeObject(dst []byte, in jsonReader, depth int) ([]byte, error) {
	start := len(dst)
	dst = append(dst, byte(cborx.Map)|cborx.Open)
	var key string
	var keys, valueStart int
	for ; in.More(); keys++ {
		token, err := in.Token()
		if err != nil {
			return nil, err
		}
		key, _ = token.(string)
		keyStart := len(dst)
		dst = AppendText(dst, key)
		valueStart = len(dst)
		if dst, err = transcode(dst, in, depth+1); err != nil {
			return nil, err
		}
		if key == "__proto__" && in.plain {
			return nil, errors.New(`git-warp cannot store the key "__proto__": give it another name`)
		} else if key == "__proto__" {
			dst = dst[:keyStart]
		}
	}
	if _, err := in.Token(); err != nil {
		return nil, err
	}
	if form, ok := specialForms[key]; ok && keys == 1 && !in.plain {
		value, ok := form.read(dst[valueStart:])
		if !ok {
			return nil, fmt.Errorf("%s cannot be %.60s: write %s", key, Value(dst[valueStart:]).AppendJSON(nil), form.want)
		}
		return append(dst[:start], value...), nil
	}
	return append(dst, cborx.Break), nil
}

var specialForms = map[string]struct {
	read func(Value) (Value, bool)
	want string
}{
	"$bigint":    {readBigInt, `up to 100,000 digits in quotes, such as "-12"`},
	"$bytes":     {readBytes, `pairs of hexadecimal digits, such as "00ff"`},
	"$date":      {readDate, `an ISO time with its zone, such as "2024-01-01T00:00:00.000Z"`},
	"$float":     {readFloat, `"NaN", "Infinity", "-Infinity" or "-0"`},
	"$undefined": {func(Value) (Value, bool) { return Value{cborx.Undefined}, true }, "true"},
}

func readBigInt(v Value) (Value, bool) {
	if n, ok := v.Int(); ok {
		return appendBigInt(nil, big.NewInt(n)), true
	}
	if text, _ := v.Text(); len(text) <= maxBigIntDigits {
		if n, ok := new(big.Int).SetString(string(text), 10); ok {
			return appendBigInt(nil, n), true
		}
	}
	return nil, false
}

func readBytes(v Value) (Value, bool) {
	text, ok := v.Text()
	data, err := hex.AppendDecode(nil, text)
	return AppendBytes(nil, data), ok && err == nil
}

func readDate(v Value) (Value, bool) {
	if unixMilli, ok := v.Int(); ok {
		return AppendTime(nil, unixMilli), math.Abs(float64(unixMilli)) <= maxUnixMilli
	}
	text, _ := v.Text()
	unixMilli, ok := parseTime(string(text))
	return AppendTime(nil, unixMilli), ok
}

func readFloat(v Value) (Value, bool) {
	if f, ok := v.Float(); ok {
		return AppendFloat(nil, f), true
	}
	text, _ := v.Text()
	f, err := strconv.ParseFloat(string(text), 64)
	return AppendFloat(nil, f), err == nil
}
