package catalog

import (
	"encoding/json"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/warpschema/warpschema/grammar"
	"github.com/warpschema/warpschema/grammar/diag"
)

// Lint gives c.Warnings, and warnings about what is legal but probably not meant.
func (c *Catalog) Lint() diag.List {
	l := linter{reporter{warnings: slices.Concat(c.Warnings, c.strays)}, c}
	for _, t := range c.Types {
		for _, p := range t.Properties {
			if p.Inherited == "" {
				l.enumCase(p)
				l.idleRules(p.Pos, p.Annotations)
			}
		}
		for _, constraint := range t.Constraints {
			l.defaultAgainst(t, constraint)
		}
		l.hiddenConstraints(t)
		l.idleRules(t.Pos, t.Annotations)
		if t.Kind == Edge && t.Card.Max != nil && *t.Card.Max == 0 {
			l.warnf(t.Pos, "@card(0..0) allows no %s edge at all", t.Name).help("write @card(0..*) for no limit")
		}
	}
	return finishList(l.warnings, c.Sources)
}

type linter struct {
	reporter
	catalog *Catalog
}

// rulesElsewhere gives what to write for the annotations that are rules in other schema languages.
var rulesElsewhere = sync.OnceValue(func() map[string]string {
	remedies := map[string]string{}
	for remedy, names := range map[string]string{
		"declare an edge type, whose ends must exist":                      "references reference foreign_key fk ref relation",
		"write @range(name, low..high) in the body":                        "min max minimum maximum gt gte lt lte positive",
		`write @check(name, "pattern") in the body`:                        "pattern regex regexp matches format length min_length max_length minlength maxlength",
		`a property is required unless its type ends in "?"`:               "required not_null notnull non_null nullable optional",
		"traverse the edge against its direction, or declare a second one": "reverse inverse inverse_of symmetric bidirectional undirected",
		"write @key":                                    "id primary primary_key pk",
		"write @card(min..max) after the ends":          "cardinality one_to_one one_to_many many_to_one",
		"remove it, unless a program of yours reads it": "validate constraint immutable readonly on_delete cascade",
	} {
		for name := range strings.FieldsSeq(names) {
			remedies[name] = remedy
		}
	}
	return remedies
})

func (l *linter) idleRules(pos diag.Position, list []Annotation) {
	for _, a := range list {
		if remedy, ok := rulesElsewhere()[strings.ToLower(a.Name)]; ok {
			l.warnf(pos, "@%s reads like a rule, but is kept as metadata and enforces nothing", a.Name).help("%s", remedy)
		}
	}
}

func (l *linter) enumCase(p *Property) {
	seen := map[string]string{}
	for _, value := range p.Type.EnumValues {
		folded := strings.ToLower(strings.TrimSpace(value))
		if first, ok := seen[folded]; ok {
			l.warnf(p.Pos, "the values %s and %s of %s differ only in letter case or spacing", grammar.Quote(first), grammar.Quote(value), p.Name).
				help("if they mean the same, keep one and add @remap(%s, to=%s)", grammar.Quote(first), grammar.Quote(value))
		}
		seen[folded] = value
	}
}

// defaultAgainst finds a default that breaks a constraint as soon as rows rely on it.
func (l *linter) defaultAgainst(t *Type, c Constraint) {
	p := t.Property(c.Columns[0])
	if len(c.Columns) > 1 || p == nil || p.Default == "" {
		return
	}
	broken := false
	switch c.Kind {
	case Key, Unique:
		l.warnf(p.Pos, "any two rows that take the default of %s break %s", p.Name, c).help("remove @default")
	case Range:
		value := Bound(p.Default).Rat()
		broken = value != nil && (c.Min != "" && value.Cmp(c.Min.Rat()) < 0 || c.Max != "" && value.Cmp(c.Max.Rat()) > 0)
	case Check:
		var text string
		if json.Unmarshal([]byte(p.Default), &text) == nil {
			matches, err := regexp.MatchString(c.Pattern, text)
			broken = err == nil && !matches
		}
	}
	if broken {
		l.warnf(p.Pos, "the default of %s breaks %s", p.Name, c).help("change one of them")
	}
}

// hiddenConstraints finds a @key or @unique of an interface that a node loses
// by declaring the property again.
func (l *linter) hiddenConstraints(t *Type) {
	has := func(kind ConstraintKind, columns []string) bool {
		_, found := slices.BinarySearchFunc(t.Constraints, Constraint{Kind: kind, Columns: columns}, CompareConstraints)
		return found
	}
	for _, name := range t.Implements {
		for _, c := range l.catalog.Lookup(Interface, name).Constraints {
			p := t.Property(c.Columns[0])
			if (c.Kind == Key || c.Kind == Unique) && p != nil && !has(Key, c.Columns) && !has(Unique, c.Columns) {
				l.warnf(p.Pos, "%s declares %s again, so it does not inherit %s from %s", t.Name, p.Name, c, name).
					help("remove the line to inherit it, or repeat the constraint")
			}
		}
	}
}

// strayAnnotations finds those that a blank line parts from what they belong to, so that they seem to be the next thing's.
func strayAnnotations(files []*grammar.File) diag.List {
	var r reporter
	for _, file := range files {
		look := func(owner grammar.Name, annotations []grammar.Annotation) {
			for _, a := range annotations {
				if a.Pos.Line > owner.Pos.Line+1 && followsBlankLine(file.Text[:a.Span.Start]) {
					r.warnf(a.Pos, "this @%s belongs to %s, though a blank line parts them", a.Name, owner.Text).
						help("an annotation follows what it is about: move it after that, or remove the blank line")
				}
			}
		}
		for _, d := range file.Declarations {
			look(d.Name, d.Annotations)
			for _, p := range d.Properties {
				look(p.Name, p.Annotations)
			}
		}
	}
	return r.warnings
}

// followsBlankLine takes the text before an annotation. It looks past comments, which may be about that annotation.
func followsBlankLine(before string) bool {
	for isOwnLine := true; ; isOwnLine = false {
		end := strings.LastIndexByte(before, '\n')
		line := strings.TrimSpace(before[end+1:])
		isComment := strings.HasPrefix(line, "//") || strings.HasPrefix(line, "/*") && strings.HasSuffix(line, "*/")
		if end < 0 || line != "" && !isComment {
			return false
		} else if line == "" && !isOwnLine {
			return true
		}
		before = before[:end]
	}
}
