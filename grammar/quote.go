package grammar

import (
	"fmt"
	"strings"
	"unicode"
)

// Quote gives the string literal that reads back as s, on one line and free of
// control characters. A byte that is not UTF-8 becomes U+FFFD.
func Quote(s string) string {
	var b strings.Builder
	b.WriteByte('"')
	for _, r := range s {
		switch i := strings.IndexRune(escaped, r); {
		case i >= 0:
			b.WriteByte('\\')
			b.WriteByte(escapeLetters[i])
		case unicode.In(r, unicode.Cc, unicode.Bidi_Control, unicode.Zl, unicode.Zp):
			fmt.Fprintf(&b, `\u{%x}`, r)
		default:
			b.WriteRune(r)
		}
	}
	b.WriteByte('"')
	return b.String()
}

// A backslash before escapeLetters[i] stands for escaped[i].
const (
	escapeLetters = `"\nrt`
	escaped       = "\"\\\n\r\t"
)

// QuoteEnumValue spells an enum value: bare where the language allows, else quoted.
func QuoteEnumValue(value string) string {
	for i := range len(value) {
		if !isWordByte(value[i]) {
			return Quote(value)
		}
	}
	if value == "" {
		return `""`
	}
	return value
}

func isWordByte(c byte) bool {
	return 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z' || '0' <= c && c <= '9' || c == '_' || c == '-'
}
