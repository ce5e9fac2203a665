package grammar

import (
	"fmt"

	"github.com/warpschema/warpschema/grammar/diag"
)

// This file is the grammar. The rules take more than the language allows where the compiler
// can say better what is amiss.

// declaration gives nil if not even the name can be read.
//
//	"interface" Name annotations body
//	"node" Name annotations ["implements" Name {"," Name} annotations] body
//	"edge" Name ":" end "->" end annotations [body]
//	"enum" Name annotations values
func (p *parser) declaration() *Declaration {
	first := p.next
	if !isKeyword(first) {
		p.unexpected(wantDeclaration)
		return nil
	}
	d := &Declaration{Keyword: p.advance().text, Name: p.name(wantTypeName)}
	if d.Keyword == "edge" {
		p.expect(":", wantColon)
		d.Sources = p.end()
		p.expect("->", wantArrow)
		d.Targets = p.end()
		d.From, d.To = d.Sources[0], d.Targets[0]
	}
	d.Annotations = p.annotations()
	if d.Keyword == "node" && p.accept("implements") {
		for more := true; more; more = p.accept(",") {
			d.Implements = append(d.Implements, p.name(wantTypeName))
		}
		d.Annotations = append(d.Annotations, p.annotations()...)
	}
	switch {
	case d.Keyword == "enum" && p.open("{"):
		p.values(d)
	case p.open("{"):
		p.body(d)
	case d.Keyword != "edge":
		p.unexpected(wantBody)
	case !p.atDeclaration():
		p.unexpected(wantEdgeRest)
	}
	if d.Span = p.since(first); d.Name.Text == "" {
		return nil
	}
	return d
}

func (p *parser) name(want expectation) Name {
	if !p.sees(nameToken) {
		p.unexpected(want)
		return Name{}
	}
	t := p.advance()
	return Name{Pos: t.at.Position, Text: t.text, Span: t.span()}
}

// end reads
//
//	(Name | "*") {"|" (Name | "*")}
func (p *parser) end() (names []Name) {
	for more := true; more; more = p.accept("|") {
		if p.accept("*") {
			names = append(names, Name{Pos: p.last.at.Position, Text: "*", Span: p.last.span()})
		} else {
			names = append(names, p.name(wantTypeName))
		}
	}
	return names
}

// values follows its "{".
//
//	[value annotations {"," value annotations} [","]] "}"
func (p *parser) values(d *Declaration) {
	brace := p.last
	for more := true; more && p.next.text != "}" && !p.atDeclaration(); more = p.accept(",") {
		first := p.next
		v := &EnumValue{Value: p.value(wantValue), Annotations: p.annotations()}
		v.Span = p.since(first)
		d.Values = append(d.Values, v)
	}
	p.closeBody(d, brace, wantBrace)
}

func (p *parser) closeBody(d *Declaration, brace token, want expectation) {
	if !p.current.broken && p.atDeclaration() && !isLongString(p.last) {
		p.neverClosed(d, brace)
	}
	p.close("}", want)
	d.Body = p.since(brace)
}

// body follows its "{".
//
//	{(Name ":" type annotations | annotation) ["," | ";"]} "}"
func (p *parser) body(d *Declaration) {
	brace := p.last
	var strays []Annotation
	for p.sees(nameToken) || p.next.text == "@" && p.sees(punctToken) {
		var owner *Property
		if first := p.next; first.kind == nameToken {
			owner = &Property{Name: p.name(wantMember)}
			p.expect(":", wantColon)
			owner.Type = p.propertyType()
			owner.Span = p.since(first)
			d.Properties = append(d.Properties, owner)
		}
		strays = append(strays, d.attach(owner, p.annotations())...)
		if p.sees(separatorToken) {
			p.advance()
		}
	}
	if p.closeBody(d, brace, wantMember); p.current.broken {
		return
	}
	for _, a := range strays {
		p.fail(a.Pos, fmt.Sprintf("@%s belongs to no property", clip(a.Name)),
			`put it right after a property's type, or before the "{" if it is about the whole type`)
	}
}

