package lsp

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/grammar"
)

func (r *request) definition(context.Context) ([]location, error) {
	return r.locations(func(o occurrence) bool { return o.declares }), nil
}

func (r *request) references(context.Context) ([]location, error) {
	return r.locations(func(o occurrence) bool { return !o.declares || r.Context.IncludeDeclaration }), nil
}

// locations gives the wanted occurrences of the symbol under the cursor.
func (r *request) locations(wanted func(occurrence) bool) []location {
	found, x := []location{}, r.schema.index()
	if at, ok := x.at(r.doc, r.offset); ok {
		for _, o := range x.all(at.symbol) {
			if wanted(o) {
				found = append(found, location{o.in.doc.uri, o.in.doc.rangeOf(o.span)})
			}
		}
	}
	return slices.Compact(found)
}

func (r *request) outline(context.Context) ([]documentSymbol, error) {
	doc, symbols := r.doc, []documentSymbol{}
	kinds := map[string]symbolKind{"node": classSymbol, "edge": structSymbol, "interface": interfaceSymbol, "enum": enumSymbol}
	for _, d := range doc.declarations() {
		s := documentSymbol{d.Name.Text, d.Keyword, kinds[d.Keyword], doc.rangeOf(d.Span), doc.rangeOf(d.Name.Span), nil}
		if d.Keyword == "edge" {
			s.Detail = spellEnd(d.Sources) + " -> " + spellEnd(d.Targets)
		}
		for _, p := range d.Properties {
			detail := strings.Join(strings.Fields(doc.at(p.Type.Span)), " ")
			s.Children = append(s.Children, documentSymbol{p.Name.Text, detail, fieldSymbol, doc.rangeOf(p.Span), doc.rangeOf(p.Name.Span), nil})
		}
		for _, v := range d.Values {
			if v.Value.Span.End > v.Value.Span.Start {
				name := grammar.QuoteEnumValue(v.Value.Text)
				s.Children = append(s.Children, documentSymbol{name, "", enumMemberSymbol, doc.rangeOf(v.Span), doc.rangeOf(v.Value.Span), nil})
			}
		}
		symbols = append(symbols, s)
	}
	return symbols, nil
}

func spellEnd(names []grammar.Name) string {
	texts := make([]string, len(names))
	for i, name := range names {
		texts[i] = cmp.Or(name.Text, "…")
	}
	return strings.Join(texts, " | ")
}
