package grammar

import "strings"

// Format lays a file out in the standard way: UTF-8, LF line ends, one member
// to a line, four spaces to a level, and trailing comments aligned. It keeps
// every comment, the order and spelling of all that is written, and the line
// breaks inside a long member. The error is that of Parse.
func Format(name string, src []byte) ([]byte, error) {
	file, err := Parse(name, src)
	if err != nil {
		return nil, err
	}
	f := formatter{scanner: newScanner(file), declarations: file.Declarations}
	f.format()
	return f.page.bytes(), nil
}

// formatter works on tokens, not on the tree, so that it cannot lose a comment.
type formatter struct {
	page    page
	scanner *scanner

	last         token          // the latest that is not a comment
	declarations []*Declaration // those still to come
	depth        int            // of parentheses and square brackets
	inBody       bool
	inProperty   bool // an annotation or constraint may stay on this line
}

// spaced is a token and the number of line breaks before it.
type spaced struct {
	token
	breaks int
}

// placement says where a token goes.
type placement struct {
	indent int  // the level, should it start a line
	starts bool // it must start a line
	may    bool // it starts a line if it did in the source
	gap    bool // a blank line must go before it and its comments
}

func (f *formatter) format() {
	for {
		comments, t := f.read()
		place := f.place(t)
		for _, comment := range comments {
			f.writeComment(comment, t.token, &place)
		}
		if t.EOF() {
			return
		}
		afterComment := len(comments) > 0
		if t.Value == "}" && f.last.Value == "{" && !afterComment {
			place.starts = false
		}
		if place.starts || t.breaks > 0 && (place.may || afterComment) {
			f.page.startLine(place.indent, place.gap || t.breaks > 1 && place.starts && t.Value != "}")
		}
		f.page.write(t.Value, f.spaceBefore(t.token) || afterComment && !isOneOf(t.Value, ",", ")", "]"))
		f.advance(t.token, place)
	}
}

// read gives the next token and the comments before it. It leaves out the
// separators between members, which the line breaks replace.
func (f *formatter) read() (comments []spaced, t spaced) {
	for {
		line := f.scanner.pos.Line
		t.token = f.scanner.next()
		t.breaks = max(t.breaks, t.Pos.Line-line)
		switch {
		case t.Type == commentToken:
			comments = append(comments, t)
			t.breaks = 0
		case f.inBody && f.depth == 0 && t.Type == separatorToken:
			f.inProperty = false
		default:
			return comments, t
		}
	}
}

func (f *formatter) place(t spaced) placement {
	base := 0
	if f.inBody {
		base = 1
	}
	ahead := *f.scanner
	switch {
	case f.depth > 0 && (t.Value == ")" || t.Value == "]"):
		return placement{indent: base + f.depth - 1, may: true}
	case f.depth > 0:
		return placement{indent: base + f.depth, may: isOneOf(f.last.Value, "(", "[", ",")}
	case t.EOF(), f.opensDeclaration(t.token, ahead):
		return placement{starts: true, gap: f.last.Value == "}"}
	case t.Value == "}":
		return placement{starts: true}
	case t.Value == "{":
		return placement{}
	case f.inBody && t.Type == nameToken && ahead.nextCode().Value == ":":
		return placement{indent: 1, starts: true}
	case f.inBody && t.Value == "@" && isConstraint(ahead.nextCode().Value) && ahead.nextCode().Value == "(":
		return placement{indent: 1, starts: !f.inProperty || t.breaks > 0}
	}
	return placement{indent: base + 1, may: t.Value == "@"}
}

// opensDeclaration tells a keyword from a name that is spelt like one.
func (f *formatter) opensDeclaration(t token, ahead scanner) bool {
	return isKeyword(t) && len(f.declarations) > 0 && f.declarations[0].Name.Pos == position(ahead.nextCode().Pos)
}

func (f *formatter) writeComment(comment spaced, next token, place *placement) {
	if comment.breaks > 0 {
		indent := place.indent
		if isOneOf(next.Value, "}", ")", "]") {
			indent++
		}
		f.page.startLine(indent, place.gap || comment.breaks > 1)
		place.gap = false
	}
	if strings.HasPrefix(comment.Value, "//") {
		f.page.endWith(strings.TrimRight(comment.Value, " \t"))
	} else {
		f.page.write(comment.Value, true)
	}
}

func (f *formatter) spaceBefore(t token) bool {
	switch f.last.Value {
	case "(", "[", "@", "=", "..":
		return false
	}
	switch t.Value {
	case "(", ")", "]", ",", ":", "?", "=", "}":
		return false
	case "..":
		return f.last.Value == ","
	}
	return true
}

func (f *formatter) advance(t token, place placement) {
	switch t.Value {
	case "(", "[":
		f.depth++
	case ")", "]":
		f.depth--
	case "{", "}":
		f.inBody, f.inProperty = t.Value == "{", false
	default:
		if place.starts {
			f.inProperty = t.Type == nameToken
		}
	}
	if len(f.declarations) > 0 && f.declarations[0].Name.Pos == position(t.Pos) {
		f.declarations = f.declarations[1:]
	}
	f.last = t
}
