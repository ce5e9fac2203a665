package table

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"fmt"
	"math"
	"math/big"
	"slices"
	"strconv"
	"time"
	"unicode/utf8"

	"github.com/go-json-experiment/json/jsontext"
	"github.com/x448/float16"

	"github.com/warpschema/warpschema/applier/internal/value"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/internal/scalar"
)

// form is how the bytes of a value become a cell. Parquet and Arrow lay out most values alike.
type form struct {
	scalar catalog.Scalar
	kind   CellKind
	// spell is nil if the bytes are the cell's data.
	spell func(dst, raw []byte) []byte
}

var (
	textForm  = form{catalog.String, Text, nil}
	bytesForm = form{catalog.Blob, Bytes, nil}
	jsonForm  = form{catalog.JSON, JSON, nil}
	boolForm  = form{catalog.Bool, JSON, func(dst, raw []byte) []byte { return strconv.AppendBool(dst, raw[0] != 0) }}
	uuidForm  = form{catalog.String, Text, func(dst, raw []byte) []byte {
		return fmt.Appendf(dst, "%x-%x-%x-%x-%x", raw[:4], raw[4:6], raw[6:8], raw[8:10], raw[10:16])
	}}
)

// cell keeps what it spells in scratch.
func (f *form) cell(scratch *[]byte, raw []byte) Cell {
	if f.spell != nil {
		start := len(*scratch)
		*scratch = f.spell(*scratch, raw)
		return Cell{f.kind, (*scratch)[start:]}
	}
	if f.kind == JSON {
		return jsonCell(checkedJSON(raw))
	}
	return Cell{f.kind, raw}
}

func checkedJSON(raw []byte) []byte {
	if !jsontext.Value(raw).IsValid() {
		refuse("%.60q is not JSON, as its column is said to be; correct it, or write the column as text", raw)
	}
	return bytes.TrimSpace(raw)
}

// appendJSON is for a value inside a list, a struct or a map.
func (f *form) appendJSON(dst, raw []byte) []byte {
	switch {
	case f.kind == Bytes:
		return append(appendBlob(append(dst, '"'), raw), '"')
	case f.spell == nil && f.kind == JSON:
		return append(dst, checkedJSON(raw)...)
	case f.spell == nil:
		expect(utf8.Valid(raw), "text is not UTF-8")
		return value.AppendString(dst, raw)
	case f.kind == Text:
		return append(f.spell(append(dst, '"'), raw), '"')
	}
	return f.spell(dst, raw)
}

func appendBlob(dst, raw []byte) []byte {
	return base64.StdEncoding.AppendEncode(append(dst, "base64:"...), raw)
}

// asMemberName puts quotes around the JSON that dst has from start on, unless it is a string.
func asMemberName(dst []byte, start int) []byte {
	if dst[start] != '"' {
		dst = value.AppendString(dst[:start], string(dst[start:]))
	}
	return append(dst, ':')
}

// listOf gives the type of a list of such items, or Json if we have none.
func listOf(item *catalog.PropertyType) *catalog.PropertyType {
	if item == nil || item.List || !scalar.Of(item.Scalar).IsSimple() {
		return declared(catalog.JSON)
	}
	return &catalog.PropertyType{Scalar: item.Scalar, List: true}
}

// unsigned reads 1, 2, 4 or 8 bytes, the lowest first.
func unsigned(raw []byte) uint64 {
	switch len(raw) {
	case 1:
		return uint64(raw[0])
	case 2:
		return uint64(binary.LittleEndian.Uint16(raw))
	case 4:
		return uint64(binary.LittleEndian.Uint32(raw))
	}
	return binary.LittleEndian.Uint64(raw)
}

func signed(raw []byte) int64 {
	spare := 64 - 8*len(raw)
	return int64(unsigned(raw)) << spare >> spare
}

func integerForm(bits int, isSigned bool) form {
	f := form{catalog.I32, JSON, func(dst, raw []byte) []byte { return strconv.AppendInt(dst, signed(raw), 10) }}
	if !isSigned {
		f.spell = func(dst, raw []byte) []byte { return strconv.AppendUint(dst, unsigned(raw), 10) }
	}
	switch {
	case bits == 64 && isSigned:
		f.scalar = catalog.I64
	case bits == 64:
		f.scalar = catalog.U64
	case bits == 32 && !isSigned:
		f.scalar = catalog.U32
	}
	return f
}

