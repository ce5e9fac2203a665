package merge

import (
	"cmp"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/grammar"
)

// name is something of the base that may be renamed: a declaration, a property of one, or an enum's value.
type name struct{ keyword, declaration, property, value string }

func (n name) String() string {
	return strings.Join(slices.DeleteFunc([]string{n.declaration, n.property, n.value}, func(part string) bool { return part == "" }), ".")
}

// renames gives the new name of what one side has renamed.
type renames map[name]string

// hinted pairs new things with those of the base: by a hint that is new, or else by name.
func hinted[T any](base, side []T, describe func(T) (string, []grammar.Annotation)) map[string]T {
	spent, pairs, renamed := map[string][]string{}, map[string]T{}, map[string]bool{}
	for _, was := range base {
		own, annotations := describe(was)
		spent[own] = append([]string{own}, sourcesIn(annotations)...)
	}
	claimed := map[string]bool{}
	fresh := func(own string, annotations []grammar.Annotation) []string {
		return slices.DeleteFunc(sourcesIn(annotations), func(from string) bool { return spent[from] == nil || slices.Contains(spent[own], from) })
	}
	for _, is := range side {
		for _, from := range fresh(describe(is)) {
			claimed[from] = true
		}
	}
	for _, is := range side {
		// One that keeps its own name too absorbs the others, which is no rename.
		if own, annotations := describe(is); len(fresh(own, annotations)) > 0 && (spent[own] == nil || claimed[own]) {
			pairs[fresh(own, annotations)[0]], renamed[own] = is, true
		}
	}
	for _, is := range side {
		if own, _ := describe(is); !renamed[own] && !claimed[own] {
			pairs[own] = is
		}
	}
	return pairs
}

func sourcesIn(annotations []grammar.Annotation) (sources []string) {
	for _, a := range annotations {
		if a.Name == "rename_from" && len(a.Arguments) > 0 {
			sources = append(sources, a.Arguments[0].Text)
		}
	}
	return sources
}

func renamesIn(base, side *grammar.File) renames {
	found := renames{}
	for _, keyword := range []string{"interface", "node", "edge", "enum"} {
		before, after := ofKind(base, keyword), ofKind(side, keyword)
		types := hinted(before, after, func(d *grammar.Declaration) (string, []grammar.Annotation) { return d.Name.Text, d.Annotations })
		for _, was := range before {
			is, at := types[was.Name.Text], name{keyword: keyword, declaration: was.Name.Text}
			if is == nil && keyword == "enum" {
				is = withSameValues(was, before, after)
			}
			if is == nil {
				continue
			}
			found.note(at, was.Name.Text, is.Name.Text)
			found.noteValues(at, valuesOf(was), valuesOf(is), is.Annotations)
			properties := hinted(was.Properties, is.Properties, func(p *grammar.Property) (string, []grammar.Annotation) { return p.Name.Text, p.Annotations })
			for _, p := range was.Properties {
				if now := properties[p.Name.Text]; now != nil {
					at.property = p.Name.Text
					found.note(at, p.Name.Text, now.Name.Text)
					found.noteValues(at, enumValues(p.Type), enumValues(now.Type), now.Annotations)
				}
			}
		}
	}
	return found
}

func ofKind(file *grammar.File, keyword string) []*grammar.Declaration {
	return slices.DeleteFunc(slices.Clone(file.Declarations), func(d *grammar.Declaration) bool { return d.Keyword != keyword })
}

// withSameValues finds a named enum again, since renaming one takes no hint.
func withSameValues(was *grammar.Declaration, before, after []*grammar.Declaration) *grammar.Declaration {
	for _, is := range after {
		isNew := !slices.ContainsFunc(before, func(d *grammar.Declaration) bool { return d.Name.Text == is.Name.Text })
		if isNew && slices.EqualFunc(valuesOf(was), valuesOf(is), func(a, b grammar.Value) bool { return a.Text == b.Text }) {
			return is
		}
	}
	return nil
}

func valuesOf(d *grammar.Declaration) (values []grammar.Value) {
	for _, v := range d.Values {
		values = append(values, v.Value)
	}
	return values
}

func (r renames) note(at name, was, is string) {
	if was != is {
		r[at] = is
	}
}

