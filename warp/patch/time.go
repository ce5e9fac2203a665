package patch

import (
	"fmt"
	"math"
	"strconv"
	"time"

	"github.com/warpschema/warpschema/warp/internal/cborx"
)

// maxUnixMilli is how far from 1970 a JavaScript Date reaches.
const maxUnixMilli = 8.64e15

// Time returns a Time, in milliseconds since 1970.
func (v Value) Time() (unixMilli int64, ok bool) {
	h := cborx.ReadHead(v)
	if h.Major() != cborx.Tag {
		return 0, false
	}
	switch content := v[h.Size:]; h.Arg {
	case tagTimeText:
		text, _ := content.Text()
		return parseTime(string(text))
	case tagTimeSeconds:
		seconds, ok := content.Float()
		// The conversion keeps the product from being fused with the subtraction.
		exact := float64(seconds * 1000)
		rounded := math.Floor(exact)
		if exact-rounded >= 0.5 {
			rounded++
		}
		if ok && math.Abs(rounded) <= maxUnixMilli {
			return int64(rounded), true
		}
	}
	return 0, false
}

// parseTime reads the ISO forms that mean the same instant in every time zone.
func parseTime(text string) (unixMilli int64, ok bool) {
	// Go reads years of four digits only, and the calendar repeats every 400 years.
	const cycleMilli = 146097 * 24 * 60 * 60 * 1000
	var cycles int64
	if len(text) >= 7 && (text[0] == '+' || text[0] == '-') {
		year, err := strconv.Atoi(text[:7])
		if err != nil {
			return 0, false
		}
		near := 2000 + year%400
		text, cycles = strconv.Itoa(near)+text[7:], int64(year-near)/400
	}
	for _, layout := range [...]string{time.RFC3339, time.DateOnly, "2006-01-02T15:04Z07:00", "2006-01", "2006"} {
		if t, err := time.Parse(layout, text); err == nil {
			unixMilli = t.UnixMilli() + cycles*cycleMilli
			return unixMilli, -maxUnixMilli <= unixMilli && unixMilli <= maxUnixMilli
		}
	}
	return 0, false
}

// appendISOTime is JavaScript's toISOString.
func appendISOTime(dst []byte, unixMilli int64) []byte {
	t := time.UnixMilli(unixMilli).UTC()
	if year := t.Year(); year < 0 || year > 9999 {
		return t.AppendFormat(fmt.Appendf(dst, "%+07d", year), "-01-02T15:04:05.000Z")
	}
	return t.AppendFormat(dst, "2006-01-02T15:04:05.000Z")
}
