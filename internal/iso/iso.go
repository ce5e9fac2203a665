// Package iso reads dates and times in ISO 8601, for schemas and data alike.
package iso

import (
	"bytes"
	"errors"
	"time"
)

// Why text is no date. Each message follows the text.
var (
	ErrNotDate        = errors.New("is not a date; write it as 2026-03-04 or 2026-03-04T09:00:00Z")
	ErrNoSuchTime     = errors.New("is not a time of day; check the hour, minute, second and offset")
	errNoSuchDay      = errors.New("is not a day of the calendar; check the month and the day")
	errSubMillisecond = errors.New("is finer than the millisecond that DateTime keeps; round it to three digits")
)

// Clock is a time of day and its offset from UTC, in milliseconds.
type Clock struct{ Millis, Offset int64 }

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
		if len(c.rest) == 0 || c.rest[0] < '0' || c.rest[0] > '9' {
			c.failed = true
			return 0
		}
		n, c.rest = n*10+int(c.rest[0]-'0'), c.rest[1:]
	}
	return n
}

// Parse reads an ISO 8601 date with an optional time. Package time's layouts
// cannot read the six-digit years that JavaScript writes.
func Parse(text []byte) (midnight int64, at Clock, err error) {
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
		return 0, at, ErrNotDate
	}
	if c.take('T') {
		if at, err = ParseClock(c.rest); err != nil {
			return 0, at, err
		}
	}
	midnight, err = StartOfDay(year, month, day)
	return midnight, at, err
}

// StartOfDay gives midnight in UTC, in milliseconds since 1970.
func StartOfDay(year, month, day int) (int64, error) {
	t := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	if _, m, d := t.Date(); int(m) != month || d != day {
		return 0, errNoSuchDay
	}
	return t.UnixMilli(), nil
}

// ParseClock reads hh:mm[:ss[.fff]] and an optional Z or ±hh[[:]mm].
func ParseClock(text []byte) (Clock, error) {
	c := cursor{rest: text}
	hour := c.number(2)
	c.expect(':')
	minute := c.number(2)
	var second, milli, zoneHour, zoneMinute int
	finer := false
	if c.take(':') {
		second = c.number(2)
		if c.take('.') || c.take(',') {
			rest := bytes.TrimLeft(c.rest, "0123456789")
			digits := c.rest[:len(c.rest)-len(rest)]
			c.rest = rest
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
		return Clock{}, ErrNotDate
	case hour > 23 || minute > 59 || second > 59 || zoneHour > 23 || zoneMinute > 59:
		return Clock{}, ErrNoSuchTime
	case finer:
		return Clock{}, errSubMillisecond
	}
	return Clock{
		Millis: int64(((hour*60+minute)*60+second)*1000 + milli),
		Offset: int64(sign * (zoneHour*60 + zoneMinute) * 60_000),
	}, nil
}
