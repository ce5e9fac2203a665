package catalog

import (
	"maps"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/grammar"
)

// enoughToRefuse is the most of a schema that is ever worth reading.
const enoughToRefuse = grammar.MaxSize + 1

// Compile parses and checks a schema; name is for positions. The error is a
// diag.List of all the syntax errors or, if there are none, of all the others.
func Compile(name string, src []byte) (*Catalog, error) {
	return CompileFiles(Source{Name: name, Text: string(src[:min(len(src), enoughToRefuse)])})
}

// CompileFiles is Compile for a schema in several files.
func CompileFiles(sources ...Source) (*Catalog, error) {
	files, err := grammar.ParseFiles(sources...)
	if err != nil {
		return nil, err
	}
	c := compiler{catalog: &Catalog{Version: 1, Types: []*Type{}}, enums: map[string]*namedEnum{}}
	for _, file := range files {
		c.catalog.Sources = append(c.catalog.Sources, Source{Name: file.Name, Text: file.Text})
	}
	c.catalog.strays = strayAnnotations(files) // before define lets go of the properties
	pending := c.declare(files)
	for _, d := range pending {
		c.define(d)
	}
	c.checkInterfaceEmbeds()
	c.number(pending)
	c.checkBindings()
	for _, e := range c.enums {
		if !e.used {
			c.warnf(e.pos, "no property uses enum %s, so it is no part of the accepted schema", e.Name).help("remove it, or use it as a type")
		}
	}
	if len(c.errors) > 0 {
		return nil, finishList(c.errors, c.catalog.Sources)
	}
	c.catalog.Warnings = finishList(c.warnings, c.catalog.Sources)
	return c.catalog, nil
}

// compiler holds the state of one CompileFiles.
type compiler struct {
	reporter
	catalog    *Catalog
	interfaces map[string]*pendingType
	enums      map[string]*namedEnum
	expanded   int // see maxExpansion
}

// pendingType is a type while it is being checked.
type pendingType struct {
	*Type
	syntax       *grammar.Declaration
	members      map[string]*member
	implementers []*pendingType
}

// member is a property with the constraints written on it.
type member struct {
	*Property
	inline []Constraint
	// broken means that the type did not compile, so rules about it stay silent.
	broken bool
}

func (d *pendingType) String() string { return string(d.Kind) + " " + d.Name }

func (d *pendingType) memberNames() []string { return slices.Sorted(maps.Keys(d.members)) }

// declare lists the types in catalog order, so that they can refer to each other.
func (c *compiler) declare(files []*grammar.File) []*pendingType {
	type identity struct {
		kind Kind
		name string
	}
	seen := map[identity]*pendingType{}
	var pending []*pendingType
	for _, file := range files {
		for _, syntax := range file.Declarations {
			if syntax.Keyword == "enum" {
				c.declareEnum(syntax)
				continue
			}
			d := &pendingType{Type: &Type{Kind: Kind(syntax.Keyword), Name: syntax.Name.Text, Pos: syntax.Name.Pos}, syntax: syntax}
			if d.Name[0] < 'A' || d.Name[0] > 'Z' {
				c.errorf(d.Pos, "the type name %s does not start with a capital letter", d.Name).help("write %s", capitalized(d.Name))
			}
			key := identity{d.Kind, d.Name}
			if d.Kind == Edge {
				key.name = strings.ToLower(d.Name)
			}
			switch first := seen[key]; {
			case first == nil:
				seen[key] = d
				pending = append(pending, d)
			case first.Name == d.Name:
				c.errorf(d.Pos, "%s is already declared at %s", d, first.Pos).help("rename or remove one of them")
			default:
				c.errorf(d.Pos, "%s differs only in letter case from %s at %s", d, first, first.Pos).help("rename one; edge names match in any case")
			}
		}
	}
	slices.SortFunc(pending, func(a, b *pendingType) int { return compareTypes(a.Type, b.Type) })
	c.interfaces = map[string]*pendingType{}
	for _, d := range pending {
		c.catalog.Types = append(c.catalog.Types, d.Type)
		if d.Kind == Interface {
			c.interfaces[d.Name] = d
		}
	}
	return pending
}

func capitalized(name string) string {
	if name = strings.TrimLeft(name, "_0123456789"); name == "" {
		return "Name"
	}
	return strings.ToUpper(name[:1]) + name[1:]
}

// define fills in a type. Interfaces come first in catalog order, so a node finds its own complete.
func (c *compiler) define(d *pendingType) {
	if d.Kind != Interface {
		d.Stored = d.Name
	}
	c.annotateType(d)
	d.members = make(map[string]*member, len(d.syntax.Properties))
	for _, syntax := range d.syntax.Properties {
		m := c.member(d, syntax)
		if first := d.members[m.Name]; first != nil {
			c.errorf(m.Pos, "%s already has a property %s, at %s", d, m.Name, first.Pos).help("rename or remove one of them")
			continue
		}
		d.members[m.Name] = m
	}
	d.syntax.Properties = nil // the largest part of the tree, and no longer needed
	c.inherit(d)
	names := d.memberNames()
	c.constrain(d, names)
	d.Properties = make([]*Property, 0, len(names))
	for _, name := range names {
		if m := d.members[name]; name == RowColumn {
			c.checkRowID(d, m)
		} else {
			d.Properties = append(d.Properties, m.Property)
		}
	}
	c.checkProperties(d)
	if d.Kind != Interface {
		d.members = nil
	}
}

// number gives out ids and first eras, and joins edges to their ends.
func (c *compiler) number(pending []*pendingType) {
	next := DstID + 1
	for _, d := range pending {
		d.ID = next
		next++
		for _, p := range d.Properties {
			p.ID = next
			next++
			p.History = []Era{{Since: 1, Name: p.Name, Key: p.Key, Type: p.Type}}
			p.Deprecations = p.deprecations(1)
		}
		d.indexProperties()
		if d.Kind == Edge {
			c.join(d)
		}
	}
	c.catalog.NextID = next
}

func (c *compiler) typeNames(kind Kind) func() []string {
	return func() (names []string) {
		for _, t := range c.catalog.OfKind(kind) {
			names = append(names, t.Name)
		}
		return names
	}
}
