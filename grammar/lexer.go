package grammar

import (
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/warpschema/warpschema/grammar/diag"
)

type tokenKind int

const (
	endToken tokenKind = iota
	nameToken
	wordToken // bare text that is no name or number, such as series-a
	numberToken
	stringToken    // with its quotes and escapes
	separatorToken // a comma or semicolon
	punctToken
	commentToken
	invalidToken // no rule takes it, so the parser stops there
)

type token struct {
	kind tokenKind
	text string
	at   place
}

func (t token) span() Span { return Span{t.at.offset, t.at.offset + len(t.text)} }

// place is a position with its offset in the text.
type place struct {
	diag.Position
	offset int
}

// after gives the place that follows some text. CRLF, CR and LF each end a line.
func (p place) after(text string) place {
	p.offset += len(text)
	if end := strings.LastIndexAny(text, "\r\n"); end >= 0 {
		p.Line, p.Column, text = p.Line+strings.Count(withLF(text), "\n"), 1, text[end+1:]
	}
	p.Column += utf8.RuneCountInString(text)
	return p
}

// withLF makes every line end LF, so that line ends never change a schema.
func withLF(text string) string {
	return strings.ReplaceAll(strings.ReplaceAll(text, "\r\n", "\n"), "\r", "\n")
}

// scanner splits text into tokens without allocating.
type scanner struct {
	text string // valid UTF-8
	at   place
}

func newScanner(file *File) *scanner {
	return &scanner{text: file.Text, at: place{Position: diag.Position{File: file.Name, Line: 1, Column: 1}}}
}

// nextCode gives the next token that is not a comment.
func (s *scanner) nextCode() token {
	for {
		if t := s.next(); t.kind != commentToken {
			return t
		}
	}
}

func (s *scanner) next() token {
	s.skipSpace()
	rest := s.text[s.at.offset:]
	if rest == "" {
		return token{at: s.at}
	}
	kind, size := classify(rest)
	t := token{kind, rest[:size], s.at}
	if kind < stringToken || kind == separatorToken || kind == punctToken { // ASCII, on one line
		s.at.offset, s.at.Column = s.at.offset+size, s.at.Column+size
	} else {
		s.at = s.at.after(t.text)
	}
	return t
}

func (s *scanner) skipSpace() {
	for s.at.offset < len(s.text) {
		switch rest := s.text[s.at.offset:]; {
		case rest[0] == ' ' || rest[0] == '\t' || strings.HasPrefix(rest, "\r\n"):
		case rest[0] == '\n' || rest[0] == '\r':
			s.at.Line++
			s.at.Column = 0
		case strings.HasPrefix(rest, utf8Mark): // left by joining files
			s.at.offset += len(utf8Mark) - 1
		default:
			return
		}
		s.at.offset++
		s.at.Column++
	}
}

// classify gives the type and length of the token that text starts with.
func classify(text string) (tokenKind, int) {
	switch c := text[0]; {
	case strings.HasPrefix(text, "->"), strings.HasPrefix(text, ".."):
		return punctToken, 2
	case isWordByte(c):
		return classifyWord(text)
	case c == ',' || c == ';':
		return separatorToken, 1
	case strings.IndexByte("{}()[]:?@=*|", c) >= 0:
		return punctToken, 1
	case c == '"':
		return classifyString(text)
	case strings.HasPrefix(text, "//"):
		return commentToken, lineLength(text)
	case c == '#':
		return invalidToken, lineLength(text)
	case strings.HasPrefix(text, "/*"):
		if end := strings.Index(text[2:], "*/"); end >= 0 {
			return commentToken, end + len("/**/")
		}
		return invalidToken, len(text)
	}
	_, size := utf8.DecodeRuneInString(text)
	return invalidToken, size
}

func lineLength(text string) int {
	if end := strings.IndexAny(text, "\r\n"); end >= 0 {
		return end
	}
	return len(text)
}

func classifyWord(text string) (tokenKind, int) {
	end, points, dashes, letters := 0, 0, 0, 0
scan:
	for ; end < len(text); end++ {
		switch c := text[end]; {
		case c == '.' && end+1 < len(text) && isWordByte(text[end+1]):
			points++
		case !isWordByte(c) || strings.HasPrefix(text[end:], "->"):
			break scan
		case c == '-':
			dashes++
		case !isDigit(c):
			letters++
		}
	}
	unsigned := strings.TrimPrefix(text[:end], "-")
	switch {
	case points+dashes == 0 && !isDigit(text[0]):
		return nameToken, end
	case letters == 0 && points <= 1 && dashes == end-len(unsigned) && unsigned != "" && isDigit(unsigned[0]):
		return numberToken, end
	}
	return wordToken, end
}

func classifyString(text string) (tokenKind, int) {
	kind := stringToken
	for i := 1; i < len(text); i++ {
		switch text[i] {
		case '"':
			return kind, i + 1
		case '\\':
			if _, size := unescape(text[i:]); size == 0 {
				kind = invalidToken
			}
			i++
		}
	}
	return invalidToken, len(text)
}

func isOneOf(text string, choices ...string) bool { return slices.Contains(choices, text) }

func isDigit(c byte) bool { return '0' <= c && c <= '9' }
