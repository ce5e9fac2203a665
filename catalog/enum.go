package catalog

import (
	"cmp"
	"maps"
	"slices"

	"github.com/warpschema/warpschema/grammar"
	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/internal/scalar"
)

// Enum is what a named enum says besides its values. The properties that use it may share it.
type Enum struct {
	Name        string       `json:"name"`
	Annotations []Annotation `json:"annotations,omitempty"`
	// Values holds the annotations of each value that has any.
	Values map[string][]Annotation `json:"values,omitempty"`
}

// Deprecation is a @deprecated property, or value of its enum.
type Deprecation struct {
	// Value is nil for the whole property.
	Value  *string `json:"value,omitempty"`
	Reason string  `json:"reason,omitempty"`
	// Since is the version that deprecated it.
	Since int `json:"since"`
}

// namedEnum is a declared enum, as the properties that name it copy it.
type namedEnum struct {
	*Enum
	pos    diag.Position
	values []string
	remap  map[string]string
	used   bool
}

func (c *compiler) declareEnum(syntax *grammar.Declaration) {
	name := syntax.Name
	e := &namedEnum{Enum: &Enum{Name: name.Text}, pos: name.Pos}
	switch first := c.enums[name.Text]; {
	case first != nil:
		c.errorf(name.Pos, "enum %s is already declared at %s", name.Text, first.pos).help("rename or remove one of them")
		return
	case startsLower(name.Text):
		c.errorf(name.Pos, "the enum name %s does not start with a capital letter", name.Text).help("write %s", capitalized(name.Text))
	case scalar.Of(name.Text).Class != 0:
		c.errorf(name.Pos, "%s is a type of the language", name.Text).help("give the enum another name")
		return
	}
	c.enums[name.Text] = e
	var remaps, others []grammar.Annotation
	for _, a := range syntax.Annotations {
		if a.Name == "remap" {
			remaps = append(remaps, a)
		} else {
			others = append(others, a)
		}
	}
	e.Annotations = c.enumMetadata(others, "an enum")
	written, seen := grammar.Type{Pos: name.Pos}, map[string]bool{}
	for _, v := range syntax.Values {
		if written.Arguments = append(written.Arguments, v.Value); seen[v.Value.Text] && isText(v.Value) {
			c.errorf(v.Value.Pos, "%s already has the value %s", name.Text, grammar.Quote(v.Value.Text)).help("keep one")
		}
		seen[v.Value.Text] = true
		if metadata := c.enumMetadata(v.Annotations, "a value"); metadata != nil {
			if e.Values == nil {
				e.Values = map[string][]Annotation{}
			}
			e.Values[v.Value.Text] = metadata
		}
	}
	if len(syntax.Values) == 0 {
		c.errorf(name.Pos, "an enum needs at least one value").help("write it as in enum %s { open, closed }", name.Text)
		return
	}
	e.values = c.enumValues(written)
	// Its hints are judged once, here, and not at each property.
	e.remap = c.remapsOf(e, remaps)
}

func (c *compiler) enumMetadata(list []grammar.Annotation, what string) (metadata []Annotation) {
	on := &annotated{metadata: &metadata}
	for _, a := range list {
		switch _, known := annotations[a.Name]; {
		case a.Name == "description":
			c.prose(on, a)
		case a.Name == "rename_from" && what == "an enum":
			c.errorf(a.Pos, "an enum needs no @rename_from").help("remove it; no data holds an enum's name")
		case a.Name == "rename_from" || a.Name == "remap":
			c.errorf(a.Pos, "@%s does not apply to a value", a.Name).help(`write @remap("old", to="new") after the enum's name`)
		case known:
			c.errorf(a.Pos, "@%s does not apply to %s", a.Name, what).help("move it to the properties that use the enum")
		default:
			c.unknownAnnotation(on, a)
		}
	}
	return SortedAnnotations(metadata)
}

func (c *compiler) remapsOf(e *namedEnum, hints []grammar.Annotation) map[string]string {
	m := &member{Property: &Property{Name: e.Name, Type: PropertyType{Scalar: String, EnumValues: e.values}}, broken: len(e.values) == 0}
	for _, a := range hints {
		c.remap(&annotated{m: m}, a)
	}
	return m.Hints.Remap
}

// useEnum gives a property the hints of its enum, unless it has its own for the same value.
func (c *compiler) useEnum(m *member, syntax grammar.Type) {
	if syntax.Element != nil {
		syntax = *syntax.Element
	}
	e := c.enums[syntax.Name]
	if e == nil || m.broken {
		return
	}
	if m.Enum, e.used = e.Enum, true; len(e.remap) > 0 {
		own := m.Hints.Remap
		m.Hints.Remap = maps.Clone(e.remap)
		maps.Copy(m.Hints.Remap, own)
	}
	c.expand(m.size(), m.Pos)
}

// deprecations reads them from a property's annotations, and its enum's.
func (p *Property) deprecations(since int) (found []Deprecation) {
	note := func(value *string, list []Annotation) {
		if i := slices.IndexFunc(list, func(a Annotation) bool { return a.Name == "deprecated" }); i >= 0 {
			found = append(found, Deprecation{value, *cmp.Or(list[i].Value, new("")), since})
		}
	}
	if note(nil, p.Annotations); p.Enum != nil {
		for _, value := range slices.Sorted(maps.Keys(p.Enum.Values)) {
			note(&value, p.Enum.Values[value])
		}
	}
	return found
}

func (e *Enum) clone() *Enum {
	if e == nil {
		return nil
	}
	out := &Enum{Name: e.Name, Annotations: cloneEach(e.Annotations, Annotation.clone), Values: maps.Clone(e.Values)}
	for value, list := range out.Values {
		out.Values[value] = cloneEach(list, Annotation.clone)
	}
	return out
}

// RemapTarget spells the target of a remap as a schema does.
func RemapTarget(to string) string {
	if to == NoValue {
		return "null"
	}
	return grammar.Quote(to)
}
