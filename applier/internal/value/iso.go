package value

import (
	"errors"
	"fmt"
	"time"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/internal/iso"
	"github.com/warpschema/warpschema/internal/scalar"
)

const millisPerDay = scalar.MillisPerDay

// Why a date does not fit its type. Each message follows the text.
var (
	errTimeOfDay = errors.New("has a time of day, which Date would lose; remove the time, or declare the property DateTime")
	errDateRange = errors.New("is more than 100,000,000 days from 1970; check the year")
)

// instantAs gives an instant a date type. A Date takes only midnight in UTC.
func instantAs(millis int64, s catalog.Scalar) (Value, bool) {
	if s == catalog.DateTime {
		return integerAs(integer(millis), s)
	}
	v, ok := integerAs(integer(millis/millisPerDay), s)
	return v, ok && millis%millisPerDay == 0
}

func decodeISO(text []byte, s catalog.Scalar) (Value, bool) {
	midnight, at, err := iso.Parse(text)
	if err != nil {
		return Value{}, false
	}
	return instantAs(midnight+at.Millis-at.Offset, s)
}

// appendISO writes a Date or a DateTime in UTC, with milliseconds only if it has some.
func (v Value) appendISO(dst []byte) []byte {
	millis, layout := v.signed(), time.RFC3339
	if v.kind == kindDate {
		millis, layout = millis*millisPerDay, time.DateOnly
	} else if millis%1000 != 0 {
		layout = "2006-01-02T15:04:05.000Z"
	}
	t := time.UnixMilli(millis).UTC()
	if year := t.Year(); year < 0 || year > 9999 {
		dst, layout = fmt.Appendf(dst, "%+07d", year), layout[len("2006"):]
	}
	return t.AppendFormat(dst, layout)
}

// MillisecondLater gives the DateTime after v.
func (v Value) MillisecondLater() Value { return Instant(v.signed() + 1) }
