// Package rows finds the names that users give in a catalog, for load and export, and
// says what is wrong with one that is not there.
package rows

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/internal/lineage"
)

// ErrUnknownType is wrapped by the errors of FindType.
var ErrUnknownType = errors.New("unknown type")

// EndTypeKeys gives the column of a table for each key of a line that names the type of an end.
var EndTypeKeys = map[string]string{"from_type": catalog.SrcTypeColumn, "to_type": catalog.DstTypeColumn}

// AsUnknownType makes an error match ErrUnknownType, and keeps its text.
func AsUnknownType(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%w%.0w", err, ErrUnknownType)
}

// FindType finds a live type, in any letter case that leaves no doubt. With an error
// it gives the type that was probably meant, or nil.
func FindType(c *catalog.Catalog, kind catalog.Kind, name string) (*catalog.Type, error) {
	t, err := findType(c, kind, name)
	return t, AsUnknownType(err)
}

func findType(c *catalog.Catalog, kind catalog.Kind, name string) (*catalog.Type, error) {
	if t := c.Lookup(kind, name); t != nil {
		return t, nil
	}
	var known, alike []string
	var renamed *catalog.Type
	for _, t := range c.OfKind(kind) {
		if known = append(known, t.Name); strings.EqualFold(t.Name, name) {
			alike = append(alike, t.Name)
		}
		if slices.ContainsFunc(t.FormerNames, func(former string) bool { return strings.EqualFold(former, name) }) {
			renamed = t
		}
	}
	switch {
	case len(alike) == 1:
		return c.Lookup(kind, alike[0]), nil
	case len(alike) > 1:
		return nil, fmt.Errorf("%s type %q could be %s; spell it as the schema does", kind, name, strings.Join(alike, " or "))
	case renamed != nil:
		return renamed, fmt.Errorf("%s type %q was renamed to %s; use the new name", kind, name, renamed.Name)
	case slices.ContainsFunc(c.Dropped, func(t *catalog.Type) bool { return t.Kind == kind && t.Name == name }):
		return nil, fmt.Errorf("%s type %q was dropped; leave it out, or bring it back in the schema", kind, name)
	case c.Lookup(catalog.Node, name) != nil:
		return nil, fmt.Errorf(`%q is a node type; give it as "type"`, name)
	case c.Lookup(catalog.Edge, name) != nil:
		return nil, fmt.Errorf(`%q is an edge type; give it as "edge", with "from" and "to"`, name)
	case c.Lookup(catalog.Interface, name) != nil:
		return nil, fmt.Errorf("%q is an interface; name a node type that implements it", name)
	}
	meant, _ := diag.Suggest(name, known)
	return c.Lookup(kind, meant), fmt.Errorf("the schema has no %s type %.80q; %s", kind, name, Choices(name, known))
}

// UnknownProperty explains why a type has no property of this name.
func UnknownProperty(t *catalog.Type, name string) error {
	var known []string
	for _, p := range t.Properties {
		if wasNamed(p, name) {
			return fmt.Errorf("%s.%s was renamed to %s; use the new name", t.Name, name, p.Name)
		}
		known = append(known, p.Name)
	}
	if slices.ContainsFunc(t.Dropped, func(p *catalog.Property) bool { return wasNamed(p, name) }) {
		return fmt.Errorf("%s.%s was dropped; leave it out, or bring it back in the schema", t.Name, name)
	}
	return fmt.Errorf("%s has no property %.80q; %s", t.Name, name, Choices(name, known))
}

func wasNamed(p *catalog.Property, name string) bool {
	return slices.ContainsFunc(lineage.Eras(p), func(era catalog.Era) bool { return era.Name == name })
}

// Choices is the remedy for a word that is not among the known ones.
func Choices(word string, known []string) string {
	const listed = 12
	if meant, ok := diag.Suggest(word, known); ok {
		return fmt.Sprintf("did you mean %q?", meant)
	}
	switch {
	case len(known) == 0:
		return "it has none"
	case len(known) > listed:
		return fmt.Sprintf("it has %s and %d more", strings.Join(known[:listed], ", "), len(known)-listed)
	}
	return "it has " + strings.Join(known, ", ")
}

// FindRowType is FindType for a node type, or else an edge type.
func FindRowType(c *catalog.Catalog, name string) (*catalog.Type, error) {
	node, err := FindType(c, catalog.Node, name)
	if edge, edgeErr := FindType(c, catalog.Edge, name); err != nil && (edgeErr == nil || node == nil && edge != nil) {
		return edge, edgeErr
	}
	return node, err
}
