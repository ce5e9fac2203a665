package lsp

import (
	"cmp"
	"slices"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/grammar"
	"github.com/warpschema/warpschema/internal/expr"
)

// declaration is a type or a named enum, with its file.
type declaration struct {
	*grammar.Declaration
	doc *document
	// interfaces is set on a node, and implementers on an interface.
	interfaces, implementers []*declaration
}

// symbol is what a name stands for: a declaration, a property of it, or a value of either.
type symbol struct {
	owner    *declaration
	property string
	isValue  bool
	value    string
}

func (s symbol) isType() bool { return s.property == "" && !s.isValue }

func (s symbol) name() string {
	if s.isValue {
		return s.value
	}
	return cmp.Or(s.property, s.owner.Name.Text)
}

// occurrence is a symbol at one place.
type occurrence struct {
	symbol
	in       *declaration
	span     grammar.Span
	declares bool
	// spell gives the text for another name. It is nil where that is the name itself.
	spell func(string) string
	// isHint marks the target of a remap, which a rename does not always change.
	isHint bool
}

// index resolves names from the syntax alone, so that it serves a schema that does not compile.
type index struct {
	declarations []*declaration
	byName       map[typeName]*declaration
	occurrences  []occurrence
	// sameAs leads from a property to another that must keep the same name, such as its interface's.
	sameAs map[symbol]symbol
	// assertions holds what each @assert mentions.
	assertions []assertion
}

type assertion struct {
	in       *declaration
	mentions []*expr.Mention
}

// newScope indexes the declarations, and not yet the uses.
func newScope(docs []*document) *index {
	x := &index{byName: map[typeName]*declaration{}, sameAs: map[symbol]symbol{}}
	for _, doc := range docs {
		for _, syntax := range doc.declarations() {
			d, name := &declaration{Declaration: syntax, doc: doc}, typeName{syntax.Keyword, syntax.Name.Text}
			x.declarations, x.byName[name] = append(x.declarations, d), cmp.Or(x.byName[name], d)
		}
	}
	for _, d := range x.declarations {
		for _, name := range d.Implements {
			if shared := x.byName[typeName{"interface", name.Text}]; shared != nil {
				d.interfaces, shared.implementers = append(d.interfaces, shared), append(shared.implementers, d)
			}
		}
	}
	return x
}

func newIndex(docs []*document) *index {
	x := newScope(docs)
	for _, d := range x.declarations {
		x.addDeclaration(d)
	}
	for i, o := range x.occurrences {
		x.occurrences[i].symbol = x.canonical(o.symbol)
	}
	return x
}

// endNamed takes a node before an interface, as the compiler does.
func (x *index) endNamed(name string) *declaration {
	return cmp.Or(x.byName[typeName{"node", name}], x.byName[typeName{"interface", name}])
}

// rowsOf gives the declarations whose properties an expression in d reads through a qualifier.
func (x *index) rowsOf(d *declaration, qualifier string) (found []*declaration) {
	if qualifier != catalog.SrcColumn && qualifier != catalog.DstColumn {
		return []*declaration{d}
	}
	names := d.Sources
	if qualifier == catalog.DstColumn {
		names = d.Targets
	}
	for _, name := range names {
		if end := x.endNamed(name.Text); end != nil {
			found = append(append(found, end), end.implementers...)
		} else if name.Text == "*" {
			return slices.DeleteFunc(slices.Clone(x.declarations), func(d *declaration) bool { return d.Keyword != "node" })
		}
	}
	return found
}

// property finds where a property that d names is written, or gives nil. An interface may name
// one that only its implementers have.
func (d *declaration) property(name string) (*declaration, *grammar.Property) {
	if p := d.own(name); p != nil {
		return d, p
	}
	for _, shared := range d.interfaces {
		if p := shared.own(name); p != nil {
			return shared, p
		}
	}
	for _, node := range d.implementers {
		if owner, p := node.property(name); p != nil {
			return owner, p
		}
	}
	return nil, nil
}

func (d *declaration) own(name string) *grammar.Property {
	if i := slices.IndexFunc(d.Properties, func(p *grammar.Property) bool { return p.Name.Text == name }); i >= 0 {
		return d.Properties[i]
	}
	return nil
}

func (x *index) enumOf(p *grammar.Property) *declaration {
	return x.byName[typeName{"enum", elementOf(p.Type).Name}]
}

// valueOf gives the symbol for a value of a property, which need not be an enum or allow it.
func (x *index) valueOf(d *declaration, p *grammar.Property, value string) symbol {
	if enum := x.enumOf(p); enum != nil {
		return symbol{owner: enum, isValue: true, value: value}
	}
	return symbol{d, p.Name.Text, true, value}
}

func (x *index) canonical(s symbol) symbol {
	root := symbol{owner: s.owner, property: s.property}
	for next, ok := x.sameAs[root]; ok; next, ok = x.sameAs[root] {
		root = next
	}
	s.owner = root.owner
	return s
}

// link makes one symbol of a property of each declaration, and of their implementers.
func (x *index) link(name string, owners ...*declaration) {
	root := x.canonical(symbol{owner: owners[0], property: name})
	for _, owner := range owners {
		for _, d := range append([]*declaration{owner}, owner.implementers...) {
			if other := x.canonical(symbol{owner: d, property: name}); other != root {
				x.sameAs[other] = root
			}
		}
	}
}

// at finds the symbol under the cursor, if it is declared anywhere.
func (x *index) at(doc *document, offset int) (found occurrence, ok bool) {
	for _, o := range x.occurrences {
		if o.in.doc == doc && touches(o.span, offset) && (!ok || o.span.Start == offset) {
			found, ok = o, true
		}
	}
	return found, ok && len(x.declarationsOf(found.symbol)) > 0
}

func (x *index) all(s symbol) (found []occurrence) {
	for _, o := range x.occurrences {
		if o.symbol == s {
			found = append(found, o)
		}
	}
	return found
}

func (x *index) declarationsOf(s symbol) []occurrence {
	return slices.DeleteFunc(x.all(s), func(o occurrence) bool { return !o.declares })
}
