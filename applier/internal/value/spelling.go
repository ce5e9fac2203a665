package value

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/internal/iso"
	"github.com/warpschema/warpschema/internal/lazy"
)

const maxDateLength = 100

var (
	errShortYear = errors.New("has no four-digit year, so it is ambiguous; write it as 2026-03-04")
	errZoneName  = errors.New("names a time zone, which is ambiguous; write an offset such as +01:00, or Z")
	errWeekday   = errors.New("falls on another day of the week; check the date")

	// spelledDate matches a weekday, three fields that are numbers or a month's name, and the rest.
	spelledDate = lazy.Regexp(`^(?:((?:MON|TUE|WED|THU|FRI|SAT|SUN)[A-Z]*)\.?,? +)?` +
		`(?:(\d+)(?:ST|ND|RD|TH)?|([A-Z]+))(?:[-/]|[.,]? +|\.)` +
		`(?:(\d+)(?:ST|ND|RD|TH)?|([A-Z]+))(?:[-/]|[.,]? +|[.,])(\d+)(.*)$`)
	compactDate  = lazy.Regexp(`^(\d{4})(\d\d)(\d\d)(?:(T\d\d)(\d\d)(\d\d)(.*))?$`)
	spelledClock = lazy.Regexp(`^(?:T|,? +(?:AT +)?)(\d\d?)(:\d\d(?::\d\d(?:[.,]\d+)?)?) *(AM|PM)? *` +
		`([A-Z][A-Z_/]*)?([+-]\d\d(?::?\d\d)?)?(?: +[A-Z]+)?$`)
)

// parseDate reads a Date or a DateTime in any spelling that has one meaning.
func parseDate(text []byte, s catalog.Scalar) (Value, error) {
	midnight, at, err := iso.Parse(text)
	if errors.Is(err, iso.ErrNotDate) && len(text) <= maxDateLength {
		midnight, at, err = parseSpelled(strings.ToUpper(strings.Join(strings.Fields(string(text)), " ")))
	}
	if err != nil {
		return Value{}, err
	}
	if s == catalog.Date {
		// Midnight anywhere names that day of the calendar.
		if at.Millis != 0 {
			return Value{}, errTimeOfDay
		}
		at.Offset = 0
	}
	v, ok := instantAs(midnight+at.Millis-at.Offset, s)
	if !ok {
		return Value{}, errDateRange
	}
	return v, nil
}

func parseSpelled(text string) (midnight int64, at iso.Clock, err error) {
	if m := compactDate().FindStringSubmatch(text); m != nil {
		if text = m[1] + "-" + m[2] + "-" + m[3]; m[4] != "" {
			text += m[4] + ":" + m[5] + ":" + m[6] + m[7]
		}
	}
	m := spelledDate().FindStringSubmatch(text)
	if m == nil {
		return 0, at, iso.ErrNotDate
	}
	weekday, rest := m[1], m[7]
	if rest != "" {
		if at, err = parseSpelledClock(rest); err != nil {
			return 0, at, err
		}
	}
	if midnight, err = parseSpelledDay(m[2]+m[3], m[4]+m[5], m[6]); err != nil {
		return 0, at, err
	}
	if !strings.HasPrefix(strings.ToUpper(time.UnixMilli(midnight).UTC().Weekday().String()), weekday) {
		return 0, at, errWeekday
	}
	return midnight, at, nil
}

// parseSpelledDay works out which of three fields is the year, the month and the day.
func parseSpelledDay(first, second, third string) (int64, error) {
	a, aIsName := dateField(first)
	b, bIsName := dateField(second)
	c, _ := dateField(third)
	switch {
	case a < 0 || b < 0 || c < 0 || (aIsName && bIsName):
		return 0, iso.ErrNotDate
	case len(first) == 4 && !aIsName:
		return iso.StartOfDay(a, b, c)
	case len(third) != 4:
		return 0, errShortYear
	case aIsName:
		return iso.StartOfDay(c, a, b)
	case bIsName || a == b || a > 12 || a == 0:
		return iso.StartOfDay(c, b, a)
	case b > 12 || b == 0:
		return iso.StartOfDay(c, a, b)
	}
	return 0, fmt.Errorf("is ambiguous: it may be %d %s or %d %s; write %04d-%02d-%02d or %04d-%02d-%02d",
		a, time.Month(b), b, time.Month(a), c, b, a, c, a, b)
}

// dateField reads up to four digits or the name of a month, and gives -1 for anything else.
func dateField(field string) (n int, isName bool) {
	if n, err := strconv.Atoi(field); err == nil && len(field) <= 4 {
		return n, false
	}
	for month := time.January; month <= time.December; month++ {
		if len(field) >= 3 && strings.HasPrefix(strings.ToUpper(month.String()), field) {
			return int(month), true
		}
	}
	return -1, false
}

func parseSpelledClock(text string) (iso.Clock, error) {
	m := spelledClock().FindStringSubmatch(text)
	if m == nil {
		return iso.Clock{}, iso.ErrNotDate
	}
	hour, _ := strconv.Atoi(m[1])
	minutes, half, zone, offset := m[2], m[3], m[4], m[5]
	// A trailing name may only repeat an offset, as in "+0100 CET".
	named := zone != "" && zone != "Z" && zone != "UTC" && zone != "GMT"
	if named || (offset == "" && zone != "" && !strings.HasSuffix(text, zone)) {
		return iso.Clock{}, errZoneName
	}
	if half != "" {
		if hour < 1 || hour > 12 {
			return iso.Clock{}, iso.ErrNoSuchTime
		}
		if hour %= 12; half == "PM" {
			hour += 12
		}
	}
	return iso.ParseClock(fmt.Appendf(nil, "%02d%s%s", hour, minutes, offset))
}
