package lsp

import (
	"context"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/grammar"
	"github.com/warpschema/warpschema/internal/scalar"
)

// completer finds what fits at the cursor by putting a stand-in word there, and seeing what the
// parser takes it for.
type completer struct {
	*index
	*request
	// word is what has been typed, and what an item replaces.
	word grammar.Span
	// in is the declaration around the stand-in, if any.
	in    *declaration
	items []completionItem
}

func (r *request) complete(context.Context) ([]completionItem, error) {
	c, text := &completer{request: r, word: pointAt(r.offset), items: []completionItem{}}, r.doc.text
	for c.word.Start > 0 && isNameByte(text[c.word.Start-1]) {
		c.word.Start--
	}
	for c.word.End < len(text) && isNameByte(text[c.word.End]) {
		c.word.End++
	}
	// Closing what is open lets the parser reach the properties below the cursor.
	if !slices.ContainsFunc([]string{"x", "x)", `x")`}, c.parseWith) {
		if c.parseWith("x"); c.in == nil { // in a string that is never closed
			c.parseWith(`x")`)
		}
	}
	if c.in != nil {
		c.inDeclaration()
	}
	switch {
	case len(c.items) > 0:
	case strings.HasSuffix(text[:c.word.Start], "@"):
		// A constraint is kept anywhere in a body, even where no property comes before it.
		if c.parseWith("key(x) "); c.in != nil {
			c.annotationNames()
		}
	default:
		c.keywords()
	}
	return c.items, nil
}

// parseWith reports whether the declaration around the stand-in is read to its closing brace.
func (c *completer) parseWith(standIn string) bool {
	doc := c.doc.with(c.doc.text[:c.word.Start] + standIn + c.doc.text[c.word.End:])
	docs := slices.Clone(c.schema.docs)
	docs[slices.Index(docs, c.doc)] = doc
	c.index = newScope(docs)
	c.in = c.around(doc, c.word.Start+1)
	return c.in != nil && strings.HasSuffix(doc.at(c.in.Body), "}")
}

func (c *completer) offer(kind completionKind, detail string, labels ...string) {
	for _, label := range labels {
		if !slices.ContainsFunc(c.items, func(item completionItem) bool { return item.Label == label }) {
			c.items = append(c.items, completionItem{label, kind, detail, textEdit{c.doc.rangeOf(c.word), label}})
		}
	}
}

func (c *completer) isAt(span grammar.Span) bool {
	return span.Start <= c.word.Start && c.word.Start < span.End
}

func (c *completer) keywords() {
	if c.parseWith("implements X "); c.in != nil && len(c.in.Implements) > 0 && c.in.Implements[0].Span.Start == c.word.Start+len("implements ") {
		c.offer(completesKeyword, "", "implements")
		return
	}
	// The parser starts afresh at a keyword, even in the middle of a declaration.
	if c.parseWith("x"); c.in != nil {
		return
	}
	if c.parseWith("node X {} "); c.in != nil && c.in.Span.Start == c.word.Start {
		c.offer(completesKeyword, "", keywords...)
	}
}

func (c *completer) inDeclaration() {
	d, isHere := c.in, func(name grammar.Name) bool { return c.isAt(name.Span) }
	if slices.ContainsFunc(d.Implements, isHere) {
		c.declared("interface")
	}
	if slices.ContainsFunc(slices.Concat(d.Sources, d.Targets), isHere) {
		c.declared("node", "interface")
	}
	for _, a := range slices.Concat(d.Annotations, d.Constraints) {
		c.arguments(a, nil)
	}
	for _, p := range d.Properties {
		if c.isAt(nameSpan(elementOf(p.Type))) {
			for _, spec := range scalar.All {
				c.offer(completesType, "", spec.Name)
			}
			c.offer(completesKeyword, "", "enum")
			c.declared("enum")
		}
		for _, a := range p.Annotations {
			c.arguments(a, p)
		}
	}
}

