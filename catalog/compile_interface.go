package catalog

import (
	"maps"
	"reflect"
	"slices"

	"github.com/warpschema/warpschema/grammar"
	"github.com/warpschema/warpschema/grammar/diag"
)

// maxExpansion bounds what interfaces, enums and * are copied into, in rough bytes, since a
// small file could otherwise multiply out to billions of properties.
const maxExpansion = 32 << 20

// expand counts a copy, and reports whether all so far are within the limit.
func (c *compiler) expand(size int, at diag.Position) bool {
	if c.expanded <= maxExpansion && c.expanded+size > maxExpansion {
		c.errorf(at, "interfaces, enums and * are copied out to more than the limit of 32 MiB").help("split the schema over several graphs")
	}
	c.expanded += size
	return c.expanded <= maxExpansion
}

// inherit copies into a node the properties of its interfaces that it lacks.
func (c *compiler) inherit(d *pendingType) {
	written := map[string]grammar.Name{}
	for _, name := range d.syntax.Implements {
		if c.interfaces[name.Text] == nil {
			c.errorf(name.Pos, "%s implements %s, which is not a declared interface", d, name.Text).
				help("declare it: interface %s {}", name.Text).suggest(name.Text, c.typeNames(Interface))
		} else if _, repeated := written[name.Text]; !repeated {
			written[name.Text] = name
			d.Implements = append(d.Implements, name.Text)
		}
	}
	slices.Sort(d.Implements)
	for _, name := range d.Implements {
		from := c.interfaces[name]
		if from.implementers = append(from.implementers, d); c.expanded > maxExpansion {
			continue
		}
		size := 0
		for _, property := range from.memberNames() {
			size += from.members[property].size()
			c.inheritMember(d, from, from.members[property], written[name])
		}
		// These hold even for a property that the node declares again.
		for _, rule := range from.Constraints {
			if rule.Kind == Range || rule.Kind == Check || rule.Kind == Assert {
				const perRule = 128
				d.Constraints, size = append(d.Constraints, rule.clone()), size+perRule+len(rule.Pattern)+len(rule.Expression)+len(rule.Message)
			}
		}
		c.expand(size, written[name].Pos)
	}
}

func (c *compiler) inheritMember(d, from *pendingType, m *member, at grammar.Name) {
	switch have := d.members[m.Name]; {
	case have == nil:
		copied := *m
		copied.Property = m.clone()
		copied.Inherited = from.Name
		d.members[m.Name] = &copied
	case have.broken || m.broken:
	case have.Inherited != "":
		if !have.sameAs(m) {
			c.errorf(at.Pos, "%s gets %s from both %s and %s, which declare it differently", d, m.Name, have.Inherited, from.Name).
				help("give it the same type and annotations in both")
		}
	case have.Type.String() != m.Type.String():
		c.errorf(have.Pos, "%s is %s in %s, but %s in %s", m.Name, have.Type, d, m.Type, from).help("use the interface's type, or remove the line to inherit it")
	}
}

// sameAs compares two declarations of a property, wherever they were written.
func (m *member) sameAs(other *member) bool {
	moved := *m.Property
	moved.Pos, moved.Inherited, moved.Hints.FromPos = other.Pos, other.Inherited, other.Hints.FromPos
	return reflect.DeepEqual(&moved, other.Property) && slices.EqualFunc(m.inline, other.inline, Constraint.Equal)
}

func (m *member) size() int {
	const perProperty, perItem = 64, 8
	size := perProperty + len(m.Name) + len(m.Key) + len(m.Default) + len(m.Hints.From)
	addMap := func(pairs map[string]string) {
		for key, value := range pairs {
			size += perItem + len(key) + len(value)
		}
	}
	for _, text := range slices.Concat(m.Type.EnumValues, m.Hints.RenameFrom) {
		size += perItem + len(text)
	}
	addMap(m.Hints.Remap)
	all := m.Annotations
	if m.Enum != nil {
		all = slices.Concat(append(slices.Collect(maps.Values(m.Enum.Values)), all, m.Enum.Annotations)...)
	}
	for _, a := range all {
		size += perItem + len(a.Name)
		if a.Value != nil {
			size += len(*a.Value)
		}
		addMap(a.Kwargs)
	}
	if m.Embed != nil {
		size += len(m.Embed.Source) + len(m.Embed.Model)
	}
	return size
}

// checkInterfaceEmbeds checks the @embed sources of interfaces that no node
// implements. In the others, each node may supply the source.
func (c *compiler) checkInterfaceEmbeds() {
	for _, t := range c.catalog.OfKind(Interface) {
		d := c.interfaces[t.Name]
		for _, p := range d.Properties {
			if p.Embed != nil && d.implementers == nil {
				c.checkEmbedSource(d, p)
			}
		}
	}
}
