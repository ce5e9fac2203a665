package grammar

import (
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/alecthomas/participle/v2/lexer"

	"github.com/warpschema/warpschema/grammar/diag"
)

// explain reports why a declaration stops making sense at tokens[stop], or at
// next if stop is past its end.
func (p *parser) explain(tokens []token, stop int, next token) {
	before, found := tokens[:stop], next
	if stop < len(tokens) {
		found = tokens[stop]
	}
	if stop > 0 && isLongString(tokens[stop-1]) {
		p.fail(tokens[stop-1].Pos, fmt.Sprintf("this string runs on to line %d, and what follows it does not fit", found.Pos.Line), `close it with "`)
		return
	}
	if found.Type == invalidToken {
		p.explainInvalid(found)
		return
	}
	if stop == 0 {
		p.fail(found.Pos, `expected "node", "edge" or "interface", found `+describe(found), keywordRemedy(found))
		return
	}
	last, want := before[stop-1], expectation(before)
	if stop == len(tokens) && want == wantMember {
		open := tokens[slices.IndexFunc(tokens, func(t token) bool { return t.Value == "{" })]
		p.fail(open.Pos, fmt.Sprintf(`the "{" of %s %s is never closed`, tokens[0].Value, clip(tokens[1].Value)), fmt.Sprintf(`add "}" after line %d`, last.Pos.Line))
		return
	}
	pos := found.Pos
	if found.EOF() || found.Pos.Line > last.Pos.Line && want != wantMember && want != wantEdgeRest {
		pos = last.Pos // what is missing belongs on the earlier line
		pos.Advance(last.Value)
	}
	p.fail(pos, fmt.Sprintf("expected %s after %s, found %s", want, describe(last), describe(found)), slipRemedy(before, found, want))
}

const (
	wantMember   = `a property, a constraint or "}"`
	wantEdgeRest = `"{" or the next declaration`
	wantColon    = `":"`
	wantArrow    = `"->"`
	wantValue    = "a value"
	wantBody     = `"{"`
)

// expectation says what may follow the start of a declaration. It asks the
// parser which tokens it would take, since participle's own answer names rules.
func expectation(before []token) string {
	const worthAsking = 5000 // tokens; each question is a whole parse
	if before = shorten(before); len(before) > worthAsking {
		return "something else"
	}
	takes := func(kind lexer.TokenType, text string) bool {
		_, stop := match(append(slices.Clip(before), token{Type: kind, Value: text}))
		return stop > len(before)
	}
	last := before[len(before)-1].Value
	switch {
	case takes(punctToken, ":"):
		return wantColon
	case takes(punctToken, "->"):
		return wantArrow
	case takes(punctToken, "}"):
		return wantMember
	case takes(punctToken, "{") && before[0].Value == "edge":
		return wantEdgeRest
	case takes(punctToken, "{"):
		return wantBody
	case takes(stringToken, `""`):
		return wantValue
	case takes(punctToken, ")"):
		return `"," or ")"`
	case takes(punctToken, "]"):
		return `"]"`
	case takes(punctToken, "["):
		return "a type"
	case last == "@":
		return "an annotation's name"
	}
	return "a type name"
}

// shorten cuts finished members and list items out of a long declaration,
// which leaves the parser in the same state for far less work.
func shorten(tokens []token) []token {
	var kept []token
	var starts []int // where the content of each open bracket starts in kept
	for i, t := range tokens {
		inside := len(starts) > 0
		if inside && t.Value == ":" {
			kept = append(kept[:starts[0]], tokens[i-1])
		}
		kept = append(kept, t)
		switch t.Value {
		case "{", "(", "[":
			starts = append(starts, len(kept))
		case "}", ")", "]":
			starts = starts[:max(len(starts)-1, 0)]
		case ",":
			if inside && kept[starts[len(starts)-1]-1].Value != "{" {
				kept = append(kept[:starts[len(starts)-1]], token{Type: nameToken, Value: "item"}, t)
			}
		}
	}
	return kept
}

