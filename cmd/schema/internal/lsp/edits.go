package lsp

import (
	"cmp"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/grammar"
)

type replacement struct {
	grammar.Span
	text string
}

// edits holds replacements by document. They may come in any order.
type edits map[*document][]replacement

func (e edits) replace(doc *document, span grammar.Span, text string) {
	e[doc] = append(e[doc], replacement{span, text})
}

// annotate adds an annotation after those that a declaration or a property has.
func (e edits) annotate(h holder, annotation string) {
	e.replace(h.doc, pointAt(h.end), " "+annotation)
}

// remove takes an annotation with the space before it, or with its line if it has one to itself.
func (e edits) remove(doc *document, a grammar.Annotation) {
	span, number := a.Span, doc.lineOf(a.Span.Start)
	line := doc.line(number)
	span.Start = line.Start + len(strings.TrimRight(doc.text[line.Start:span.Start], " \t"))
	// Joining lines would move what follows into a comment.
	if span.Start == line.Start && number > 0 && !strings.Contains(doc.at(doc.line(number-1)), "//") {
		span.Start = doc.line(number - 1).End
	}
	e.replace(doc, span, "")
}

// in gives a document's replacements in order. Those that touch are joined, and one that lies
// inside another is left out, since editors take no overlap.
func (e edits) in(doc *document) (joined []replacement) {
	for _, r := range slices.SortedStableFunc(slices.Values(e[doc]), func(a, b replacement) int {
		return cmp.Or(cmp.Compare(a.Start, b.Start), cmp.Compare(a.End, b.End))
	}) {
		switch last := len(joined) - 1; {
		case last < 0 || r.Start > joined[last].End:
			joined = append(joined, r)
		case r.Start == joined[last].End:
			joined[last].End, joined[last].text = r.End, joined[last].text+r.text
		}
	}
	return joined
}

func (e edits) applyTo(doc *document) *document {
	if len(e[doc]) == 0 {
		return doc
	}
	var text strings.Builder
	done := 0
	for _, r := range e.in(doc) {
		text.WriteString(doc.text[done:r.Start] + r.text)
		done = r.End
	}
	return doc.with(text.String() + doc.text[done:])
}

func (e edits) forEditor() workspaceEdit {
	changes := map[string][]textEdit{}
	for doc := range e {
		for _, r := range e.in(doc) {
			changes[doc.uri] = append(changes[doc.uri], textEdit{doc.rangeOf(r.Span), r.text})
		}
	}
	return workspaceEdit{changes}
}

// holder is a declaration's header or a property, as a place for annotations.
type holder struct {
	doc         *document
	annotations []grammar.Annotation
	// end is where another goes.
	end int
}

func (d *declaration) header() holder {
	h := holder{d.doc, d.Annotations, d.Name.Span.End}
	for _, name := range slices.Concat(d.Implements, d.Targets) {
		h.end = max(h.end, name.Span.End)
	}
	for _, a := range d.Annotations {
		h.end = max(h.end, a.Span.End)
	}
	return h
}

func (d *declaration) member(p *grammar.Property) holder {
	return holder{d.doc, p.Annotations, p.Span.End}
}

// named gives the annotations of one name that have arguments.
func (h holder) named(name string) (found []grammar.Annotation) {
	for _, a := range h.annotations {
		if a.Name == name && len(a.Arguments) > 0 {
			found = append(found, a)
		}
	}
	return found
}
