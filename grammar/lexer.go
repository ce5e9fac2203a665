package grammar

import (
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/alecthomas/participle/v2/lexer"
)

type token = lexer.Token

const (
	nameToken lexer.TokenType = iota + 1
	wordToken                 // bare text that is no name or number, such as series-a
	numberToken
	stringToken    // with its quotes and escapes
	separatorToken // a comma or semicolon
	punctToken
	commentToken
	invalidToken // no rule takes it, so the parser stops there
)

// scanner splits text into tokens without allocating. It is hand-written
// because participle's regular-expression lexer adds half to the time of a
// parse, and its text/scanner lexer has Go's strings and numbers.
type scanner struct {
	text string // valid UTF-8, with LF line ends
	pos  lexer.Position
}

// newScanner makes every line end LF, inside strings too, so that line ends never change a schema.
func newScanner(file *File) *scanner {
	text := strings.ReplaceAll(strings.ReplaceAll(file.Text, "\r\n", "\n"), "\r", "\n")
	return &scanner{text: text, pos: lexer.Position{Filename: file.Name, Line: 1, Column: 1}}
}

// nextCode gives the next token that is not a comment.
func (s *scanner) nextCode() token {
	for {
		if t := s.next(); t.Type != commentToken {
			return t
		}
	}
}

func (s *scanner) next() token {
	s.skipSpace()
	rest := s.text[s.pos.Offset:]
	if rest == "" {
		return lexer.EOFToken(s.pos)
	}
	kind, size := classify(rest)
	t := token{Type: kind, Value: rest[:size], Pos: s.pos}
	s.pos.Advance(t.Value)
	return t
}

func (s *scanner) skipSpace() {
	for s.pos.Offset < len(s.text) {
		switch c := s.text[s.pos.Offset]; {
		case c == '\n':
			s.pos.Line++
			s.pos.Column = 0
		case c == ' ' || c == '\t':
		case strings.HasPrefix(s.text[s.pos.Offset:], utf8Mark): // left by joining files
			s.pos.Offset += len(utf8Mark) - 1
		default:
			return
		}
		s.pos.Offset++
		s.pos.Column++
	}
}

// classify gives the type and length of the token that text starts with.
func classify(text string) (lexer.TokenType, int) {
	switch c := text[0]; {
	case strings.HasPrefix(text, "->"), strings.HasPrefix(text, ".."):
		return punctToken, 2
	case isWordByte(c):
		return classifyWord(text)
	case c == ',' || c == ';':
		return separatorToken, 1
	case strings.IndexByte("{}()[]:?@=*", c) >= 0:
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
	line, _, _ := strings.Cut(text, "\n")
	return len(line)
}

func classifyWord(text string) (lexer.TokenType, int) {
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

func classifyString(text string) (lexer.TokenType, int) {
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