// slipRemedy recognises habits from other languages.
func slipRemedy(before []token, found token, want string) string {
	last := before[len(before)-1]
	inHeader := !slices.ContainsFunc(before, func(t token) bool { return t.Value == "{" })
	switch {
	case found.Type == wordToken && want != wantValue && want != wantArrow:
		return "a name holds only ASCII letters, digits and _, and does not start with a digit"
	case inHeader && before[0].Value == "edge" && len(before) <= 5 && want != wantEdgeRest:
		return "an edge is written `edge Knows: Person -> Person`"
	case want == wantEdgeRest && found.Type == nameToken:
		return keywordRemedy(found)
	case want == wantBody && before[0].Value == "interface" && (found.Value == "implements" || found.Value == "extends"):
		return "an interface cannot extend another; let the node implement both"
	case want == wantBody && (found.Value == ":" || found.Value == "extends"):
		return "to share properties, declare an interface and write `implements Name`"
	case want == wantBody:
		return "the braces are required, even if empty"
	case want == wantColon && found.Value == "?":
		return `the "?" goes after the type, as in ` + "`name: String?`"
	case want == wantColon:
		return "a property is written `name: Type`"
	case want == wantMember && found.Value == "[":
		return "a list is written [String]"
	case want == wantMember && found.Value == "=":
		return "a default is written @default(value)"
	case want == wantValue && last.Value == ",":
		return "remove the last comma"
	case want == wantValue && last.Value == "(" && found.Value == ")" && before[len(before)-3].Value == "@":
		return "leave out the empty parentheses"
	case found.Type == nameToken && last.Type == nameToken && found.Pos.Line == last.Pos.Line:
		return "put a comma between values, and quotes around a value with spaces"
	}
	return ""
}

func keywordRemedy(found token) string {
	if near, ok := diag.Suggest(found.Value, keywords); ok {
		return fmt.Sprintf("did you mean %q?", near)
	}
	switch found.Value {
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
	switch r, _ := utf8.DecodeRuneInString(t.Value); {
	case r == '"':
		p.explainString(t)
	case r == '#':
		p.fail(t.Pos, `"#" does not start a comment`, "write // instead")
	case strings.HasPrefix(t.Value, "/*"):
		p.fail(t.Pos, "this comment is never closed", "close it with */")
	case strings.ContainsRune("'`‘’“”", r):
		p.fail(t.Pos, fmt.Sprintf("%c does not start a string", r), `use straight double quotes: "text"`)
	case r == '!':
		p.fail(t.Pos, `unexpected character "!"`, `remove it: a property is required unless its type ends in "?"`)
	case r == '.':
		p.fail(t.Pos, `unexpected character "."`, "a number has digits on both sides of its point, and a range is written 1..5")
	case r > unicode.MaxASCII && unicode.IsLetter(r):
		p.fail(t.Pos, fmt.Sprintf("unexpected character %q", t.Value), "names are ASCII; put quotes around an enum value, or keep a stored name with @stored_as")
	case r > unicode.MaxASCII || !unicode.IsPrint(r):
		p.fail(t.Pos, fmt.Sprintf("unexpected character %U", r), "")
	default:
		p.fail(t.Pos, fmt.Sprintf("unexpected character %q", t.Value), "")
	}
}

func (p *parser) explainString(t token) {
	for i := 0; i < len(t.Value)-1; i++ {
		if t.Value[i] != '\\' {
			continue
		}
		if _, size := unescape(t.Value[i:]); size == 0 {
			letter, _ := utf8.DecodeRuneInString(t.Value[i+1:])
			t.Pos.Advance(t.Value[:i])
			p.fail(t.Pos, fmt.Sprintf(`unknown escape \%c in a string`, letter),
				fmt.Sprintf(`write \\%c to keep the backslash; the escapes are \" \\ \n \r \t and \u{hex}`, letter))
			return
		}
		i++
	}
	p.fail(t.Pos, "this string is never closed", `close it with "`)
}

func describe(t token) string {
	switch t.Type {
	case lexer.EOF:
		return "the end of the file"
	case stringToken:
		return "the string " + clip(t.Value)
	}
	return `"` + clip(t.Value) + `"`
}

// clip keeps a message short whatever it quotes.
func clip(text string) string {
	const longest = 60
	if len(text) <= longest {
		return text
	}
	return strings.ToValidUTF8(text[:longest], "") + "..."
}
