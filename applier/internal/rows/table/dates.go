package table

import (
	"bytes"
	"fmt"
	"strconv"
	"strings"
)

// dateOrder is that of the fields of a date in numbers, such as "dmy".
type dateOrder string

// orderOf takes a pattern such as dmy, DD.MM.YYYY or %m/%d/%y.
func orderOf(pattern string) (dateOrder, error) {
	var order []rune
	for _, letter := range strings.ToLower(pattern) {
		if strings.ContainsRune("dmy", letter) && !strings.ContainsRune(string(order), letter) {
			order = append(order, letter)
		}
	}
	if found := dateOrder(order); pattern == "" || found == "dmy" || found == "mdy" || found == "ymd" {
		return found, nil
	}
	return "", fmt.Errorf("the date format %.40q gives no order of day, month and year: write dmy, mdy or ymd, or a pattern such as DD.MM.YYYY", pattern)
}

// numericDate is three numbers of which the first is no year in full, and whatever follows them.
type numericDate struct {
	fields    [3]int
	shortYear bool
	rest      []byte
}

func readNumericDate(text []byte) (d numericDate, ok bool) {
	for i := range d.fields {
		digits, rest := cutDigits(text)
		if len(digits) == 0 || len(digits) > 2 && (i < 2 || len(digits) != 4) || i < 2 && (len(rest) == 0 || !strings.ContainsRune("./-", rune(rest[0]))) {
			return d, false
		}
		d.fields[i], _ = strconv.Atoi(string(digits))
		if d.shortYear, d.rest = len(digits) < 4, rest; i < 2 {
			text = bytes.TrimLeft(rest[1:], " ")
		}
	}
	return d, true
}

// order gives the only one that the date can have, or "" if that makes no difference or is open.
func (d numericDate) order() (_ dateOrder, isOpen bool) {
	switch a, b := d.fields[0], d.fields[1]; {
	case a > 12 && b <= 12:
		return "dmy", false
	case b > 12 && a <= 12:
		return "mdy", false
	default:
		return "", a != b && a <= 12
	}
}

// appendISO reads a short year as POSIX does, from 1969 to 2068.
func (d numericDate) appendISO(dst []byte, order dateOrder) []byte {
	field := func(letter string) int { return d.fields[strings.Index(string(order), letter)] }
	year := field("y")
	if d.shortYear {
		year = 1969 + (year+31)%100
	}
	return append(fmt.Appendf(dst, "%04d-%02d-%02d", year, field("m"), field("d")), d.rest...)
}

// cutFraction splits a time after its thousandths of a second, if it has finer digits.
func cutFraction(text []byte) (before, finer, after []byte) {
	if colon := bytes.IndexByte(text, ':'); colon >= 0 && len(text) > colon+10 && text[colon+3] == ':' && (text[colon+6] == '.' || text[colon+6] == ',') {
		if digits, rest := cutDigits(text[colon+7:]); len(digits) > 3 {
			return text[:colon+10], digits[3:], rest
		}
	}
	return text, nil, nil
}
