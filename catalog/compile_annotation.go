package catalog

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/warpschema/warpschema/grammar"
	"github.com/warpschema/warpschema/grammar/diag"
)

// annotationSet is the annotations of one declaration or property, while they are read.
type annotationSet struct {
	metadata *[]Annotation
	hints    *Hints
	seen     []string
}

var (
	// onceOnly and repeatable are together all the annotations that have a meaning.
	onceOnly   = []string{"key", "unique", "index", "card", "description", "instruction", "restore", "convert", "default", "stored_as", "embed", "weight"}
	repeatable = []string{"range", "check", "rename_from", "remap"}
)

func (c *compiler) annotateType(d *draft) {
	set := annotationSet{metadata: &d.Annotations, hints: &d.Hints}
	for _, a := range d.syntax.Annotations {
		if c.repeats(&set, a) {
			continue
		}
		switch a.Name {
		case "key", "unique", "index", "range", "check", "embed", "default", "convert", "remap", "weight":
			c.errorf(a.Pos, "@%s does not apply to %s as a whole", a.Name, d).help("move it inside the braces, onto a property")
		case "card":
			c.cardinality(d, a, &set)
		case "stored_as":
			c.pinType(d, a)
		default:
			c.sharedAnnotation(&set, a)
		}
	}
	set.normalize()
}

func (c *compiler) annotateProperty(d *draft, m *member, annotations []grammar.Annotation) {
	set := annotationSet{metadata: &m.Annotations, hints: &m.Hints}
	for _, a := range annotations {
		if c.repeats(&set, a) {
			continue
		}
		switch a.Name {
		case "key", "unique", "index":
			c.inlineConstraint(d, m, a)
		case "range", "check":
			c.warnf(a.Pos, "@%s without arguments checks nothing", a.Name).help("write @%s(%s, ...)", a.Name, m.Name)
			c.keepMetadata(&set, a)
		case "instruction", "card":
			c.errorf(a.Pos, "@%s does not apply to a property", a.Name).help(`move it before the "{"`)
		case "stored_as":
			if key, ok := c.storedName(a); ok {
				m.Key = key
			}
		case "convert":
			m.Convert = c.takesNothing(a)
		case "default":
			c.defaultValue(m, a)
		case "remap":
			c.remap(m, a)
		case "embed":
			c.embed(d, m, a)
		case "weight":
			c.weight(d, m, a)
		default:
			c.sharedAnnotation(&set, a)
		}
	}
	if m.Embed != nil && m.Default != "" {
		c.errorf(m.Pos, "%s has both @embed and @default", m.Name).help("keep one; each fills a missing value")
	}
	slices.SortFunc(m.inline, CompareConstraints)
	set.normalize()
}

// sharedAnnotation handles what types and properties have in common.
func (c *compiler) sharedAnnotation(set *annotationSet, a grammar.Annotation) {
	switch a.Name {
	case "rename_from":
		if name, ok := c.nonBlank(a, `@rename_from("old")`); ok {
			set.hints.RenameFrom = append(set.hints.RenameFrom, name)
		}
	case "restore":
		set.hints.Restore = c.takesNothing(a)
	case "description", "instruction":
		if _, ok := c.nonBlank(grammar.Annotation{Pos: a.Pos, Name: a.Name, Arguments: a.Arguments[:min(len(a.Arguments), 1)]}, "@"+a.Name+`("text")`); ok {
			c.keepMetadata(set, a)
		}
	default:
		if !startsLower(a.Name) {
			c.errorf(a.Pos, "the annotation name %s starts with a capital letter", a.Name).help("write @%s", strings.ToLower(a.Name))
		} else if near, ok := diag.Suggest(a.Name, slices.Concat(onceOnly, repeatable)); ok {
			c.warnf(a.Pos, "@%s is not a known annotation, so it has no effect", a.Name).help("did you mean @%s?", near)
		}
		c.keepMetadata(set, a)
	}
}

func (c *compiler) repeats(set *annotationSet, a grammar.Annotation) bool {
	if slices.Contains(set.seen, a.Name) {
		c.errorf(a.Pos, "@%s is repeated", a.Name).help("keep one")
		return true
	}
	if slices.Contains(onceOnly, a.Name) {
		set.seen = append(set.seen, a.Name)
	}
	return false
}

func (c *compiler) keepMetadata(set *annotationSet, a grammar.Annotation) {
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
	*set.metadata = append(*set.metadata, kept)
}

func (s *annotationSet) normalize() {
	slices.Sort(s.hints.RenameFrom)
	s.hints.RenameFrom = slices.Compact(s.hints.RenameFrom)
	slices.SortFunc(*s.metadata, compareAnnotations)
	*s.metadata = slices.CompactFunc(*s.metadata, Annotation.Equal)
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