// attach gives each annotation of a member to the type's constraints or to the property, which
// may be nil. It returns those that belong to neither.
func (d *Declaration) attach(owner *Property, annotations []Annotation) (strays []Annotation) {
	for _, a := range annotations {
		switch {
		case isAssertion(a):
			d.Constraints = append(d.Constraints, a)
		case isConstraint(a.Name) && len(a.Arguments) > 0:
			d.Constraints = append(d.Constraints, a)
			// What follows a constraint on other properties is not plainly this property's.
			if first := a.Arguments[0]; owner != nil && first.Kind == Bare && first.Text != owner.Name.Text {
				owner = nil
			}
		case owner != nil:
			owner.Annotations, owner.Span.End = append(owner.Annotations, a), a.Span.End
		default:
			strays = append(strays, a)
		}
	}
	return strays
}

func isAssertion(a Annotation) bool {
	args := a.Arguments
	return a.Name == "assert" && len(args) > 0 && args[0].Keyword == "" && args[0].Kind == String &&
		(len(args) == 1 || len(args) == 2 && args[1].Keyword == "message" && args[1].Kind == String)
}

func isConstraint(name string) bool {
	return name == "key" || name == "unique" || name == "index" || name == "range" || name == "check"
}

// propertyType reads
//
//	(Name ["(" value {"," value} [","] ")"] | "[" type "]") ["?"]
func (p *parser) propertyType() Type {
	first := p.next
	t := Type{Pos: first.at.Position}
	if p.open("[") {
		t.Element = new(p.propertyType())
		p.close("]", wantBracket)
	} else if t.Name = p.name(wantType).Text; p.open("(") {
		for more := true; more; more = p.accept(",") && (t.Name != "enum" || p.next.text != ")") {
			t.Arguments = append(t.Arguments, p.value(wantValue))
		}
		p.close(")", wantParenthesis)
	}
	t.Nullable = p.accept("?")
	t.Span = p.since(first)
	return t
}

// annotations reads
//
//	{"@" Name ["(" argument {"," argument} ")"]}
func (p *parser) annotations() (list []Annotation) {
	for p.accept("@") {
		first := p.last
		a := Annotation{Pos: first.at.Position, Name: p.name(wantAnnotationName).Text}
		if p.open("(") {
			for want := wantArgument; want == wantArgument || p.accept(","); want = wantValue {
				a.Arguments = append(a.Arguments, p.argument(want))
			}
			p.close(")", wantParenthesis)
		}
		a.Span = p.since(first)
		list = append(list, a)
	}
	return list
}

// argument reads
//
//	[Name "="] value
func (p *parser) argument(want expectation) Argument {
	first := p.value(want)
	if !p.accept("=") {
		return Argument{Value: first}
	}
	if first.Kind != Bare {
		p.fail(first.Pos, `expected a name before "="`, `write it without quotes, as in to="new"`)
	}
	return Argument{Keyword: first.Text, Value: p.value(wantValue)}
}

// value reads
//
//	Name | Word | String | Number | "@" Name | [Number] ".." [Number | "*"] | "[" [value {"," value}] "]"
func (p *parser) value(want expectation) Value {
	first := p.next
	v := Value{Pos: first.at.Position}
	switch {
	case p.sees(nameToken) || p.sees(wordToken):
		v.Kind, v.Text = Bare, p.advance().text
	case p.sees(stringToken):
		v.Kind, v.Text = String, unquote(p.advance().text)
	case p.sees(numberToken) && p.after.text != "..":
		v = p.number(v.Pos)
	case p.sees(numberToken) || first.text == ".." && p.sees(punctToken):
		low := p.number(v.Pos)
		p.advance()
		if v.Kind, v.Items = Range, []Value{low, {Pos: v.Pos}}; !p.accept("*") {
			v.Items[1] = p.number(v.Pos)
		}
	case p.accept("@"):
		v.Kind, v.Text = Reference, p.name(wantAnnotationName).Text
	case p.open("["):
		for more := p.next.text != "]"; more; more = p.accept(",") {
			v.Items = append(v.Items, p.value(wantValue))
		}
		v.Kind = List
		p.close("]", wantBracket)
	default:
		p.unexpected(want)
	}
	v.Span = p.since(first)
	return v
}

// number gives an omitted value at pos if no number follows.
func (p *parser) number(pos diag.Position) Value {
	if !p.sees(numberToken) {
		return Value{Pos: pos}
	}
	t := p.advance()
	return Value{Pos: t.at.Position, Kind: Number, Text: t.text, Span: t.span()}
}
