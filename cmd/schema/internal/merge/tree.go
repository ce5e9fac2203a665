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
}

type shape int

const (
	leaf shape = iota
	record
	// item is a record of the comments before, the thing itself, and the comment after.
	item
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
	head := 0
	if len(file.Declarations) > 0 {
		before := r.text[:file.Declarations[0].Span.Start]
		if head = strings.LastIndex(before, "\n\n") + 1; strings.Count(before[:head], "/*") != strings.Count(before[:head], "*/") {
			head = 0
		}
	}
	return recordOf(r.upTo(head), listOf(r, "", file.Declarations, func(d *grammar.Declaration) grammar.Span { return d.Span }, r.declaration), r.upTo(len(r.text)))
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

// rest takes what belongs to the item just read: its separator, and a comment that ends its line.
func (r *reader) rest(separator string) (after *node, separated bool) {
	end := r.at
	if next := skipTrivia(r.text, r.at); separator != "" && strings.HasPrefix(r.text[next:], separator) {
		kept := strings.TrimRight(r.text[r.at:next], " \t")
		r.at, end, separated = next+len(separator), next+len(separator), true
		defer func() { after.text = kept + after.text }()
	} else if separator == "" && next < len(r.text) && strings.ContainsRune(",;", rune(r.text[next])) {
		end = next + 1
	}
	if line, _, _ := strings.Cut(r.text[end:], "\n"); strings.HasPrefix(strings.TrimLeft(line, " \t"), "//") {
		end += len(line)
	}
	return r.upTo(end), separated
}

// skipTrivia gives the start of the next token.
func skipTrivia(text string, at int) int {
	for {
		rest := strings.TrimLeft(text[at:], " \t\n")
		at = len(text) - len(rest)
		switch {
		case strings.HasPrefix(rest, "//"):
			comment, _, _ := strings.Cut(rest, "\n")
			at += len(comment)
		case strings.HasPrefix(rest, "/*"):
			comment, _, _ := strings.Cut(rest[2:], "*/")
			at = min(len(text), at+len(comment)+4)
		default:
			return at
		}
	}
}

func (r *reader) declaration(d *grammar.Declaration) *node {
	n := recordOf(r.upTo(d.Name.Span.End))
	n.key, n.name = d.Keyword+" "+d.Name.Text, d.Name.Text
	split := len(d.Annotations)
	if len(d.Implements) > 0 {
		split, _ = slices.BinarySearchFunc(d.Annotations, d.Implements[0].Span.Start, func(a grammar.Annotation, at int) int { return a.Span.Start - at })
	}
	n.parts = append(n.parts, r.names(d.Sources, "|"), r.names(d.Targets, "|"), r.annotations(d.Annotations[:split]), r.names(d.Implements, ","), r.annotations(d.Annotations[split:]))
	opening := r.upTo(min(d.Body.Start+1, d.Body.End))
	remark, members := &node{}, &node{shape: list}
	if d.Body.End > 0 {
		remark, _ = r.rest("\x00")
		members = r.members(d)
	}
	n.parts = append(n.parts, opening, remark, members, r.upTo(d.Span.End))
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
	switch n.key = "@" + a.Name; a.Name {
	case "unique", "index", "assert", "rename_from":
		n.key = normal(n.text)
	case "remap", "range", "check":
		if len(a.Arguments) > 0 {
			n.key += " " + a.Arguments[0].Text
		}
	}
	return n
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
		for ; len(constraints) > 0 && constraints[0].Span.Start < p.Span.End; constraints = constraints[1:] {
			if c := constraints[0]; c.Span.Start > p.Span.Start {
				annotations = append(annotations, c)
			} else {
				members = append(members, member{c.Span, func() *node { return r.annotation(c) }})
			}
		}
		slices.SortFunc(annotations, func(a, b grammar.Annotation) int { return a.Span.Start - b.Span.Start })
		members = append(members, member{p.Span, func() *node {
			n := recordOf(r.upTo(p.Type.Span.Start), r.propertyType(p.Type), r.annotations(annotations))
			n.key, n.name = p.Name.Text, p.Name.Text
			return n
		}})
	}
	for _, c := range constraints {
		members = append(members, member{c.Span, func() *node { return r.annotation(c) }})
	}
	return listOf(r, separator, members, func(m member) grammar.Span { return m.span }, func(m member) *node { return m.read() })
}

func (r *reader) propertyType(t grammar.Type) *node {
	end := t.Span.End
	if t.Nullable {
		end--
	}
	values := enumValues(t)
	if values == nil {
		return recordOf(r.upTo(end), r.upTo(t.Span.End))
	}
	opening := r.upTo(t.Span.Start + strings.IndexByte(r.text[t.Span.Start:], '(') + 1)
	set := listOf(r, ",", values, func(v grammar.Value) grammar.Span { return v.Span }, func(v grammar.Value) *node {
		n := r.upTo(v.Span.End)
		n.key = v.Text
		return n
	})
	return recordOf(recordOf(opening, set, r.upTo(end)), r.upTo(t.Span.End))
}

func enumValues(t grammar.Type) []grammar.Value {
	if t.Element != nil {
		return enumValues(*t.Element)
	} else if t.Name != "enum" {
		return nil
	}
	return t.Arguments
}

// normal leaves out the white space outside strings, so that a change of layout is no edit.
func normal(text string) string {
	var b strings.Builder
	inString := false
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case inString && c == '\\' && i+1 < len(text):
			b.WriteString(text[i : i+2])
			i++
		case !inString && (strings.HasPrefix(text[i:], "//") || strings.HasPrefix(text[i:], "/*")):
			end := skipTrivia(text, i)
			b.WriteString(strings.Join(strings.Fields(text[i:end]), " "))
			i = end - 1
		case inString || c != ' ' && c != '\t' && c != '\n':
			inString = inString != (c == '"')
			b.WriteByte(c)
		}
	}
	return b.String()
}

// page joins text that may come from different files.
type page struct {
	strings.Builder
	// inComment says that the last line has a comment which runs to its end.
	inComment bool
}

func (p *page) write(text string) {
	if text == "" {
		return
	}
	if p.inComment && !strings.HasPrefix(strings.TrimLeft(text, " \t"), "\n") {
		p.WriteString("\n")
	}
	p.WriteString(text)
	line := text[strings.LastIndexByte(text, '\n')+1:]
	p.inComment = strings.Contains(line, "//") && !strings.HasSuffix(normal(text+" ;"), normal(text)+";")
}

func (n *node) String() string {
	var p page
	n.render(&p)
	return p.String()
}

func (n *node) render(p *page) {
	if n == nil {
		return
	}
	if n.shape != list || len(n.parts) > 0 {
		p.write(n.text)
	}
	if n.written != "" {
		p.write(n.written)
		return
	}
	for i, part := range n.parts {
		if n.shape != list {
			part.render(p)
			continue
		}
		if before := part.parts[0].text; i > 0 && before == "" {
			p.write(" ")
		} else if i > 0 || before != " " || !strings.HasSuffix(p.String(), "(") {
			p.write(before)
		}
		if part.parts[1].render(p); i < len(n.parts)-1 || n.trailing {
			p.write(strings.Replace(n.separator, "|", " |", 1))
		}
		part.parts[2].render(p)
	}
}
