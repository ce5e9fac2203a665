package grammar

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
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
		case unicode.In(r, unicode.Cc, unicode.Bidi_Control, unicode.Zl, unicode.Zp),
			r == '[' && strings.HasSuffix(b.String(), "##"): // output would escape it in a way that no schema reads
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

// unquote gives the value of a string token.
func unquote(literal string) string {
	rest := withLF(literal[1 : len(literal)-1])
	var b strings.Builder
	for {
		i := strings.IndexByte(rest, '\\')
		if i < 0 {
			return b.String() + rest
		}
		r, size := unescape(rest[i:])
		b.WriteString(rest[:i])
		b.WriteRune(r)
		rest = rest[i+size:]
	}
}

// unescape reads the escape that text starts with. The size is 0 if it is not one.
func unescape(text string) (r rune, size int) {
	if len(text) < 2 {
		return 0, 0
	}
	if i := strings.IndexByte(escapeLetters, text[1]); i >= 0 {
		return rune(escaped[i]), 2
	}
	rest, opened := strings.CutPrefix(text[:min(len(text), len(`\u{10ffff}`))], `\u{`)
	digits, _, closed := strings.Cut(rest, "}")
	if !opened || !closed {
		return 0, 0
	}
	code, err := strconv.ParseUint(digits, 16, 31)
	if err != nil || !utf8.ValidRune(rune(code)) {
		return 0, 0
	}
	return rune(code), len(`\u{}`) + len(digits)
}
