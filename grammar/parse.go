package grammar

import (
	"slices"
	"strings"

	"github.com/warpschema/warpschema/grammar/diag"
)

const maxSyntaxErrors = 20

var keywords = []string{"node", "edge", "interface", "enum"}

// Source is the name and the bytes of a file, in any encoding that NewTextReader knows.
type Source struct {
	Name string `json:"name"`
	Text string `json:"text"`
}

// Parse reads one file. The error is a diag.List, with the first syntax error
// of each declaration.
func Parse(name string, src []byte) (*File, error) {
	files, err := ParseFiles(Source{Name: name, Text: string(src[:min(len(src), MaxSize+1)])})
	if err != nil {
		return nil, err
	}
	return files[0], nil
}

// ParseFiles is Parse for the files of one schema, which share its limits.
func ParseFiles(sources ...Source) ([]*File, error) {
	var p parser
	files := make([]*File, len(sources))
	for i, source := range sources {
		if files[i] = p.decode(source); files[i] == nil {
			return nil, p.faults
		}
	}
	for _, p.file = range files {
		known := len(p.faults)
		if p.parseDeclarations(); len(p.faults) > known {
			p.explainConflict(known)
		}
		p.faults.Attach(p.file.Name, p.file.Text)
	}
	if len(p.faults) > 0 {
		return nil, p.faults
	}
	return files, nil
}

// ParsePartial gives what can be read of a file that need not parse: each declaration that has a
// name, up to its first syntax error. A name that was not reached is empty. A file that cannot be
// decoded has no text and no declarations.
func ParsePartial(source Source) *File {
	var p parser
	if p.file = p.decode(source); p.file == nil {
		return &File{Name: source.Name}
	}
	p.parseDeclarations()
	return p.file
}

// parser reads by recursive descent, with the rules in rules.go. After a declaration's first
// fault, no further token is accepted, so each rule just returns what it has.
type parser struct {
	file         *File
	faults       diag.List
	size, tokens int // of the files decoded so far

	scanner *scanner
	// next is the token to read, after the one that follows it, and last the one before it.
	last, next, after token
	current           progress
}

// progress is how far the parser has come in a declaration.
type progress struct {
	first  token
	tokens int
	depth  int
	inBody bool
	broken bool
	// hasLongString marks a string of several lines, which is more likely a lost quote.
	hasLongString bool
}

func (p *parser) fail(pos diag.Position, message, remedy string) {
	if len(p.faults) < maxSyntaxErrors {
		p.faults = append(p.faults, diag.Diagnostic{Severity: diag.Error, Pos: pos, Message: message, Remedy: remedy})
	}
}

// parseDeclarations goes on after a broken declaration, so that one error does not hide the next.
func (p *parser) parseDeclarations() {
	p.scanner = newScanner(p.file)
	p.next, p.after = p.scanner.nextCode(), p.scanner.nextCode()
	for p.next.kind != endToken && len(p.faults) < maxSyntaxErrors {
		p.current = progress{first: p.next}
		if d := p.declaration(); d != nil {
			p.file.Declarations = append(p.file.Declarations, d)
		}
		if p.current.broken && !p.skipDeclaration() {
			return
		}
	}
}

// skipDeclaration reports false if what follows cannot be trusted.
func (p *parser) skipDeclaration() bool {
	if p.current.tokens == 0 {
		p.advance()
	}
	for !p.atDeclaration() && p.last.text != "}" {
		p.advance()
	}
	if p.current.hasLongString || p.current.depth > maxDepth {
		return false
	}
	for !p.atDeclaration() && (p.last.text != "}" || !isKeyword(p.next)) {
		p.advance()
	}
	return true
}

// atDeclaration reports whether the current declaration has come to the next, or to the end.
// Inside a body, an indented `node Name` is more likely a property without its colon.
func (p *parser) atDeclaration() bool {
	return p.next.kind == endToken || p.after.kind == nameToken && isKeyword(p.next) && p.current.tokens > 0 && p.last.text != "@" &&
		(!p.current.inBody || p.next.at.Column <= p.current.first.at.Column)
}

func (p *parser) advance() token {
	p.last, p.next, p.after = p.next, p.after, p.scanner.nextCode()
	p.current.tokens++
	p.current.hasLongString = p.current.hasLongString || isLongString(p.last)
	if p.last.text == "{" || p.last.text == "}" {
		p.current.inBody = p.last.text == "{"
	}
	return p.last
}

func (p *parser) sees(kind tokenKind) bool {
	return p.next.kind == kind && !p.current.broken && !p.atDeclaration()
}

// accept takes the next token if it has this text.
func (p *parser) accept(text string) bool {
	if p.next.text != text || !p.sees(p.next.kind) {
		return false
	}
	p.advance()
	return true
}

// expect is accept, or else a fault that says what was wanted.
func (p *parser) expect(text string, want expectation) {
	if !p.accept(text) {
		p.unexpected(want)
	}
}

// open is accept for a bracket, which close ends.
func (p *parser) open(bracket string) bool {
	if !p.accept(bracket) {
		return false
	}
	if p.current.depth++; p.current.depth > maxDepth {
		p.fail(p.last.at.Position, "brackets nest deeper than the limit of 64", "")
		p.current.broken = true
	}
	return true
}

func (p *parser) close(bracket string, want expectation) {
	if p.expect(bracket, want); !p.current.broken {
		p.current.depth--
	}
}

// since gives the span from the start of a token to the end of the last one read.
func (p *parser) since(first token) Span {
	return Span{first.at.offset, max(first.at.offset, p.last.span().End)}
}

func isKeyword(t token) bool { return slices.Contains(keywords, t.text) }

func isLongString(t token) bool {
	return t.kind >= stringToken && t.text[0] == '"' && strings.ContainsAny(t.text, "\r\n")
}
