package grammar

import "strings"

// Format lays a file out in the standard way: UTF-8, LF line ends, one member
// to a line (but an enum that is on one line stays so), four spaces to a level, and trailing comments aligned. It keeps
// every comment, the order and spelling of all that is written, and the line
// breaks inside a long member. The error is that of Parse.
func Format(name string, src []byte) ([]byte, error) {
	file, err := Parse(name, src)
	if err != nil {
		return nil, err
	}
	f := formatter{scanner: newScanner(file), roles: rolesIn(file)}
	f.format()
	return f.page.bytes(), nil
}

// role is what a token starts.
type role int

const (
	startsDeclaration role = iota + 1
	startsProperty
	startsConstraint
	// startsValue is for an enum that is written over several lines.
	startsValue
	// endsLineOfValues is the "}" of one that is not.
	endsLineOfValues
)

// rolesIn gives the roles by the offset of their token.
func rolesIn(file *File) map[int]role {
	roles := map[int]role{}
	for _, d := range file.Declarations {
		roles[d.Span.Start] = startsDeclaration
		for _, p := range d.Properties {
			roles[p.Span.Start] = startsProperty
		}
		if d.Keyword == "enum" && !strings.ContainsAny(file.Text[d.Body.Start:d.Body.End], "\r\n") {
			roles[d.Body.End-1] = endsLineOfValues
			continue
		}
		for _, v := range d.Values {
			roles[v.Span.Start] = startsValue
		}
		for _, c := range d.Constraints {
			roles[c.Span.Start] = startsConstraint
		}
	}
	return roles
}

// formatter copies every token, so that it cannot lose a comment. The tree's spans say where lines start.
type formatter struct {
	page    page
	scanner *scanner

	last       token // the latest that is not a comment
	roles      map[int]role
	depth      int // of parentheses and square brackets
	inBody     bool
	inEnum     bool
	inProperty bool // an annotation or constraint may stay on this line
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
		if t.kind == endToken {
			return
		}
		afterComment := len(comments) > 0
		if t.text == "}" && f.last.text == "{" && !afterComment {
			place.starts = false
		}
		if place.starts || t.breaks > 0 && (place.may || afterComment) {
			f.page.startLine(place.indent, place.gap || t.breaks > 1 && place.starts && t.text != "}")
		}
		f.page.write(withLF(t.text), f.spaceBefore(t.token) || afterComment && !isOneOf(t.text, ",", ")", "]"))
		f.advance(t.token, place)
	}
}

// read gives the next token and the comments before it. It leaves out the
// separators between members, which the line breaks replace.
func (f *formatter) read() (comments []spaced, t spaced) {
	for {
		line := f.scanner.at.Line
		t.token = f.scanner.next()
		t.breaks = max(t.breaks, t.at.Line-line)
		switch {
		case t.kind == commentToken:
			comments = append(comments, t)
			t.breaks = 0
		case f.inBody && !f.inEnum && f.depth == 0 && t.kind == separatorToken:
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
	switch role := f.roles[t.at.offset]; {
	case f.depth > 0 && (t.text == ")" || t.text == "]"):
		return placement{indent: base + f.depth - 1, may: true}
	case f.depth > 0:
		return placement{indent: base + f.depth, may: isOneOf(f.last.text, "(", "[", ",")}
	case t.kind == endToken, role == startsDeclaration:
		return placement{starts: true, gap: f.last.text == "}"}
	case t.text == "}":
		return placement{starts: role != endsLineOfValues}
	case t.text == "{":
		return placement{}
	case role == startsProperty, role == startsValue:
		return placement{indent: 1, starts: true}
	case role == startsConstraint:
		return placement{indent: 1, starts: !f.inProperty || t.breaks > 0}
	}
	return placement{indent: base + 1, may: t.text == "@"}
}

func (f *formatter) writeComment(comment spaced, next token, place *placement) {
	if comment.breaks > 0 {
		indent := place.indent
		if isOneOf(next.text, "}", ")", "]") {
			indent++
		}
		f.page.startLine(indent, place.gap || comment.breaks > 1)
		place.gap = false
	}
	if strings.HasPrefix(comment.text, "//") {
		f.page.endWith(strings.TrimRight(comment.text, " \t"))
	} else {
		f.page.write(withLF(comment.text), true)
	}
}

func (f *formatter) spaceBefore(t token) bool {
	switch f.last.text {
	case "(", "[", "@", "=", "..":
		return false
	}
	switch t.text {
	case "(", ")", "]", ",", ":", "?", "=":
		return false
	case "}":
		return f.inEnum && f.last.text != "{"
	case "..":
		return f.last.text == ","
	}
	return true
}

func (f *formatter) advance(t token, place placement) {
	switch t.text {
	case "(", "[":
		f.depth++
	case ")", "]":
		f.depth--
	case "{", "}":
		f.inBody, f.inProperty = t.text == "{", false
	default:
		if place.starts {
			f.inProperty = t.kind == nameToken
		}
		if f.roles[t.at.offset] == startsDeclaration {
			f.inEnum = t.text == "enum"
		}
	}
	f.last = t
}
