package lsp

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/grammar"
	"github.com/warpschema/warpschema/internal/words"
)

func (r *request) hover(ctx context.Context) (*hoverResult, error) {
	x := r.schema.index()
	shown := func(span grammar.Span, paragraphs ...string) *hoverResult {
		return &hoverResult{markupContent{"markdown", strings.Join(paragraphs, "\n\n")}, r.doc.rangeOf(span)}
	}
	if o, ok := x.at(r.doc, r.offset); ok {
		return shown(o.span, r.describe(ctx, o)...), nil
	}
	if a, ok := x.annotationAt(r.doc, r.offset); ok && touches(annotationName(a), r.offset) {
		for _, help := range annotationHelps {
			if help.name == a.Name {
				return shown(annotationName(a), fenced(help.spelled()), help.meaning), nil
			}
		}
	}
	return nil, nil
}

// describe gives a symbol as it is declared, its prose, and its rows.
func (r *request) describe(ctx context.Context, at occurrence) []string {
	declared := r.schema.index().declarationsOf(at.symbol)
	// Where a node declares its interface's property again, each is shown as it is written.
	o := declared[max(0, slices.IndexFunc(declared, func(o occurrence) bool { return o.in == at.in }))]
	d, span, annotations := o.in, o.in.Span, o.in.Annotations
	if o.property != "" {
		span, annotations = d.own(o.property).Span, d.own(o.property).Annotations
	}
	for _, v := range d.Values {
		if o.isValue && v.Value.Span == o.span {
			span, annotations = v.Span, v.Annotations
		}
	}
	const most = 2000
	paragraphs := []string{fenced(words.Clip(d.doc.at(span), most))}
	for _, a := range annotations {
		switch {
		case a.Name == "deprecated" && len(a.Arguments) == 0:
			paragraphs = append(paragraphs, "Deprecated.")
		case a.Name == "deprecated":
			paragraphs = append(paragraphs, "Deprecated: "+asText(a.Arguments[0].Text))
		case (a.Name == "description" || a.Name == "instruction") && len(a.Arguments) > 0:
			paragraphs = append(paragraphs, asText(a.Arguments[0].Text))
		}
	}
	types := []*declaration{d}
	if d.Keyword == "interface" {
		types = d.implementers
	}
	if d.Keyword != "enum" && !o.isValue {
		if rows, known := r.stores.countRows(ctx, r.schema, types); known {
			paragraphs = append(paragraphs, fmt.Sprintf("%s has %s in the store.", asText(d.Name.Text), words.Count(rows, "row")))
		}
	}
	return paragraphs
}

// fenced uses more backticks than the code has in a row.
func fenced(code string) string {
	fence := "```"
	for strings.Contains(code, fence) {
		fence += "`"
	}
	return fence + "pg\n" + code + "\n" + fence
}

// asText keeps what users wrote from being read as Markdown.
func asText(text string) string {
	var b strings.Builder
	for i, r := range strings.Join(strings.Fields(text), " ") {
		if strings.ContainsRune("\\`*_[]<>&~|$#", r) || i == 0 && strings.ContainsRune("-+=", r) {
			b.WriteByte('\\')
		}
		b.WriteRune(r)
	}
	return b.String()
}
