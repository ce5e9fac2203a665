package planner

import (
	"encoding/json"
	"reflect"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/catalog"
)

// Definition is the normal form of a type: all that a plan compares, and
// nothing of ids, hints, lineage or spelling.
type Definition struct {
	Implements  []string             `json:"implements,omitempty"`
	Ends        Ends                 `json:"ends,omitzero"`
	Card        catalog.Cardinality  `json:"card,omitzero"`
	Columns     map[string]Column    `json:"columns"`
	Constraints []catalog.Constraint `json:"constraints,omitempty"`
	Annotations []catalog.Annotation `json:"annotations,omitempty"`
}

// Column is the normal form of a property.
type Column struct {
	Type        catalog.PropertyType `json:"type"`
	Enum        *catalog.Enum        `json:"enum,omitempty"`
	Key         string               `json:"key"`
	Default     json.RawMessage      `json:"default,omitempty"`
	Embed       *catalog.Embed       `json:"embed,omitempty"`
	Weight      bool                 `json:"weight,omitempty"`
	Annotations []catalog.Annotation `json:"annotations,omitempty"`
}

// Ends names the node types that an edge type joins. Several are sorted, with " | " between them.
type Ends struct {
	From string `json:"from"`
	To   string `json:"to"`
}

// String gives the ends as a schema spells them.
func (e Ends) String() string { return e.From + " -> " + e.To }

func define(c *catalog.Catalog, t *catalog.Type) *Definition {
	d := &Definition{
		Implements: t.Implements, Card: t.Card, Constraints: t.Constraints, Annotations: t.Annotations,
		Columns: make(map[string]Column, len(t.Properties)),
	}
	if t.Kind == catalog.Edge {
		d.Ends = endNames(c, t.Joins())
	}
	for _, p := range t.Properties {
		d.Columns[p.Name] = columnOf(p)
	}
	return d
}

func columnOf(p *catalog.Property) Column {
	return Column{Type: p.Type, Enum: p.Enum, Key: p.Key, Default: defaultOf(p), Embed: p.Embed, Weight: p.Weight, Annotations: p.Annotations}
}

func defaultOf(p *catalog.Property) json.RawMessage {
	if p.Default == "" {
		return nil
	}
	return json.RawMessage(p.Default)
}

const endSeparator = " | "

func endMembers(end string) []string { return strings.Split(end, endSeparator) }

func endNames(c *catalog.Catalog, ends catalog.EndSets) Ends {
	spell := func(ids []catalog.ID) string {
		names := make([]string, len(ids))
		for i, id := range ids {
			names[i] = c.ByID(id).Name
		}
		slices.Sort(names)
		return strings.Join(names, endSeparator)
	}
	return Ends{From: spell(ends.From), To: spell(ends.To)}
}

// brief cuts an end of many types short.
func (e Ends) brief() string { return briefEnd(e.From) + " -> " + briefEnd(e.To) }

func briefEnd(end string) string {
	return strings.ReplaceAll(listed("", endMembers(end)), ", ", endSeparator)
}

// renameTypes changes the names of the types that the definition refers to.
func (d *Definition) renameTypes(byKind map[catalog.Kind]renames) {
	d.Implements = byKind[catalog.Interface].all(d.Implements)
	rename := func(end string) string { return strings.Join(byKind[catalog.Node].all(endMembers(end)), endSeparator) }
	if d.Ends != (Ends{}) {
		d.Ends = Ends{rename(d.Ends.From), rename(d.Ends.To)}
	}
}

// difference names a part in which the two differ, or gives "".
func (d *Definition) difference(other *Definition) string {
	switch {
	case !slices.Equal(d.Implements, other.Implements):
		return "its interfaces"
	case d.Ends != other.Ends:
		return "its ends"
	case !d.Card.Equal(other.Card):
		return "its @card"
	case !equalAnnotations(d.Annotations, other.Annotations):
		return "its annotations"
	case len(d.Columns) != len(other.Columns):
		return "its properties"
	case !slices.EqualFunc(d.Constraints, other.Constraints, catalog.Constraint.Equal):
		return "its constraints"
	}
	for name, column := range d.Columns {
		if theirs, ok := other.Columns[name]; !ok || !column.equal(theirs) {
			return "its properties"
		}
	}
	return ""
}

func (c Column) equal(other Column) bool {
	return c.Type.Equal(other.Type) && reflect.DeepEqual(c.Enum, other.Enum) && c.Key == other.Key && string(c.Default) == string(other.Default) &&
		equalEmbeds(c.Embed, other.Embed) && c.Weight == other.Weight && equalAnnotations(c.Annotations, other.Annotations)
}

func equalAnnotations(a, b []catalog.Annotation) bool {
	return slices.EqualFunc(a, b, catalog.Annotation.Equal)
}

func equalEmbeds(a, b *catalog.Embed) bool {
	return a == b || a != nil && b != nil && *a == *b
}

// renames maps accepted names to desired ones. All apply at once, so swaps work.
type renames map[string]string

func (r renames) of(name string) string {
	if to, ok := r[name]; ok {
		return to
	}
	return name
}

// all gives a new sorted set.
func (r renames) all(names []string) []string {
	out := make([]string, len(names))
	for i, name := range names {
		out[i] = r.of(name)
	}
	slices.Sort(out)
	return slices.Compact(out)
}

// constraints gives a new sorted set.
func (r renames) constraints(list []catalog.Constraint) []catalog.Constraint {
	out := slices.Clone(list)
	if len(r) > 0 {
		for i := range out {
			out[i].Columns = r.all(out[i].Columns)
		}
	}
	return constraintSet(out)
}

func constraintSet(list []catalog.Constraint) []catalog.Constraint {
	slices.SortFunc(list, catalog.CompareConstraints)
	return slices.CompactFunc(list, catalog.Constraint.Equal)
}

func hasConstraint(sorted []catalog.Constraint, c catalog.Constraint) bool {
	_, ok := slices.BinarySearchFunc(sorted, c, catalog.CompareConstraints)
	return ok
}

func (r renames) embed(e *catalog.Embed) *catalog.Embed {
	if e == nil {
		return nil
	}
	return &catalog.Embed{Source: r.of(e.Source), Model: e.Model}
}

// without gives the members of one sorted set that another lacks.
func without(set, other []string) []string {
	var out []string
	for _, member := range set {
		if _, ok := slices.BinarySearch(other, member); !ok {
			out = append(out, member)
		}
	}
	return out
}
