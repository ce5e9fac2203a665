package catalog

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/warpschema/warpschema/grammar"
	"github.com/warpschema/warpschema/grammar/diag"
)

// annotated is a type or a property, while its annotations are read.
type annotated struct {
	d *pendingType
	// m is nil for the annotations of the type itself.
	m        *member
	metadata *[]Annotation
	hints    *Hints
	seen     []string
}

// annotationSpec says what an annotation does. A nil function means that it may not stand there.
type annotationSpec struct {
	onType, onProperty func(*compiler, *annotated, grammar.Annotation)
	repeatable         bool
}

// annotations holds all that have a meaning. Any other is kept as metadata.
var annotations = map[string]annotationSpec{
	"key":         {onProperty: (*compiler).inlineConstraint},
	"unique":      {onProperty: (*compiler).inlineConstraint},
	"index":       {onProperty: (*compiler).inlineConstraint},
	"range":       {onProperty: (*compiler).emptyRule, repeatable: true},
	"check":       {onProperty: (*compiler).emptyRule, repeatable: true},
	"card":        {onType: (*compiler).cardinality},
	"acyclic":     {onType: (*compiler).acyclic, onProperty: (*compiler).acyclic, repeatable: true},
	"from":        {onType: (*compiler).from, onProperty: (*compiler).from, repeatable: true},
	"assert":      {onType: (*compiler).strayAssert, onProperty: (*compiler).strayAssert, repeatable: true},
	"description": {onType: (*compiler).prose, onProperty: (*compiler).prose},
	"instruction": {onType: (*compiler).prose},
	"stored_as":   {onType: (*compiler).pinType, onProperty: (*compiler).pinKey},
	"default":     {onProperty: (*compiler).defaultValue},
	"embed":       {onProperty: (*compiler).embed},
	"encoding":    {onType: (*compiler).keepMetadata, onProperty: (*compiler).encoding, repeatable: true},
	"weight":      {onProperty: (*compiler).weight},
	"convert":     {onProperty: (*compiler).convert},
	"rename_from": {onType: (*compiler).renameFrom, onProperty: (*compiler).renameFrom, repeatable: true},
	"restore":     {onType: (*compiler).restore, onProperty: (*compiler).restore},
	"remap":       {onProperty: (*compiler).remap, repeatable: true},
}

// annotationNames also has the metadata that is acted on.
var annotationNames = append(slices.Sorted(maps.Keys(annotations)), "deprecated")

func (c *compiler) annotateType(d *pendingType) {
	c.annotate(&annotated{d: d, metadata: &d.Annotations, hints: &d.Hints}, d.syntax.Annotations)
}

func (c *compiler) annotateProperty(d *pendingType, m *member, list []grammar.Annotation) {
	c.annotate(&annotated{d: d, m: m, metadata: &m.Annotations, hints: &m.Hints}, list)
	if m.Embed != nil && m.Default != "" {
		c.errorf(m.Pos, "%s has both @embed and @default", m.Name).help("keep one; each fills a missing value")
	}
	for _, a := range list {
		plain := PropertyType{Scalar: m.Type.Scalar}
		if a.Name == "default" && m.Type.Unit() != plain.Unit() && len(a.Arguments) > 0 && a.Arguments[0].Kind == grammar.Number {
			c.warnf(a.Pos, "the default of %s is %s, since @encoding does not give its unit", m.Name, m.Default).help("write the date in quotes")
		}
	}
	slices.SortFunc(m.inline, CompareConstraints)
}

func (c *compiler) annotate(on *annotated, list []grammar.Annotation) {
	for _, a := range list {
		spec, known := annotations[a.Name]
		switch {
		case !known:
			c.unknownAnnotation(on, a)
		case slices.Contains(on.seen, a.Name):
			c.errorf(a.Pos, "@%s is repeated", a.Name).help("keep one")
		case on.m == nil && spec.onType == nil:
			c.errorf(a.Pos, "@%s does not apply to %s as a whole", a.Name, on.d).help("move it inside the braces, onto a property")
		case on.m == nil:
			spec.onType(c, on, a)
		case spec.onProperty == nil:
			c.errorf(a.Pos, "@%s does not apply to a property", a.Name).help(`move it before the "{"`)
		default:
			spec.onProperty(c, on, a)
		}
		if known && !spec.repeatable && !slices.Contains(on.seen, a.Name) {
			on.seen = append(on.seen, a.Name)
		}
	}
	on.normalize()
}

