package catalog

import (
	"encoding/json"
	"regexp"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/grammar"
	"github.com/warpschema/warpschema/grammar/diag"
)

// Lint gives c.Warnings, and warnings about what is legal but probably not meant.
func (c *Catalog) Lint() diag.List {
	l := linter{reporter{warnings: slices.Clone(c.Warnings)}, c}
	for _, t := range c.Types {
		for _, p := range t.Properties {
			if p.Inherited == "" {
				l.enumCase(p)
			}
		}
		for _, constraint := range t.Constraints {
			l.defaultAgainst(t, constraint)
		}
		l.hiddenConstraints(t)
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
			if c.Kind != Index && p != nil && !has(Key, c.Columns) && !has(Unique, c.Columns) {
				l.warnf(p.Pos, "%s declares %s again, so it does not inherit %s from %s", t.Name, p.Name, c, name).
					help("remove the line to inherit it, or repeat the constraint")
			}
		}
	}
}
