package catalog

import (
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/warpschema/warpschema/grammar"
	"github.com/warpschema/warpschema/internal/scalar"
)

// reservedNames are columns that Arrow table formats add for themselves.
var reservedNames = []string{"_rowid", "_rowaddr", "_rowoffset", "_row_created_at_version", "_row_last_updated_at_version"}

// contentKey is where git-warp keeps the reference to a row's attachment.
const contentKey = "_content"

// member checks all of a property that does not depend on its neighbours.
func (c *compiler) member(d *pendingType, syntax *grammar.Property) *member {
	name := syntax.Name.Text
	m := &member{Property: &Property{Name: name, Key: name, Pos: syntax.Name.Pos}}
	switch {
	case !startsLower(name):
		c.errorf(m.Pos, "the property name %s starts with a capital letter", name).
			help("write %s; add @stored_as(%q) if the store has that key", strings.ToLower(name[:1])+name[1:], name)
	case slices.Contains(reservedNames, name):
		c.errorf(m.Pos, "the property name %s is reserved", name).help("choose another name; @stored_as(%q) keeps the key", name)
	case d.Kind == Edge && (name == SrcColumn || name == DstColumn):
		c.errorf(m.Pos, "%s is a column that every edge has", name).help("choose another name; @stored_as(%q) keeps the key", name)
	}
	var ok bool
	m.Type, ok = c.propertyType(syntax.Type)
	m.broken = !ok
	if m.Type.Scalar == Content {
		m.Key = contentKey
	}
	c.annotateProperty(d, m, syntax.Annotations)
	if c.useEnum(m, syntax.Type); m.Type.Scalar == Content && m.Key != contentKey {
		c.errorf(m.Pos, "%s is Content, which git-warp stores under the key %q", name, contentKey).help("remove @stored_as")
	}
	return m
}

func startsLower(name string) bool { return name[0] < 'A' || name[0] > 'Z' }

func (c *compiler) propertyType(syntax grammar.Type) (PropertyType, bool) {
	if syntax.Element == nil {
		return c.elementType(syntax)
	}
	element := *syntax.Element
	t, ok := c.propertyType(element)
	switch {
	case !ok:
	case t.List || !scalar.Of(t.Scalar).IsSimple():
		c.errorf(element.Pos, "a list cannot hold %s", t).help("a list holds an enum or any scalar but Blob, Json and Content")
		ok = false
	case t.Nullable:
		t.List = true
		c.errorf(element.Pos, "the items of a list cannot be null").help("write %s", t)
	}
	t.List, t.Nullable = true, syntax.Nullable
	return t, ok
}

func (c *compiler) elementType(syntax grammar.Type) (PropertyType, bool) {
	t := PropertyType{Scalar: Scalar(syntax.Name), Nullable: syntax.Nullable}
	switch {
	case syntax.Name == "enum":
		t.Scalar, t.EnumValues = String, c.enumValues(syntax)
		return t, t.IsEnum()
	case c.enums[syntax.Name] != nil && len(syntax.Arguments) == 0:
		t.Scalar, t.EnumValues = String, c.enums[syntax.Name].values
		return t, t.IsEnum()
	case c.enums[syntax.Name] != nil:
		c.errorf(syntax.Arguments[0].Pos, "%s takes no arguments", syntax.Name).help("its values are those of its declaration")
	case t.Scalar == Vector:
		if len(syntax.Arguments) == 1 && syntax.Arguments[0].Kind == grammar.Number {
			if n, err := strconv.ParseInt(syntax.Arguments[0].Text, 10, 32); err == nil && n > 0 {
				t.Dimension = int(n)
				return t, true
			}
		}
		c.errorf(syntax.Pos, "a Vector has a length from 1 to 2147483647").help("write it as in Vector(768)")
	case !t.Scalar.isPlain():
		c.unknownType(syntax)
	case len(syntax.Arguments) > 0:
		c.errorf(syntax.Arguments[0].Pos, "%s takes no arguments", t.Scalar).help("write %s; @range and @check limit values", t)
	default:
		return t, true
	}
	return t, false
}