// noteValues takes a remap for a rename if its source has gone, and its target is new and has no other source.
func (r renames) noteValues(at name, was, is []grammar.Value, annotations []grammar.Annotation) {
	has := func(values []grammar.Value, text string) bool {
		return slices.ContainsFunc(values, func(v grammar.Value) bool { return v.Text == text })
	}
	sources := map[string][]string{}
	for _, a := range annotations {
		if a.Name == "remap" && len(a.Arguments) == 2 {
			if from, to := a.Arguments[0].Text, a.Arguments[1].Text; has(was, from) && !has(is, from) && has(is, to) && !has(was, to) {
				sources[to] = append(sources[to], from)
			}
		}
	}
	for to, from := range sources {
		if at.value = from[0]; len(from) == 1 {
			r[at] = to
		}
	}
}

// renaming respells the names of one file.
type renaming struct {
	renames
	// own holds those that the file has made itself, the other way round.
	own   map[name]name
	edits map[grammar.Span]string
}

// applyTo gives a file's text with these renames, as far as it has not made its own.
func (r renames) applyTo(file *grammar.File, own renames) string {
	x := renaming{renames: maps.Clone(r), own: map[name]name{}, edits: map[grammar.Span]string{}}
	for was, is := range own {
		delete(x.renames, was)
		now := name{keyword: was.keyword, declaration: is}
		if was.property != "" {
			now = name{keyword: was.keyword, declaration: was.declaration, property: is}
		}
		if was.value == "" {
			x.own[now] = was
		}
	}
	for _, d := range file.Declarations {
		x.declaration(d)
	}
	var b strings.Builder
	at := 0
	for _, span := range slices.SortedFunc(maps.Keys(x.edits), func(a, b grammar.Span) int { return a.Start - b.Start }) {
		b.WriteString(file.Text[at:span.Start] + x.edits[span])
		at = span.End
	}
	return b.String() + file.Text[at:]
}

// inBase gives the name that something of the file had in the base.
func (x renaming) inBase(n name) name { return cmp.Or(x.own[n], n) }

var bareValue = regexp.MustCompile(`^[A-Za-z_][A-Za-z0-9_]*$`)

func (x renaming) respell(was name, span grammar.Span, quoted bool) {
	if is, renamed := x.renames[was]; renamed && (quoted || !bareValue.MatchString(is)) {
		x.edits[span] = grammar.Quote(is)
	} else if renamed {
		x.edits[span] = is
	}
}

func (x renaming) declaration(d *grammar.Declaration) {
	at := x.inBase(name{keyword: d.Keyword, declaration: d.Name.Text})
	x.respell(at, d.Name.Span, false)
	for _, used := range slices.Concat(d.Sources, d.Targets, d.Implements) {
		x.respell(x.inBase(name{keyword: "interface", declaration: used.Text}), used.Span, false)
		x.respell(x.inBase(name{keyword: "node", declaration: used.Text}), used.Span, false)
	}
	x.values(at, valuesOf(d))
	owners := []name{at}
	for _, from := range d.Implements {
		owners = append(owners, x.inBase(name{keyword: "interface", declaration: from.Text}))
	}
	column := func(v grammar.Value) {
		for _, owner := range slices.Backward(owners) {
			if owner.property = v.Text; v.Kind == grammar.Bare || v.Kind == grammar.String {
				x.respell(x.inBase(owner), v.Span, v.Kind == grammar.String)
			}
		}
	}
	for _, p := range d.Properties {
		x.property(x.inBase(name{keyword: at.keyword, declaration: at.declaration, property: p.Name.Text}), p, column)
	}
	for _, c := range d.Constraints {
		for _, argument := range c.Arguments {
			if argument.Kind == grammar.Bare {
				column(argument.Value)
			}
		}
	}
}

func (x renaming) property(at name, p *grammar.Property, column func(grammar.Value)) {
	x.respell(at, p.Name.Span, false)
	x.values(at, enumValues(p.Type))
	t := cmp.Or(p.Type.Element, &p.Type)
	if enumValues(p.Type) == nil {
		at = x.inBase(name{keyword: "enum", declaration: t.Name})
		x.respell(at, grammar.Span{Start: t.Span.Start, End: t.Span.Start + len(t.Name)}, false)
	}
	for _, a := range p.Annotations {
		switch {
		case len(a.Arguments) == 0:
		case a.Name == "embed":
			column(a.Arguments[0].Value)
		case a.Name == "default":
			x.values(at, append(slices.Clone(a.Arguments[0].Items), a.Arguments[0].Value))
		}
	}
}

func (x renaming) values(at name, values []grammar.Value) {
	for _, v := range values {
		if at.value = v.Text; v.Text != "" {
			x.respell(at, v.Span, v.Kind == grammar.String)
		}
	}
}
