package grammar

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/internal/words"
)

// expectation says what may come next.
type expectation int

const (
	wantDeclaration expectation = iota
	wantTypeName
	wantAnnotationName
	wantType
	wantValue
	wantArgument // an annotation's first value
	wantMember
	wantBody
	wantEdgeRest
	wantColon
	wantArrow
	wantParenthesis
	wantBracket
	wantBrace // after a value of a named enum
)

func (e expectation) String() string {
	return [...]string{
		wantDeclaration: `"node", "edge", "interface" or "enum"`, wantTypeName: "a type name", wantAnnotationName: "an annotation's name",
		wantType: "a type", wantValue: "a value", wantArgument: "a value", wantMember: `a property, a constraint or "}"`,
		wantBody: `"{"`, wantEdgeRest: `"{" or the next declaration`, wantColon: `":"`, wantArrow: `"->"`,
		wantParenthesis: `"," or ")"`, wantBracket: `"]"`, wantBrace: `"," or "}"`,
	}[e]
}

// unexpected reports why a declaration stops making sense at the next token, unless it has done so before.
func (p *parser) unexpected(want expectation) {
	if p.current.broken {
		return
	}
	p.current.broken = true
	last, found := p.last, p.next
	switch pos := found.at.Position; {
	case want != wantDeclaration && isLongString(last):
		p.fail(last.at.Position, fmt.Sprintf("this string runs on to line %d, and what follows it does not fit", pos.Line), `close it with "`)
	case found.kind == invalidToken:
		p.explainInvalid(found)
	case want == wantDeclaration:
		p.fail(pos, fmt.Sprintf("expected %s, found %s", want, describe(found)), keywordRemedy(found))
	default:
		if found.kind == endToken || pos.Line > last.at.Line && want != wantMember && want != wantEdgeRest {
			pos = last.at.after(last.text).Position // what is missing belongs on the earlier line
		}
		p.fail(pos, fmt.Sprintf("expected %s after %s, found %s", want, describe(last), describe(found)), p.slipRemedy(want))
	}
}

func (p *parser) neverClosed(d *Declaration, brace token) {
	p.current.broken = true
	p.fail(brace.at.Position, fmt.Sprintf(`the "{" of %s %s is never closed`, d.Keyword, clip(d.Name.Text)), fmt.Sprintf(`add "}" after line %d`, p.last.at.Line))
}

// slipRemedy recognises habits from other languages.
func (p *parser) slipRemedy(want expectation) string {
	keyword, last, found := p.current.first.text, p.last, p.next
	switch {
	case keyword == "enum" && (want == wantBody || want == wantBrace):
		return "an enum is written `enum Status { open, closed }`, with commas, and quotes around a value with spaces"
	case found.text == "|" && p.current.inBody:
		return "only the ends of an edge can be of several types; a property that holds anything is Json"
	case keyword == "edge" && !p.current.inBody && (last.text == "|" || found.text == "," && (want == wantArrow || want == wantEdgeRest) || found.text == "(" && want == wantTypeName):
		return "an end of several types is written as in `edge Blocks: Task | Bug -> Task`"
	case found.text == "@" && want == wantParenthesis && p.current.inBody:
		return "close the parenthesis; to annotate an enum's values, declare it as in `enum Status { open, done @deprecated }`"
	case found.text == "{" && last.text == "(":
		return `JSON goes in a string, as in @default("{}")`
	case found.kind == wordToken && want != wantValue && want != wantArgument && want != wantArrow:
		return "a name holds only ASCII letters, digits and _, and does not start with a digit"
	case keyword == "edge" && !p.current.inBody && (want == wantTypeName || want == wantColon || want == wantArrow):
		return "an edge is written `edge Knows: Person -> Person`"
	case want == wantEdgeRest && found.kind == nameToken:
		return keywordRemedy(found)
	case want == wantBody && keyword == "interface" && (found.text == "implements" || found.text == "extends"):
		return "an interface cannot extend another; let the node implement both"
	case want == wantBody && (found.text == ":" || found.text == "extends"):
		return "to share properties, declare an interface and write `implements Name`"
	case want == wantBody:
		return "the braces are required, even if empty"
	case want == wantColon && found.text == "?":
		return `the "?" goes after the type, as in ` + "`name: String?`"
	case want == wantColon:
		return "a property is written `name: Type`"
	case want == wantMember && found.text == "[":
		return "a list is written [String]"
	case want == wantMember && found.text == "=":
		return "a default is written @default(value)"
	case want == wantValue && last.text == ",":
		return "remove the last comma"
	case want == wantArgument && found.text == ")":
		return "leave out the empty parentheses"
	case found.kind == nameToken && last.kind == nameToken && found.at.Line == last.at.Line:
		return "put a comma between values, and quotes around a value with spaces"
	}
	return ""
}