func (c *compiler) unknownType(syntax grammar.Type) {
	known := []string{"enum", string(Vector)}
	var meant string
	for _, spec := range scalar.All {
		if Scalar(spec.Name).isPlain() {
			known = append(known, spec.Name)
		}
		if slices.Contains(spec.Elsewhere, strings.ToLower(syntax.Name)) {
			meant = spec.Name
		}
	}
	n := c.errorf(syntax.Pos, "unknown type %s", syntax.Name)
	switch {
	case c.catalog.Lookup(Node, syntax.Name) != nil:
		n.help("a property cannot hold a node; declare an edge to %s", syntax.Name)
	case meant != "":
		n.help("did you mean %s?", meant)
	default:
		n.help("the types are %s, Vector(n), enum(a, b), a declared enum and [T]", strings.Join(known[2:], ", ")).
			suggest(syntax.Name, func() []string { return append(known, slices.Sorted(maps.Keys(c.enums))...) })
	}
}

func (c *compiler) enumValues(syntax grammar.Type) []string {
	if len(syntax.Arguments) == 0 {
		c.errorf(syntax.Pos, "an enum needs at least one value").help("write it as in enum(open, closed)")
	}
	values := make([]string, 0, len(syntax.Arguments))
	for _, v := range syntax.Arguments {
		if !isText(v) {
			c.errorf(v.Pos, "an enum value is a word or a string").help("put quotes around it")
			continue
		}
		if v.Kind != grammar.String && strings.Contains(v.Text, ".") {
			c.errorf(v.Pos, "a bare enum value holds only letters, digits, _ and -").help("write %s", grammar.Quote(v.Text))
		}
		values = append(values, v.Text)
	}
	slices.Sort(values)
	return slices.Compact(values)
}

// isText reports whether v is a single word, number or string.
func isText(v grammar.Value) bool {
	return v.Kind == grammar.Bare || v.Kind == grammar.Number || v.Kind == grammar.String
}

// checkRowID allows a property named id only as the statement that the id is the key.
func (c *compiler) checkRowID(d *pendingType, m *member) {
	switch {
	case m.Inherited != "": // checked in its interface
	case d.Kind == Edge || !m.Type.Equal(PropertyType{Scalar: String}) || !slices.Equal(d.KeyColumns(), []string{RowColumn}):
		n := c.errorf(m.Pos, "id is a column that every row has").help(`choose another name; @stored_as("id") keeps the key`)
		if d.Kind != Edge {
			n.help("write `id: String @key` to make the id the key, or choose another name and add @stored_as(\"id\")")
		}
	case m.Key != m.Name || m.Default != "" || m.Convert || m.Hints.Restore || m.Hints.RenameFrom != nil || m.Hints.From != "":
		c.errorf(m.Pos, "id is not a stored property, so it takes no @default, @stored_as, @convert or hint").help("write `id: String @key`")
	}
}

// checkProperties applies the rules that relate the properties of one type.
func (c *compiler) checkProperties(d *pendingType) {
	var weight *Property
	pinned := map[string]*Property{}
	for _, p := range d.Properties {
		if p.Key != p.Name {
			first := pinned[p.Key]
			if named := d.Property(p.Key); named != nil && named.Key == p.Key {
				first = named
			}
			switch {
			case first == nil || p.Inherited != "" && p.Inherited == first.Inherited:
			case first.Type.Scalar == Content && p.Type.Scalar == Content:
				c.errorf(p.Pos, "%s and %s of %s are both Content, and a row has one attachment", first.Name, p.Name, d).help("make one of them a Blob")
			default:
				c.errorf(p.Pos, "%s and %s of %s are both stored under the key %q", first.Name, p.Name, d, p.Key).help("give one of them another @stored_as")
			}
			pinned[p.Key] = p
		}
		if p.Weight {
			if weight != nil {
				c.errorf(p.Pos, "%s has @weight on both %s and %s", d, weight.Name, p.Name).help("keep one")
			}
			weight = p
		}
		if p.Embed != nil && d.Kind == Node {
			c.checkEmbedSource(d, p)
		}
	}
}

func (c *compiler) checkEmbedSource(d *pendingType, p *Property) {
	switch source := d.members[p.Embed.Source]; {
	case source == nil:
		c.errorf(p.Pos, "%s embeds %s, which is not a property of %s", p.Name, p.Embed.Source, d).
			help("name a String property").suggest(p.Embed.Source, d.memberNames)
	case source.Name == RowColumn:
		c.errorf(p.Pos, "%s embeds id, which is not a stored property", p.Name).help("name a String property")
	case !source.broken && (source.Type.Scalar != String || source.Type.List):
		c.errorf(p.Pos, "%s embeds %s, which is %s in %s", p.Name, source.Name, source.Type, d).help("name a String property")
	}
}
