package wire

import (
	"strings"
	"unicode"
)

// The limits of @git-stunts/trailer-codec.
const (
	maxMessageSize = 5 << 20
	maxTrailerKey  = 100
)

// trailers maps lower-case keys to values, none of them empty.
type trailers map[string]string

// parseTrailers follows @git-stunts/trailer-codec in every quirk, because the
// two must agree on where a chain ends. It returns nil where that throws.
func parseTrailers(msg string) trailers {
	title, rest, _ := strings.Cut(msg, "\n")
	if len(msg) > maxMessageSize || trimSpace(title) == "" {
		return nil
	}
	found := make(trailers, 8)
	for rest = strings.TrimRightFunc(rest, isSpace); rest != ""; {
		start := strings.LastIndexByte(rest, '\n') + 1
		line := rest[start:]
		rest = rest[:max(start-1, 0)]

		trimmed := trimSpace(line)
		if trimmed == "" {
			break
		}
		key, value, ok := strings.Cut(trimmed, ": ")
		if !ok || key == "" || strings.ContainsFunc(key, func(r rune) bool { return !isKeyRune(r) }) {
			return nil
		}
		// An indented trailer continues the block, but is not read.
		if line[0] == key[0] && !found.add(strings.ToLower(key), trimSpace(value)) {
			return nil
		}
	}
	return found
}

func (t trailers) add(key, value string) bool {
	// Every JavaScript object seems to have the last two keys already.
	repeated := t[key] != "" || key == "constructor" || key == "__proto__"
	t[key] = value
	return !repeated && len(key) <= maxTrailerKey && !strings.Contains(value, "\r")
}

func isKeyRune(r rune) bool {
	return 'a' <= r && r <= 'z' || 'A' <= r && r <= 'Z' || '0' <= r && r <= '9' || r == '_' || r == '-'
}

// isSpace is the white space of JavaScript.
func isSpace(r rune) bool { return r == '\ufeff' || r != '\u0085' && unicode.IsSpace(r) }

func trimSpace(s string) string { return strings.TrimFunc(s, isSpace) }