func keywordRemedy(found token) string {
	if near, ok := diag.Suggest(found.text, keywords); ok {
		return fmt.Sprintf("did you mean %q?", near)
	}
	switch found.text {
	case "nod", "edg", "type", "table", "model", "class":
		return "a type is declared as `node Name { ... }` or `edge Name: From -> To`"
	case "@":
		return "annotations go after the type's name"
	case "{", "[":
		return "check that this is a .pg schema, not data"
	case ";", ",", "}":
		return "remove it"
	}
	return ""
}

func (p *parser) explainInvalid(t token) {
	switch r, _ := utf8.DecodeRuneInString(t.text); {
	case r == '"':
		p.explainString(t)
	case r == '#':
		p.fail(t.at.Position, `"#" does not start a comment`, "write // instead")
	case strings.HasPrefix(t.text, "/*"):
		p.fail(t.at.Position, "this comment is never closed", "close it with */")
	case strings.ContainsRune("'`‘’“”", r):
		p.fail(t.at.Position, fmt.Sprintf("%c does not start a string", r), `use straight double quotes: "text"`)
	case r == '!':
		p.fail(t.at.Position, `unexpected character "!"`, `remove it: a property is required unless its type ends in "?"`)
	case r == '.':
		p.fail(t.at.Position, `unexpected character "."`, "a number has digits on both sides of its point, and a range is written 1..5")
	case r > unicode.MaxASCII && unicode.IsLetter(r):
		p.fail(t.at.Position, fmt.Sprintf("unexpected character %q", t.text), "names are ASCII; put quotes around an enum value, or keep a stored name with @stored_as")
	case r > unicode.MaxASCII || !unicode.IsPrint(r):
		p.fail(t.at.Position, fmt.Sprintf("unexpected character %U", r), "")
	default:
		p.fail(t.at.Position, fmt.Sprintf("unexpected character %q", t.text), "")
	}
}

func (p *parser) explainString(t token) {
	for i := 0; i < len(t.text)-1; i++ {
		if t.text[i] != '\\' {
			continue
		}
		if _, size := unescape(t.text[i:]); size == 0 {
			letter, _ := utf8.DecodeRuneInString(t.text[i+1:])
			t.at = t.at.after(t.text[:i])
			p.fail(t.at.Position, fmt.Sprintf(`unknown escape \%c in a string`, letter),
				fmt.Sprintf(`write \\%c to keep the backslash; the escapes are \" \\ \n \r \t and \u{hex}`, letter))
			return
		}
		i++
	}
	p.fail(t.at.Position, "this string is never closed", `close it with "`)
}

func describe(t token) string {
	switch t.kind {
	case endToken:
		return "the end of the file"
	case stringToken:
		return "the string " + clip(t.text)
	}
	return `"` + clip(t.text) + `"`
}

// clip keeps a message short whatever it quotes.
func clip(text string) string { return words.Clip(withLF(text), 60) }

// explainConflict puts Git's markers in place of the faults that they cause, which are those from one on.
func (p *parser) explainConflict(from int) {
	number, found := 0, false
	for line := range strings.Lines(withLF(p.file.Text)) {
		if number++; !strings.HasPrefix(line, "<<<<<<<") && (found || !strings.HasPrefix(line, ">>>>>>>") && strings.TrimSpace(line) != "=======") {
			continue
		}
		if !found {
			p.faults, found = p.faults[:from], true
		}
		p.fail(diag.Position{File: p.file.Name, Line: number, Column: 1}, "this is the marker of a merge conflict",
			"keep the lines that you want, and remove the markers")
	}
}
