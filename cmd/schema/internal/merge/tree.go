package merge

import (
	"slices"
	"strings"

	"github.com/warpschema/warpschema/grammar"
)

// node is a stretch of a file. It is a leaf of text, a record whose parts always stand for the same
// things, or a list of items that are told apart by key.
type node struct {
	shape shape
	text  string
	parts []*node
	// key identifies an item in its list, and name is what a conflict inside it is called.
	key, name string
	// separator goes between a list's items, and after the last too if trailing is set.
	separator string
	trailing  bool
	// written is a list as its file has it, unless it is a merge. The text of a list leads up to any items.
	written string
	// gap goes before an item that was the first of its list, and no longer is. It is a space by default.
	gap string
	// speaks marks a leaf that says something even when it is empty.
	speaks bool
}

func (n *node) isBlank() bool { return !n.speaks && normal(n.String()) == "" }

type shape int

const (
	leaf shape = iota
	record
	// item is a record of the comments before, the thing itself, and the comment after.
	item
	// body is a record of "{", a comment after that, the members, and "}".
	body
	list
)

// reader cuts a file into nodes, from its start to its end, so that no byte is left out but the separators.
type reader struct {
	text string
	at   int
}

func treeOf(file *grammar.File) *node {
	r := &reader{text: file.Text}
	// A comment that a blank line parts from the first declaration is about the file.
	head, at, lineEnd := 0, 0, -1
	for token := range tokens(r.text[:skipTrivia(r.text, 0)]) {
		switch {
		case isComment(token):
			lineEnd = -1
		case token == "\n" && lineEnd >= 0:
			head = lineEnd
		case token == "\n":
			lineEnd = at
		}
		at += len(token)
	}
	opening := r.upTo(head)
	declarations := listOf(r, "", file.Declarations, func(d *grammar.Declaration) grammar.Span { return d.Span }, r.declaration)
	declarations.gap = "\n\n"
	return recordOf(opening, declarations, r.upTo(len(r.text)))
}

func recordOf(parts ...*node) *node { return &node{shape: record, parts: parts} }

func (r *reader) upTo(end int) *node {
	n := &node{text: r.text[r.at:max(r.at, end)]}
	r.at = max(r.at, end)
	return n
}

func listOf[T any](r *reader, separator string, things []T, spanOf func(T) grammar.Span, read func(T) *node) *node {
	l, start := &node{shape: list, separator: separator}, r.at
	defer func() { l.written = r.text[start:r.at] }()
	for _, thing := range things {
		before := r.upTo(spanOf(thing).Start)
		body := read(thing)
		after, separated := r.rest(separator)
		l.parts, l.trailing = append(l.parts, &node{shape: item, key: body.key, name: body.name, parts: []*node{before, body, after}}), separated
	}
	return l
}

// rest takes what belongs to the item just read: its separator, and the comments that end its line.
// A list with no separator of its own keeps any that is written as text.
func (r *reader) rest(separator string) (after *node, separated bool) {
	next, kept := skipTrivia(r.text, r.at), ""
	if separated = separator != "" && strings.HasPrefix(r.text[next:], separator); separated {
		kept, r.at = strings.TrimRight(r.text[r.at:next], " \t\n"), next+len(separator)
	} else if separator == "" && next < len(r.text) && strings.ContainsRune(",;", rune(r.text[next])) {
		kept = r.upTo(next + 1).text
	}
	return &node{text: kept + r.remark().text}, separated
}

// remark takes the comments that end the line.
func (r *reader) remark() *node {
	end, at := r.at, r.at
	for token := range tokens(r.text[r.at:]) {
		if at += len(token); isComment(token) {
			end = at
		} else if token == "\n" {
			break
		} else if !isSpace(token) {
			return &node{}
		}
	}
	return r.upTo(end)
}

func (r *reader) declaration(d *grammar.Declaration) *node {
	n := recordOf(r.upTo(d.Name.Span.End))
	n.key, n.name = d.Keyword+" "+d.Name.Text, d.Name.Text
	split := len(d.Annotations)
	if len(d.Implements) > 0 {
		split, _ = slices.BinarySearchFunc(d.Annotations, d.Implements[0].Span.Start, func(a grammar.Annotation, at int) int { return a.Span.Start - at })
	}
	n.parts = append(n.parts, r.names(d.Sources, "|"), r.names(d.Targets, "|"), r.annotations(d.Annotations[:split]), r.names(d.Implements, ","), r.annotations(d.Annotations[split:]))
	braces := []*node{{}, {}, {shape: list}, {}}
	if d.Body.End > 0 {
		braces = []*node{r.upTo(d.Body.Start + 1), r.remark(), r.members(d), r.upTo(d.Span.End)}
	}
	n.parts = append(n.parts, &node{shape: body, parts: braces})
	return n
}

