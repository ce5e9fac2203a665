package merge

import (
	"iter"
	"strings"
)

// tokens cuts a stretch of a file that parses into comments, strings, words and single other bytes.
func tokens(text string) iter.Seq[string] {
	return func(yield func(string) bool) {
		for rest := text; rest != ""; {
			size := tokenSize(rest)
			if !yield(rest[:size]) {
				return
			}
			rest = rest[size:]
		}
	}
}

func tokenSize(text string) (size int) {
	switch {
	case strings.HasPrefix(text, "//"):
		line, _, _ := strings.Cut(text, "\n")
		return len(line)
	case strings.HasPrefix(text, "/*"):
		inside, _, _ := strings.Cut(text[2:], "*/")
		return min(len(text), len(inside)+len("/**/"))
	case strings.HasPrefix(text, "->"):
		return len("->")
	case strings.HasPrefix(text, byteOrderMark):
		return len(byteOrderMark)
	case text[0] == '"':
		for size = 1; size < len(text) && text[size] != '"'; size++ {
			if text[size] == '\\' {
				size++
			}
		}
		return min(len(text), size+1)
	}
	for size < len(text) && isWordByte(text[size]) && !strings.HasPrefix(text[size:], "->") {
		size++
	}
	return max(size, 1)
}

const byteOrderMark = "\ufeff"

func isWordByte(c byte) bool {
	return 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z' || '0' <= c && c <= '9' || c == '_' || c == '-'
}

func isComment(token string) bool { return token[0] == '/' }

func isSpace(token string) bool {
	return token == " " || token == "\t" || token == "\n" || token == byteOrderMark
}

// skipTrivia gives the start of the next token that is no space or comment.
func skipTrivia(text string, at int) int {
	for token := range tokens(text[at:]) {
		if !isSpace(token) && !isComment(token) {
			break
		}
		at += len(token)
	}
	return at
}

// normal leaves out spaces and separators, so that a change of layout is no edit.
func normal(text string) string {
	var b strings.Builder
	for token := range tokens(text) {
		if isComment(token) {
			token = strings.Join(strings.Fields(token), " ")
		}
		if !isSpace(token) && token != "," && token != ";" {
			b.WriteString(token + "\n")
		}
	}
	return b.String()
}