func floatForm(bits int) form {
	f := form{catalog.F32, JSON, func(dst, raw []byte) []byte {
		switch len(raw) {
		case 2:
			return appendFloat(dst, float64(float16.Frombits(uint16(unsigned(raw))).Float32()), 32)
		case 4:
			return appendFloat(dst, float64(math.Float32frombits(uint32(unsigned(raw)))), 32)
		}
		return appendFloat(dst, math.Float64frombits(unsigned(raw)), 64)
	}}
	if bits == 64 {
		f.scalar = catalog.F64
	}
	return f
}

func appendFloat(dst []byte, f float64, bits int) []byte {
	if bits == 64 || f == 0 || math.IsNaN(f) || math.IsInf(f, 0) {
		return value.Float(f).AppendJSON(dst)
	}
	return jsontext.AppendFloat(dst, f, bits)
}

// decimalForm is for an integer in two's complement, less scale digits.
func decimalForm(scale int32, lowestFirst bool) form {
	const mostDigits = 1000
	expect(-mostDigits <= scale && scale <= mostDigits, "the scale of a decimal is wrong")
	f := form{catalog.F64, JSON, func(dst, raw []byte) []byte {
		expect(len(raw) > 0 && len(raw) <= mostDigits, "the length of a decimal is wrong")
		if lowestFirst {
			raw = slices.Clone(raw)
			slices.Reverse(raw)
		}
		var n big.Int
		if n.SetBytes(raw); raw[0] >= 0x80 {
			n.Sub(new(big.Int).Lsh(big.NewInt(1), uint(8*len(raw))), &n)
			dst = append(dst, '-')
		}
		start := len(dst)
		if dst = n.Append(dst, 10); scale <= 0 && n.Sign() == 0 {
			return dst
		} else if scale <= 0 {
			return append(dst, bytes.Repeat([]byte("0"), int(-scale))...)
		}
		dst = slices.Insert(dst, start, bytes.Repeat([]byte("0"), max(0, int(scale)+1-len(dst)+start))...)
		return slices.Insert(dst, len(dst)-int(scale), '.')
	}}
	if scale <= 0 {
		f.scalar = catalog.I64
	}
	return f
}

const secondsPerDay = 86_400

// dateForm is for a count of days since 1970.
var dateForm = form{catalog.Date, Text, func(dst, raw []byte) []byte {
	return appendTime(dst, time.Unix(signed(raw)*secondsPerDay, 0), "-01-02")
}}

// instantForm takes a time with no zone to be in UTC, as a load of text does.
func instantForm(unit time.Duration) form {
	perSecond := int64(time.Second / unit)
	return form{catalog.DateTime, Text, func(dst, raw []byte) []byte {
		n := signed(raw)
		return appendInstant(dst, time.Unix(n/perSecond, n%perSecond*int64(unit)))
	}}
}

// int96Form is Spark's and Impala's time: nanoseconds, and then a Julian day.
var int96Form = form{catalog.DateTime, Text, func(dst, raw []byte) []byte {
	const julian1970 = 2_440_588
	return appendInstant(dst, time.Unix((signed(raw[8:12])-julian1970)*secondsPerDay, signed(raw[:8])))
}}

func appendInstant(dst []byte, t time.Time) []byte {
	return appendTime(dst, t, "-01-02T15:04:05.999999999Z")
}

func appendTime(dst []byte, t time.Time, afterYear string) []byte {
	t = t.UTC()
	if year := t.Year(); year < 0 || year > 9999 {
		dst = fmt.Appendf(dst, "%+07d", year)
	} else {
		dst = t.AppendFormat(dst, "2006")
	}
	return t.AppendFormat(dst, afterYear)
}

// clockForm is for a time of day. We have no such type, nor one for a duration, so both are text.
func clockForm(unit time.Duration) form {
	return form{catalog.String, Text, func(dst, raw []byte) []byte {
		n := time.Duration(signed(raw)) * unit
		return time.Time{}.Add(n).AppendFormat(fmt.Appendf(dst, "%02d", n/time.Hour), ":04:05.999999999")
	}}
}

// periodForm spells months, days and a count of units as ISO 8601 does.
func periodForm(unit time.Duration, parts func(raw []byte) (months, days, units int64)) form {
	return form{catalog.String, Text, func(dst, raw []byte) []byte {
		months, days, units := parts(raw)
		if dst = append(dst, 'P'); months != 0 || days != 0 {
			dst = fmt.Appendf(dst, "%dM%dD", months, days)
		}
		seconds := big.NewRat(units, int64(time.Second/unit))
		digits, _ := seconds.FloatPrec()
		return fmt.Appendf(dst, "T%sS", seconds.FloatString(digits))
	}}
}