// names keeps what leads up to them, such as "implements", apart from the first.
func (r *reader) names(names []grammar.Name, separator string) *node {
	lead := &node{}
	if len(names) > 0 {
		lead = r.upTo(len(strings.TrimRight(r.text[:names[0].Span.Start], " \t")))
	}
	l := listOf(r, separator, names, func(n grammar.Name) grammar.Span { return n.Span }, func(name grammar.Name) *node {
		n := r.upTo(name.Span.End)
		n.key = name.Text
		return n
	})
	l.text = lead.text
	return l
}

// annotations leaves a comment after the last to whatever they belong to.
func (r *reader) annotations(all []grammar.Annotation) *node {
	l := &node{shape: list}
	for _, a := range all {
		before, body := r.upTo(a.Span.Start), r.annotation(a)
		l.parts = append(l.parts, &node{shape: item, key: body.key, parts: []*node{before, body, {}}})
	}
	return l
}

func (r *reader) annotation(a grammar.Annotation) *node {
	n := r.upTo(a.Span.End)
	n.key = annotationKey(a)
	return n
}

// annotationKey tells apart those of a name that may be repeated.
func annotationKey(a grammar.Annotation) string {
	key, telling := "@"+a.Name, a.Arguments
	switch a.Name {
	case "unique", "index":
	case "remap", "range", "check", "assert", "rename_from":
		telling = telling[:min(len(telling), 1)]
	default:
		return key
	}
	for _, argument := range telling {
		key += "\x00" + argument.Text
	}
	return key
}

// member is a property, a constraint, or a value of a named enum.
type member struct {
	span grammar.Span
	read func() *node
}

func (r *reader) members(d *grammar.Declaration) *node {
	var members []member
	separator := ""
	for _, v := range d.Values {
		separator, members = ",", append(members, member{v.Span, func() *node {
			n := recordOf(r.upTo(v.Value.Span.End), r.annotations(v.Annotations))
			n.key, n.name = v.Value.Text, v.Value.Text
			return n
		}})
	}
	constraints := d.Constraints
	for _, p := range d.Properties {
		annotations := slices.Clone(p.Annotations)
		for ; len(constraints) > 0 && constraints[0].Span.Start < p.Span.Start; constraints = constraints[1:] {
			members = append(members, r.constraint(constraints[0]))
		}
		for end := p.Span.End; len(constraints) > 0 && r.continues(p, end, constraints[0]); constraints = constraints[1:] {
			annotations, end = append(annotations, constraints[0]), max(end, constraints[0].Span.End)
		}
		slices.SortFunc(annotations, func(a, b grammar.Annotation) int { return a.Span.Start - b.Span.Start })
		members = append(members, member{p.Span, func() *node {
			n := recordOf(r.upTo(p.Type.Span.Start), r.propertyType(p.Type), r.annotations(annotations))
			n.key, n.name = p.Name.Text, p.Name.Text
			return n
		}})
	}
	for _, c := range constraints {
		members = append(members, r.constraint(c))
	}
	return listOf(r, separator, members, func(m member) grammar.Span { return m.span }, func(m member) *node { return m.read() })
}

func (r *reader) constraint(c grammar.Annotation) member {
	return member{c.Span, func() *node { return r.annotation(c) }}
}

// continues reports whether a constraint is written as an annotation of a property, which so far ends at a place.
func (r *reader) continues(p *grammar.Property, end int, c grammar.Annotation) bool {
	return c.Span.Start < end || c.Arguments[0].Text == p.Name.Text && strings.TrimLeft(r.text[end:c.Span.Start], " \t") == ""
}

func (r *reader) propertyType(t grammar.Type) *node {
	end := t.Span.End
	if t.Nullable {
		end--
	}
	n := recordOf(r.plainType(t, end), r.upTo(t.Span.End))
	n.parts[1].speaks = true
	return n
}

func (r *reader) plainType(t grammar.Type, end int) *node {
	values := enumValues(t)
	if values == nil {
		return r.upTo(end)
	}
	for token := range tokens(r.text[t.Span.Start:]) {
		if t.Span.Start += len(token); token == "(" {
			break
		}
	}
	opening := r.upTo(t.Span.Start)
	set := listOf(r, ",", values, func(v grammar.Value) grammar.Span { return v.Span }, func(v grammar.Value) *node {
		n := r.upTo(v.Span.End)
		n.key = v.Text
		return n
	})
	return recordOf(opening, set, r.upTo(end))
}