func (c *compiler) unknownAnnotation(on *annotated, a grammar.Annotation) {
	if !startsLower(a.Name) {
		c.errorf(a.Pos, "the annotation name %s starts with a capital letter", a.Name).help("write @%s", strings.ToLower(a.Name))
	} else if near, ok := diag.Suggest(a.Name, annotationNames); ok && near != a.Name {
		c.warnf(a.Pos, "@%s is not a known annotation, so it has no effect", a.Name).help("did you mean @%s?", near)
	}
	c.keepMetadata(on, a)
}

func (c *compiler) keepMetadata(on *annotated, a grammar.Annotation) {
	kept := Annotation{Name: a.Name}
	for i, argument := range a.Arguments {
		text := argument.Text
		if number, ok := normalDecimal(text); ok && argument.Kind == grammar.Number {
			text = number
		}
		switch {
		case !isText(argument.Value):
			c.errorf(argument.Pos, "@%s takes a string, a number or a word here", a.Name).help("put quotes around the value").
				suggest(a.Name, func() []string { return []string{"card", "range", "default"} })
		case argument.Keyword != "":
			if kept.Kwargs == nil {
				kept.Kwargs = map[string]string{}
			}
			kept.Kwargs[argument.Keyword] = text
		case i == 0:
			kept.Value = &text
		default:
			c.errorf(argument.Pos, "only the first argument of @%s may lack a keyword", a.Name).help("write name=value").
				suggest(a.Name, func() []string { return []string{"key", "unique", "index", "range", "check"} })
			return
		}
	}
	*on.metadata = append(*on.metadata, kept)
}

func (s *annotated) normalize() {
	slices.Sort(s.hints.RenameFrom)
	s.hints.RenameFrom = slices.Compact(s.hints.RenameFrom)
	*s.metadata = SortedAnnotations(*s.metadata)
}

// SortedAnnotations puts a list in normal form, in place.
func SortedAnnotations(list []Annotation) []Annotation {
	slices.SortFunc(list, compareAnnotations)
	return slices.CompactFunc(list, Annotation.Equal)
}

func compareAnnotations(a, b Annotation) int {
	if a.Name != b.Name {
		return cmp.Compare(a.Name, b.Name)
	}
	arguments := func(a Annotation) string {
		text := fmt.Sprintf("%q", a.Kwargs) // fmt sorts the keys
		if a.Value != nil {
			text = strconv.Quote(*a.Value) + text
		}
		return text
	}
	return cmp.Compare(arguments(a), arguments(b))
}

func (c *compiler) takesNothing(a grammar.Annotation) bool {
	if len(a.Arguments) > 0 {
		c.errorf(a.Pos, "@%s takes no arguments", a.Name).help("write @%s", a.Name)
	}
	return len(a.Arguments) == 0
}

// oneText gives the argument of an annotation that takes a single text.
func (c *compiler) oneText(a grammar.Annotation, example string) (string, bool) {
	if len(a.Arguments) != 1 || a.Arguments[0].Keyword != "" || !isText(a.Arguments[0].Value) {
		c.errorf(a.Pos, "@%s takes one string", a.Name).help("write it as in %s", example)
		return "", false
	}
	return a.Arguments[0].Text, true
}

func (c *compiler) nonBlank(a grammar.Annotation, example string) (string, bool) {
	text, ok := c.oneText(a, example)
	if ok && strings.TrimSpace(text) == "" {
		c.errorf(a.Pos, "@%s is blank", a.Name).help("fill it in, or remove it")
		return "", false
	}
	return text, ok
}
