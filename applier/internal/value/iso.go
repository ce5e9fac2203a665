package value

import (
	"errors"
	"fmt"
	"time"

	"github.com/warpschema/warpschema/catalog"
)

// Dates reach as far as JavaScript's, so every Date is a DateTime and the client can read both.
const (
	millisPerDay = 86_400_000
	maxDays      = 100_000_000
	maxMillis    = maxDays * millisPerDay
)

// Why text is no date. Each message follows the text.
var (
	errNotDate        = errors.New("is not a date; write it as 2026-03-04 or 2026-03-04T09:00:00Z")
	errNoSuchDay      = errors.New("is not a day of the calendar; check the month and the day")
	errNoSuchTime     = errors.New("is not a time of day; check the hour, minute, second and offset")
	errSubMillisecond = errors.New("is finer than the millisecond that DateTime keeps; round it to three digits")
	errTimeOfDay      = errors.New("has a time of day, which Date would lose; remove the time, or declare the property DateTime")
	errDateRange      = errors.New("is more than 100,000,000 days from 1970; check the year")
)

// clock is a time of day and its offset from UTC, in milliseconds.
type clock struct{ millis, offset int64 }

// instantAs gives an instant a date type. A Date takes only midnight in UTC.
func instantAs(millis int64, s catalog.Scalar) (Value, bool) {
	if s == catalog.DateTime {
		return integerAs(integer(millis), s)
	}
	v, ok := integerAs(integer(millis/millisPerDay), s)
	return v, ok && millis%millisPerDay == 0
}

func decodeISO(text []byte, s catalog.Scalar) (Value, bool) {
	midnight, at, err := parseISO(text)
	if err != nil {
		return Value{}, false
	}
	return instantAs(midnight+at.millis-at.offset, s)
}

// cursor reads text from the left. After a mismatch it stays failed.
type cursor struct {
	rest   []byte
	failed bool
}

func (c *cursor) take(b byte) bool {
	if len(c.rest) == 0 || c.rest[0] != b {
		return false
	}
	c.rest = c.rest[1:]
	return true
}

func (c *cursor) expect(b byte) { c.failed = !c.take(b) || c.failed }

// sign takes a plus or a minus, and returns 0 if there is none.
func (c *cursor) sign() int {
	switch {
	case c.take('+'):
		return 1
	case c.take('-'):
		return -1
	}
	return 0
}

func (c *cursor) number(width int) (n int) {
	for range width {
		if len(c.rest) == 0 || !isDigit(c.rest[0]) {
			c.failed = true
			return 0
		}
		n, c.rest = n*10+int(c.rest[0]-'0'), c.rest[1:]
	}
	return n
}

// parseISO reads an ISO 8601 date with an optional time. Package time's layouts
// cannot read the six-digit years that JavaScript writes.
func parseISO(text []byte) (midnight int64, at clock, err error) {
	c := cursor{rest: text}
	var year int
	if sign := c.sign(); sign != 0 {
		year = sign * c.number(6)
	} else {
		year = c.number(4)
	}
	c.expect('-')
	month := c.number(2)
	c.expect('-')
	day := c.number(2)
	if c.failed || (len(c.rest) > 0 && c.rest[0] != 'T') {
		return 0, at, errNotDate
	}
	if c.take('T') {
		if at, err = parseClock(c.rest); err != nil {
			return 0, at, err
		}
	}
	midnight, err = startOfDay(year, month, day)
	return midnight, at, err
}

func startOfDay(year, month, day int) (int64, error) {
	t := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	if _, m, d := t.Date(); int(m) != month || d != day {
		return 0, errNoSuchDay
	}
	return t.UnixMilli(), nil
}

// parseClock reads hh:mm[:ss[.fff]] and an optional Z or ±hh[[:]mm].
func parseClock(text []byte) (clock, error) {
	c := cursor{rest: text}
	hour := c.number(2)
	c.expect(':')
	minute := c.number(2)
	var second, milli, zoneHour, zoneMinute int
	finer := false
	if c.take(':') {
		second = c.number(2)
		if c.take('.') || c.take(',') {
			var digits []byte
			digits, c.rest = cutDigits(c.rest)
			c.failed = c.failed || len(digits) == 0
			scale := 100
			for _, digit := range digits {
				milli += scale * int(digit-'0')
				finer = finer || (scale == 0 && digit != '0')
				scale /= 10
			}
		}
	}
	sign := c.sign()
	if sign == 0 {
		c.take('Z')
	} else if zoneHour = c.number(2); c.take(':') || len(c.rest) > 0 {
		zoneMinute = c.number(2)
	}
	switch {
	case c.failed || len(c.rest) > 0:
		return clock{}, errNotDate
	case hour > 23 || minute > 59 || second > 59 || zoneHour > 23 || zoneMinute > 59:
		return clock{}, errNoSuchTime
	case finer:
		return clock{}, errSubMillisecond
	}
	return clock{
		millis: int64(((hour*60+minute)*60+second)*1000 + milli),
		offset: int64(sign * (zoneHour*60 + zoneMinute) * 60_000),
	}, nil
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
