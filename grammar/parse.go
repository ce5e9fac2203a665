package grammar

import (
	"slices"
	"strings"

	"github.com/alecthomas/participle/v2/lexer"

	"github.com/warpschema/warpschema/grammar/diag"
)

const maxSyntaxErrors = 20

var keywords = []string{"node", "edge", "interface"}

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
		if files[i] = p.admit(source); files[i] == nil {
			return nil, p.faults
		}
	}
	for _, p.file = range files {
		p.parseDeclarations()
		p.faults.Attach(p.file.Name, p.file.Text)
	}
	if len(p.faults) > 0 {
		return nil, p.faults
	}
	return files, nil
}

type parser struct {
	file         *File
	faults       diag.List
	size, tokens int // of the files admitted so far
}

func (p *parser) fail(pos lexer.Position, message, remedy string) {
	if len(p.faults) < maxSyntaxErrors {
		p.faults = append(p.faults, diag.Diagnostic{Severity: diag.Error, Pos: position(pos), Message: message, Remedy: remedy})
	}
}

func position(pos lexer.Position) diag.Position {
	return diag.Position{File: pos.Filename, Line: pos.Line, Column: pos.Column}
}

// parseDeclarations hands the parser one declaration at a time, so that its
// working memory is soon free and one error does not hide the next.
func (p *parser) parseDeclarations() {
	s := newScanner(p.file)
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
