package patch

import (
	"encoding/binary"
	"encoding/hex"
	"math"
	"slices"
	"strconv"

	"github.com/warpschema/warpschema/warp/internal/cborx"
)

// AppendJSON appends v as JSON, with keys in the order of CompareText and with
// numbers and escapes as JavaScript writes them. What JSON lacks is an object
// of one key:
//
//	{"$bigint":"12"} {"$bytes":"00ff"} {"$date":"2024-01-01T00:00:00.000Z"}
//	{"$undefined":true} {"$float":"NaN"} {"$float":"-Infinity"} {"$float":"-0"}
//
// An Other shows the properties that JavaScript lists for it, so a Set is {}.
// Damage is {"$cbor":"hex"}.
func (v Value) AppendJSON(dst []byte) []byte {
	if v.check() != nil {
		return appendHexForm(dst, "$cbor", v)
	}
	return v.appendJSON(dst)
}

func (v Value) appendJSON(dst []byte) []byte {
	switch v.Kind() {
	case Null:
		return append(dst, "null"...)
	case Undefined:
		return append(dst, `{"$undefined":true}`...)
	case Bool:
		b, _ := v.Bool()
		return strconv.AppendBool(dst, b)
	case Number:
		f, _ := v.Float()
		return appendJSONNumber(dst, f)
	case BigInt:
		return append(v.bigInt().Append(append(dst, `{"$bigint":"`...), 10), `"}`...)
	case Text:
		text, _ := v.Text()
		return appendJSONText(dst, text)
	case Bytes:
		data, _ := v.Bytes()
		return appendHexForm(dst, "$bytes", data)
	case Time:
		unixMilli, _ := v.Time()
		return append(appendISOTime(append(dst, `{"$date":"`...), unixMilli), `"}`...)
	case List:
		dst = append(dst, '[')
		start := len(dst)
		for item := range v.Items() {
			if len(dst) > start {
				dst = append(dst, ',')
			}
			dst = item.appendJSON(dst)
		}
		return append(dst, ']')
	case Object:
		return appendJSONObject(dst, v.members())
	}
	if h := cborx.ReadHead(v); h.Arg == tagMap {
		return v[h.Size:].appendJSON(dst)
	}
	return appendJSONObject(dst, v.instanceMembers())
}

func appendJSONObject(dst []byte, members []member) []byte {
	slices.SortFunc(members, func(a, b member) int { return CompareText(a.key, b.key) })
	dst = append(dst, '{')
	for i, m := range members {
		if i > 0 {
			dst = append(dst, ',')
		}
		dst = m.value.appendJSON(append(appendJSONText(dst, m.key), ':'))
	}
	return append(dst, '}')
}

// typedArray describes the little-endian elements under a tag.
type typedArray struct {
	width         int
	signed, float bool
}

var typedArrays = map[uint64]typedArray{
	68: {width: 1}, 69: {width: 2}, 70: {width: 4}, 71: {width: 8},
	72: {width: 1, signed: true}, 77: {width: 2, signed: true}, 78: {width: 4, signed: true}, 79: {width: 8, signed: true},
	tagFloat32Array: {width: 4, float: true}, 86: {width: 8, float: true},
}

func (t typedArray) element(data []byte) Value {
	var word [8]byte
	copy(word[:], data[:t.width])
	n, unused := binary.LittleEndian.Uint64(word[:]), 64-8*t.width
	major := cborx.Uint
	switch signed := int64(n<<unused) >> unused; {
	case t.float && t.width == 4:
		return binary.BigEndian.AppendUint32([]byte{cborx.Float32}, uint32(n))
	case t.float:
		major = cborx.Simple
	case t.signed && signed < 0:
		major, n = cborx.NegInt, uint64(^signed)
	}
	if t.width == 8 {
		return cborx.AppendLongHead(nil, major, n)
	}
	return cborx.AppendHead(nil, major, n)
}

// instanceMembers lists the own properties of what JavaScript makes of a tag.
func (v Value) instanceMembers() []member {
	h := cborx.ReadHead(v)
	if h.Arg == tagSet || h.Arg == tagInstance {
		return nil
	}
	array := typedArrays[h.Arg]
	data, ok := v.taggedBytes(h.Arg)
	if !ok || array.width == 0 {
		return []member{{[]byte("tag"), AppendUint(nil, h.Arg)}, {[]byte("value"), v[h.Size:]}}
	}
	members := make([]member, len(data)/array.width)
	for i := range members {
		members[i] = member{strconv.AppendInt(nil, int64(i), 10), array.element(data[i*array.width:])}
	}
	return members
}

func appendHexForm(dst []byte, form string, data []byte) []byte {
	dst = append(append(append(dst, `{"`...), form...), `":"`...)
	return append(hex.AppendEncode(dst, data), `"}`...)
}

func appendJSONNumber(dst []byte, f float64) []byte {
	switch {
	case f == 0 && math.Signbit(f):
		return append(dst, `{"$float":"-0"}`...)
	case math.IsNaN(f) || math.IsInf(f, 0):
		return append(appendNumber(append(dst, `{"$float":"`...), f), `"}`...)
	}
	return appendNumber(dst, f)
}

// appendNumber is JavaScript's Number.prototype.toString.
func appendNumber(dst []byte, f float64) []byte {
	switch size := math.Abs(f); {
	case math.IsInf(f, 1):
		return append(dst, "Infinity"...)
	case math.IsInf(f, -1):
		return append(dst, "-Infinity"...)
	case size <= maxExact && f == math.Trunc(f):
		return strconv.AppendInt(dst, int64(f), 10)
	case size < 1e-6 || size >= 1e21:
		dst = strconv.AppendFloat(dst, f, 'e', -1, 64)
		if n := len(dst); string(dst[n-4:n-1]) == "e-0" {
			return append(dst[:n-2], dst[n-1])
		}
		return dst
	}
	return strconv.AppendFloat(dst, f, 'f', -1, 64)
}

func appendJSONText(dst, text []byte) []byte {
	const shortEscapes = "btn\x00fr" // from \b to \r
	dst = append(dst, '"')
	copied := 0
	for i, c := range text {
		if c >= ' ' && c != '"' && c != '\\' {
			continue
		}
		dst, copied = append(append(dst, text[copied:i]...), '\\'), i+1
		switch {
		case c >= ' ':
			dst = append(dst, c)
		case c >= '\b' && c <= '\r' && c != '\v':
			dst = append(dst, shortEscapes[c-'\b'])
		default:
			dst = hex.AppendEncode(append(dst, "u00"...), text[i:i+1])
		}
	}
	return append(append(dst, text[copied:]...), '"')
}
