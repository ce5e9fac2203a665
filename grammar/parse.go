package grammar

import (
	"bytes"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/alecthomas/participle/v2/lexer"

	"github.com/warpschema/warpschema/grammar/diag"
)

// MaxSize is the most bytes that a schema may have, over all its files.
const MaxSize = 16 << 20

const (
	maxDepth = 64
	// The token limits bound memory. A usual schema of MaxSize has under 3,000,000.
	maxTokens            = 4_000_000
	maxDeclarationTokens = 1_000_000
	maxSyntaxErrors      = 20
)

var keywords = []string{"node", "edge", "interface"}

// Parse reads one file, in any encoding that NewTextReader knows. The error
// is a diag.List, with the first syntax error of each declaration.
func Parse(name string, src []byte) (*File, error) {
	p := parser{file: &File{Name: name}}
	if p.decode(src) && p.countTokens() {
		p.parseDeclarations()
	}
	if len(p.faults) > 0 {
		p.faults.Attach(name, p.text)
		return nil, p.faults
	}
	return p.file, nil
}

type parser struct {
	file   *File
	text   string // file.Text with LF line ends
	faults diag.List
}

func (p *parser) fail(pos lexer.Position, message, remedy string) {
	if len(p.faults) < maxSyntaxErrors {
		p.faults = append(p.faults, diag.Diagnostic{Severity: diag.Error, Pos: position(pos), Message: message, Remedy: remedy})
	}
}

func position(pos lexer.Position) diag.Position {
	return diag.Position{File: pos.Filename, Line: pos.Line, Column: pos.Column}
}

func (p *parser) decode(src []byte) bool {
	pos := lexer.Position{Filename: p.file.Name}
	var text strings.Builder
	if len(src) <= MaxSize {
		text.Grow(len(src))
		if _, err := io.Copy(&text, NewTextReader(bytes.NewReader(src))); err != nil {
			p.fail(pos, err.Error(), "save the file as UTF-8")
			return false
		}
	}
	if max(len(src), text.Len()) > MaxSize {
		p.fail(pos, "the schema is larger than the limit of 16 MiB", "check that this is a .pg file, not data")
		return false
	}
	p.file.Text = text.String()
	p.text = withLF(p.file.Text)
	if utf8.ValidString(p.text) {
		return true
	}
	for offset, r := range p.text {
		if r == utf8.RuneError && !strings.HasPrefix(p.text[offset:], "\ufffd") {
			pos.Line, pos.Column = 1, 1
			pos.Advance(p.text[:offset])
			p.fail(pos, fmt.Sprintf("byte 0x%02x is not UTF-8", p.text[offset]), "save the file as UTF-8")
			break
		}
	}
	return false
}

// withLF makes every line end LF, inside strings too, so that line ends never change a schema.
func withLF(text string) string {
	return strings.ReplaceAll(strings.ReplaceAll(text, "\r\n", "\n"), "\r", "\n")
}

func (p *parser) countTokens() bool {
	if len(p.text) <= maxTokens {
		return true
	}
	s := newScanner(p.file.Name, p.text)
	for range maxTokens + 1 {
		if s.nextCode().EOF() {
			return true
		}
	}
	p.fail(lexer.Position{Filename: p.file.Name}, "the schema has more than the limit of 4,000,000 words and symbols", "check that this is a .pg file, not data")
	return false
}

// parseDeclarations hands the parser one declaration at a time, so that its
// working memory is soon free and one error does not hide the next.
func (p *parser) parseDeclarations() {
	s := newScanner(p.file.Name, p.text)
	var tokens []token
	depth, inBody, skipping := 0, false, false
	next, after := s.nextCode(), s.nextCode()
	for !next.EOF() && len(p.faults) < maxSyntaxErrors {
		t := next
		next, after = after, s.nextCode()
		tokens = append(tokens, t)
		switch t.Value {
		case "{", "(", "[":
			depth++
			inBody = inBody || t.Value == "{"
		case "}", ")", "]":
			depth = max(depth-1, 0)
		}
		if depth > maxDepth {
			p.fail(t.Pos, "brackets nest deeper than the limit of 64", "")
			return
		}
		if len(tokens) > maxDeclarationTokens {
			p.fail(tokens[0].Pos, "this declaration has more than the limit of 1,000,000 words and symbols", "")
			return
		}
		// Inside a body, an indented `node Name` is more likely a property without its colon.
		opens := isKeyword(next) && after.Type == nameToken && t.Value != "@" && (!inBody || next.Pos.Column <= tokens[0].Pos.Column)
		if !opens && !next.EOF() && t.Value != "}" {
			continue
		}
		// After an error, what does not start like a declaration is the rest of the broken one.
		if !skipping || isKeyword(tokens[0]) {
			skipping = !p.parseDeclaration(tokens, next)
			if skipping && slices.ContainsFunc(tokens, isLongString) {
				return // a lost quote turns all that follows inside out
			}
		}
		tokens, depth, inBody = tokens[:0], 0, false
	}
}

func (p *parser) parseDeclaration(tokens []token, next token) bool {
	rule, stop := match(tokens)
	if rule == nil {
		p.explain(tokens, stop, next)
		return false
	}
	p.file.Declarations = append(p.file.Declarations, p.declaration(rule))
	return true
}

func isKeyword(t token) bool { return slices.Contains(keywords, t.Value) }

func isLongString(t token) bool { return t.Value[0] == '"' && strings.Contains(t.Value, "\n") }
