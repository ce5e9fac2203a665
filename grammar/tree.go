package grammar

import (
	"fmt"
	"slices"

	"github.com/alecthomas/participle/v2/lexer"
)

// declaration turns the parser's rules into the public tree.
func (p *parser) declaration(rule *declarationRule) *Declaration {
	var d Declaration
	var body bodyRule
	switch {
	case rule.Node != nil:
		node := rule.Node
		d = Declaration{Keyword: "node", Name: nameOf(node.Name), Annotations: p.annotations(slices.Concat(node.Annotations, node.Later))}
		for _, t := range node.Implements {
			if t.Type == nameToken {
				d.Implements = append(d.Implements, nameOf(t))
			}
		}
		body = node.Body
	case rule.Edge != nil:
		edge := rule.Edge
		d = Declaration{Keyword: "edge", Name: nameOf(edge.Name), From: nameOf(edge.From), To: nameOf(edge.To), Annotations: p.annotations(edge.Annotations)}
		body = edge.Body
	default:
		d = Declaration{Keyword: "interface", Name: nameOf(rule.Interface.Name), Annotations: p.annotations(rule.Interface.Annotations)}
		body = rule.Interface.Body
	}
	for _, member := range body.Members {
		p.member(&d, member)
	}
	return &d
}

func (p *parser) member(d *Declaration, rule *memberRule) {
	var owner *Property
	annotations := rule.Annotations
	if rule.Alone != nil {
		annotations = append(annotations, rule.Alone)
	} else {
		owner = &Property{Name: nameOf(rule.Name), Type: typeOf(rule.Type)}
		d.Properties = append(d.Properties, owner)
	}
	for _, written := range annotations {
		switch a := p.annotation(written); {
		case isConstraint(a.Name) && len(a.Arguments) > 0:
			d.Constraints = append(d.Constraints, a)
			// What follows a constraint on other properties is not plainly this property's.
			if first := a.Arguments[0]; owner != nil && first.Kind == Bare && first.Text != owner.Name.Text {
				owner = nil
			}
		case owner != nil:
			owner.Annotations = append(owner.Annotations, a)
		default:
			p.fail(atSign(written), fmt.Sprintf("@%s belongs to no property", clip(a.Name)),
				`put it right after a property's type, or before the "{" if it is about the whole type`)
		}
	}
}

func isConstraint(name string) bool {
	return name == "key" || name == "unique" || name == "index" || name == "range" || name == "check"
}

func (p *parser) annotations(rules []*annotationRule) []Annotation {
	var out []Annotation
	for _, rule := range rules {
		out = append(out, p.annotation(rule))
	}
	return out
}

func (p *parser) annotation(rule *annotationRule) Annotation {
	a := Annotation{Pos: position(atSign(rule)), Name: rule.Name.Value}
	for _, written := range rule.Arguments {
		argument := Argument{Value: valueOf(written.First)}
		if written.Assigned != nil {
			if argument.Kind != Bare {
				p.fail(written.First.Pos, `expected a name before "="`, `write it without quotes, as in to="new"`)
			}
			argument = Argument{Keyword: argument.Text, Value: valueOf(written.Assigned)}
		}
		a.Arguments = append(a.Arguments, argument)
	}
	return a
}

// atSign gives the place just before an annotation's name.
func atSign(rule *annotationRule) lexer.Position {
	pos := rule.Name.Pos
	pos.Column = max(pos.Column-len("@"), 1)
	return pos
}

func nameOf(t token) Name { return Name{Pos: position(t.Pos), Text: t.Value} }

func typeOf(rule *typeRule) Type {
	t := Type{Pos: position(rule.Pos), Name: rule.Name, Arguments: valuesOf(rule.Arguments), Nullable: rule.Nullable}
	if rule.Element != nil {
		t.Element = new(typeOf(rule.Element))
	}
	return t
}

func valuesOf(rules []*valueRule) []Value {
	values := slices.Grow([]Value(nil), len(rules))
	for _, rule := range rules {
		values = append(values, valueOf(rule))
	}
	return values
}

func valueOf(rule *valueRule) Value {
	v := Value{Pos: position(rule.Pos)}
	switch atom := rule.Atom; {
	case len(atom) == 0:
		v.Kind, v.Items = List, valuesOf(rule.Items)
	case atom[0].Value == "@":
		v.Kind, v.Text = Reference, atom[1].Value
	case atom[0].Value == ".." || len(atom) > 1:
		v.Kind, v.Items = Range, []Value{{Pos: v.Pos}, {Pos: v.Pos}}
		for i, t := range atom {
			if t.Type == numberToken {
				v.Items[min(i, 1)] = Value{Pos: position(t.Pos), Kind: Number, Text: t.Value}
			}
		}
	case atom[0].Type == stringToken:
		v.Kind, v.Text = String, unquote(atom[0].Value)
	case atom[0].Type == numberToken:
		v.Kind, v.Text = Number, atom[0].Value
	default:
		v.Kind, v.Text = Bare, atom[0].Value
	}
	return v
}
