package lsp

import (
	"slices"
	"strings"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/grammar"
	"github.com/warpschema/warpschema/internal/expr"
)

// This file finds the occurrences in a declaration. A @from has none: it reads the accepted
// schema, and a spent one would act again if its text changed.

func (x *index) add(o occurrence) {
	if o.owner != nil && o.span.End > o.span.Start {
		x.occurrences = append(x.occurrences, o)
	}
}

func (x *index) addDeclaration(d *declaration) {
	x.add(occurrence{symbol: symbol{owner: d}, in: d, span: d.Name.Span, declares: true})
	for _, name := range d.Implements {
		x.add(occurrence{symbol: symbol{owner: x.byName[typeName{"interface", name.Text}]}, in: d, span: name.Span})
	}
	for _, name := range slices.Concat(d.Sources, d.Targets) {
		x.add(occurrence{symbol: symbol{owner: x.endNamed(name.Text)}, in: d, span: name.Span})
	}
	own := func(value string) symbol { return symbol{owner: d, isValue: true, value: value} }
	for _, v := range d.Values {
		x.addValue(occurrence{in: d, declares: true}, v.Value, own)
	}
	x.addRemaps(d, d.header(), own)
	for _, p := range d.Properties {
		x.addProperty(d, p)
	}
	for _, a := range d.Constraints {
		if a.Name == "assert" {
			x.addAssertion(d, a.Arguments[0].Value)
			continue
		}
		for _, column := range columnsOf(a) {
			x.addColumn(d, column.Value)
		}
	}
}

// columnsOf gives the arguments of an annotation that name properties.
func columnsOf(a grammar.Annotation) []grammar.Argument {
	switch a.Name {
	case "key", "unique", "index":
		return a.Arguments
	case "range", "check", "embed":
		return a.Arguments[:min(len(a.Arguments), 1)]
	}
	return nil
}

func (x *index) addProperty(d *declaration, p *grammar.Property) {
	x.link(p.Name.Text, d)
	x.add(occurrence{symbol: symbol{owner: d, property: p.Name.Text}, in: d, span: p.Name.Span, declares: true})
	t, valueOf := elementOf(p.Type), func(value string) symbol { return x.valueOf(d, p, value) }
	x.add(occurrence{symbol: symbol{owner: x.enumOf(p)}, in: d, span: nameSpan(t)})
	if t.Name == "enum" {
		for _, v := range t.Arguments {
			x.addValue(occurrence{in: d, declares: true}, v, valueOf)
		}
	}
	h := d.member(p)
	for _, a := range h.named("embed") {
		x.addColumn(d, a.Arguments[0].Value)
	}
	for _, a := range h.named("default") {
		for _, v := range append([]grammar.Value{a.Arguments[0].Value}, a.Arguments[0].Items...) {
			x.addValue(occurrence{in: d}, v, valueOf)
		}
	}
	x.addRemaps(d, h, valueOf)
}

func nameSpan(t grammar.Type) grammar.Span {
	return grammar.Span{Start: t.Span.Start, End: t.Span.Start + len(t.Name)}
}

func (x *index) addRemaps(d *declaration, h holder, valueOf func(string) symbol) {
	for _, a := range h.named("remap") {
		if len(a.Arguments) == 2 {
			x.addValue(occurrence{in: d, isHint: true}, a.Arguments[1].Value, valueOf)
		}
	}
}

func (x *index) addValue(o occurrence, v grammar.Value, valueOf func(string) symbol) {
	if v.Kind == grammar.Bare || v.Kind == grammar.Number || v.Kind == grammar.String {
		o.symbol, o.span, o.spell = valueOf(v.Text), v.Span, grammar.QuoteEnumValue
		if v.Kind == grammar.String && grammar.QuoteEnumValue(v.Text) == v.Text { // quoted by choice
			o.spell = grammar.Quote
		}
		x.add(o)
	}
}

func (x *index) addColumn(d *declaration, v grammar.Value) {
	o := occurrence{symbol: symbol{owner: d, property: v.Text}, in: d, span: v.Span}
	if v.Kind == grammar.String {
		o.spell = grammar.Quote
	}
	if v.Text != "" && (v.Kind == grammar.Bare || v.Kind == grammar.String) {
		x.link(v.Text, d)
		x.add(o)
	}
}

func (x *index) addAssertion(d *declaration, literal grammar.Value) {
	mentions := expr.Mentions(literal.Text)
	x.assertions = append(x.assertions, assertion{d, mentions})
	if len(mentions) == 0 {
		return
	}
	offsets := offsetsIn(d.doc.at(literal.Span), literal.Text)
	for _, m := range mentions {
		o := occurrence{in: d, span: grammar.Span{Start: literal.Span.Start + offsets[m.Start], End: literal.Span.Start + offsets[m.End]}}
		o.spell = func(name string) string {
			quoted := grammar.Quote(m.Spell(name))
			return quoted[1 : len(quoted)-1]
		}
		if m.IsString {
			for _, o.symbol = range x.valuesNamedBy(d, m.Text, m.ComparedWith) {
				x.add(o)
			}
		} else if owners := x.ownersOf(d, m); len(owners) > 0 {
			x.link(m.Text, owners...)
			o.symbol = symbol{owner: owners[0], property: m.Text}
			x.add(o)
		}
	}
}

// ownersOf gives the declarations that have the column which an expression in d mentions.
func (x *index) ownersOf(d *declaration, column *expr.Mention) []*declaration {
	return slices.DeleteFunc(x.rowsOf(d, column.Of), func(owner *declaration) bool {
		_, p := owner.property(column.Text)
		return p == nil || column.IsString || column.Text == catalog.RowColumn
	})
}

// valuesNamedBy gives what a string would be as a value of each of some columns.
func (x *index) valuesNamedBy(d *declaration, text string, columns []*expr.Mention) (values []symbol) {
	for _, column := range columns {
		for _, row := range x.ownersOf(d, column) {
			for _, user := range append([]*declaration{row}, row.implementers...) {
				if owner, p := user.property(column.Text); p != nil && !slices.Contains(values, x.valueOf(owner, p, text)) {
					values = append(values, x.valueOf(owner, p, text))
				}
			}
		}
	}
	return values
}

// offsetsIn gives, for each byte of a string's value and for its end, the offset in its literal.
func offsetsIn(literal, value string) []int {
	offsets, at := make([]int, 0, len(value)+1), len(`"`)
	for i := range len(value) {
		offsets = append(offsets, at)
		switch rest := literal[at:]; {
		case strings.HasPrefix(rest, `\u{`):
			if i+1 == len(value) || value[i+1]&0xc0 != 0x80 { // the character's last byte
				at += strings.IndexByte(rest, '}') + 1
			}
		case rest[0] == '\\' || strings.HasPrefix(rest, "\r\n"):
			at += 2
		default:
			at++
		}
	}
	return append(offsets, at)
}