func (c *completer) declared(keywords ...string) {
	for _, d := range c.declarations {
		if slices.Contains(keywords, d.Keyword) {
			c.offer(completesType, d.Keyword, d.Name.Text)
		}
	}
}

func (c *completer) annotationNames() {
	a, ok := c.annotationAt(c.in.doc, c.word.Start)
	if !ok || a.Span.Start != c.word.Start-len("@") {
		return
	}
	sites := map[string]site{"node": onNode, "edge": onEdge, "interface": onInterface, "enum": onEnum}[c.in.Keyword]
	switch inBraces := c.isAt(c.in.Body); {
	case inBraces && sites == onEnum:
		sites = onValue
	case inBraces && len(c.in.Properties) > 0 && c.in.Properties[0].Span.Start < c.word.Start:
		sites = inBody | onProperty
	case inBraces:
		sites = inBody
	}
	for _, help := range annotationHelps {
		if help.sites&sites != 0 {
			c.offer(completesAnnotation, help.spelled(), help.name)
		}
	}
}

// arguments is for an annotation of a property, or with nil of the declaration.
func (c *completer) arguments(a grammar.Annotation, p *grammar.Property) {
	at := slices.IndexFunc(a.Arguments, func(arg grammar.Argument) bool { return c.isAt(arg.Span) })
	if at < 0 {
		return
	}
	switch arg := a.Arguments[at]; {
	case at < len(columnsOf(a)) && arg.Kind == grammar.Reference && c.in.Keyword == "edge":
		c.offer(completesProperty, "", catalog.SrcColumn, catalog.DstColumn)
	case at < len(columnsOf(a)) && arg.Kind != grammar.Reference:
		c.properties(c.in)
	case a.Name == "assert" && at == 0:
		c.inExpression(c.doc.text[arg.Span.Start:c.word.Start])
	case a.Name == "default", a.Name == "remap" && arg.Keyword == "to":
		c.values(p, arg.Kind == grammar.String)
	case a.Name == "encoding":
		c.offer(completesValue, "", encodings...)
	}
}

// inExpression is given the part before the word.
func (c *completer) inExpression(before string) {
	for _, end := range []string{catalog.SrcColumn, catalog.DstColumn} {
		if strings.HasSuffix(before, end+".") {
			for _, d := range c.rowsOf(c.in, end) {
				c.properties(d)
			}
			return
		}
	}
	if strings.Count(before, "'")%2 == 1 || strings.HasSuffix(before, ".") && !strings.HasSuffix(before, "self.") {
		return
	}
	if c.properties(c.in); c.in.Keyword == "edge" && !strings.HasSuffix(before, ".") {
		c.offer(completesProperty, "", catalog.SrcColumn, catalog.DstColumn)
	}
}

func (c *completer) properties(d *declaration) {
	for _, owner := range append([]*declaration{d}, d.interfaces...) {
		for _, p := range owner.Properties {
			c.offer(completesProperty, owner.doc.at(p.Type.Span), p.Name.Text)
		}
	}
}

// values offers those of a property, or with nil of the enum around the cursor.
func (c *completer) values(p *grammar.Property, inQuotes bool) {
	enum, values := c.in, []grammar.Value{}
	if p != nil {
		switch t := elementOf(p.Type); t.Name {
		case "enum":
			values = t.Arguments
		case string(catalog.Bool):
			c.offer(completesValue, "", "true", "false")
		}
		enum = c.enumOf(p)
	}
	if enum != nil {
		for _, v := range enum.Values {
			values = append(slices.Clip(values), v.Value)
		}
	}
	for _, v := range values {
		if quoted := grammar.Quote(v.Text); inQuotes {
			c.offer(completesValue, "", quoted[1:len(quoted)-1])
		} else {
			c.offer(completesValue, "", grammar.QuoteEnumValue(v.Text))
		}
	}
}
