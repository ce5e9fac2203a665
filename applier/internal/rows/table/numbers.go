package table

import (
	"bytes"
	"errors"
	"fmt"
	"strconv"
)

// numeral is a number as people write it, taken apart at its marks.
type numeral struct {
	negative bool
	// groups holds the runs of digits, and marks what stands between them: '.', ',' or ' ' for any other.
	groups   [][]byte
	marks    []byte
	exponent []byte
}

var (
	errNoNumber     = errors.New("is not a number; correct it, or give it to --null if it stands for no value")
	errLeadingZeros = errors.New("has leading zeros, which a number would lose; if it is a code, declare the property String")
)

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

func cutDigits(text []byte) (digits, rest []byte) {
	end := 0
	for end < len(text) && isDigit(text[end]) {
		end++
	}
	return text[:end], text[end:]
}

func (n *numeral) read(text []byte) bool {
	*n = numeral{groups: n.groups[:0], marks: n.marks[:0]}
	for _, sign := range []string{"-", "\u2212", "+"} {
		if rest, signed := bytes.CutPrefix(text, []byte(sign)); signed {
			text, n.negative = rest, sign != "+"
			break
		}
	}
	digitCount := 0
	for {
		digits, rest := cutDigits(text)
		if n.groups, digitCount = append(n.groups, digits), digitCount+len(digits); len(rest) == 0 {
			return digitCount > 0
		}
		if rest[0] == 'e' || rest[0] == 'E' {
			_, err := strconv.Atoi(string(rest[1:]))
			n.exponent = rest
			return err == nil && digitCount > 0
		}
		mark, width := markAt(rest)
		if width == 0 {
			return false
		}
		n.marks, text = append(n.marks, mark), rest[width:]
	}
}

func markAt(text []byte) (mark byte, width int) {
	if text[0] == '.' || text[0] == ',' {
		return text[0], 1
	}
	for _, gap := range []string{" ", "'", "\u00a0", "\u202f", "\u2009", "\u2019"} {
		if bytes.HasPrefix(text, []byte(gap)) {
			return ' ', len(gap)
		}
	}
	return 0, 0
}

// wholeGroups counts the groups before the decimal mark, if the number can be read with that mark.
func (n *numeral) wholeGroups(decimal byte) (count int, ok bool) {
	count = len(n.groups)
	if count > 1 && n.marks[count-2] == decimal {
		count--
	}
	for i := 1; i < count; i++ {
		// In India all groups but the last have two digits.
		if size := len(n.groups[i]); n.marks[i-1] == decimal || n.marks[i-1] != n.marks[0] || size != 3 && (size != 2 || i == count-1 || n.marks[0] != ',') {
			return 0, false
		}
	}
	return count, count == 1 || len(n.groups[0]) >= 1 && len(n.groups[0]) <= 3 && n.groups[0][0] != '0'
}

// decimalMark gives the only one that the number can be read with, or 0 if that makes no difference or is open.
func (n *numeral) decimalMark() (mark byte, isOpen bool) {
	if !bytes.ContainsAny(n.marks, ".,") {
		return 0, false
	}
	_, withPoint := n.wholeGroups('.')
	_, withComma := n.wholeGroups(',')
	switch {
	case withPoint == withComma:
		return 0, withPoint
	case withPoint:
		return '.', false
	}
	return ',', false
}

func (n *numeral) appendJSON(dst []byte, decimal byte) ([]byte, error) {
	whole, ok := n.wholeGroups(decimal)
	if _, otherwise := n.wholeGroups('.' + ',' - decimal); !ok && otherwise {
		return dst, fmt.Errorf("cannot be read with %q as the decimal mark, as the rest of its column is; spell them alike", decimal)
	} else if !ok {
		return dst, errNoNumber
	}
	if first := n.groups[0]; len(first) > 1 && first[0] == '0' {
		return dst, errLeadingZeros
	}
	if n.negative {
		dst = append(dst, '-')
	}
	if len(n.groups[0]) == 0 {
		dst = append(dst, '0')
	}
	for i, digits := range n.groups {
		if i == whole && len(digits) > 0 {
			dst = append(dst, '.')
		}
		dst = append(dst, digits...)
	}
	return append(dst, n.exponent...), nil
}

// isPlainInteger reports whether text is JSON as it stands.
func isPlainInteger(text []byte) bool {
	digits, rest := cutDigits(bytes.TrimPrefix(text, []byte("-")))
	return len(rest) == 0 && (len(digits) == 1 || len(digits) > 1 && digits[0] != '0')
}

// isFinerThanF64 reports whether a JSON number has digits that no printing of the nearest float has.
func isFinerThanF64(number []byte) bool {
	const alwaysKept = 15
	if len(number) <= alwaysKept {
		return false
	}
	f, err := strconv.ParseFloat(string(number), 64)
	var room [3][32]byte
	digits := appendSignificant(room[0][:0], number)
	printsAs := func(precision int) bool {
		return bytes.Equal(digits, appendSignificant(room[1][:0], strconv.AppendFloat(room[2][:0], f, 'e', precision, 64)))
	}
	return err == nil && len(digits) > alwaysKept && !printsAs(-1) && !printsAs(len(digits)-1)
}

func appendSignificant(dst, number []byte) []byte {
	for i := 0; i < len(number) && number[i] != 'e' && number[i] != 'E'; i++ {
		if isDigit(number[i]) {
			dst = append(dst, number[i])
		}
	}
	return bytes.Trim(dst, "0")
}
