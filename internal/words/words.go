// Package words counts and shortens things for messages.
package words

import (
	"strings"
	"unicode/utf8"

	"github.com/dustin/go-humanize/english"
)

// Count gives "1 row" or "1,200 rows".
func Count[N ~int | ~int64](n N, noun string) string { return english.Plural(int(n), noun, "") }

// CountAs is Count for a phrase with its own plural, as in "1 row has" and "2 rows have".
func CountAs[N ~int | ~int64](n N, one, many string) string { return english.Plural(int(n), one, many) }

// Clip keeps at most limit runes of text, and marks a cut with an ellipsis.
func Clip[T ~string | ~[]byte](text T, limit int) string {
	start := string(text[:min(len(text), utf8.UTFMax*(limit+1))])
	runes := 0
	for at := range start {
		if runes++; runes > limit {
			return start[:at] + "…"
		}
	}
	return start
}

// NoCommand keeps the log of a GitHub workflow from taking a line for a command.
func NoCommand(line string) string {
	if strings.HasPrefix(strings.TrimSpace(line), "::") {
		line = `\` + line
	}
	return strings.ReplaceAll(line, "##[", `##\[`)
}
