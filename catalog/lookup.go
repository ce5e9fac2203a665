package catalog

import (
	"cmp"
	"slices"
	"sort"
	"strings"
	"sync"
)

// Lookup finds a live type, or gives nil. An edge's name may be in any letter case.
func (c *Catalog) Lookup(kind Kind, name string) *Type {
	types := c.OfKind(kind)
	if i, ok := slices.BinarySearchFunc(types, name, func(t *Type, name string) int { return strings.Compare(t.Name, name) }); ok {
		return types[i]
	}
	if kind == Edge {
		return c.indexed().edges[strings.ToLower(name)]
	}
	return nil
}

// OfKind gives the live types of one kind, by name.
func (c *Catalog) OfKind(kind Kind) []*Type {
	from := func(rank int) int {
		return sort.Search(len(c.Types), func(i int) bool { return c.Types[i].Kind.rank() >= rank })
	}
	start, end := from(kind.rank()), from(kind.rank()+1)
	return c.Types[start:end:end]
}

func (k Kind) rank() int {
	switch k {
	case Interface:
		return 0
	case Node:
		return 1
	case Edge:
		return 2
	}
	return 3
}

// compareTypes is the order of Catalog.Types.
func compareTypes(a, b *Type) int {
	return cmp.Or(cmp.Compare(a.Kind.rank(), b.Kind.rank()), strings.Compare(a.Name, b.Name))
}

// ByID finds a live or dropped type, or gives nil.
func (c *Catalog) ByID(id ID) *Type {
	if t := c.indexed().byID[id]; t != nil && t.ID == id {
		return t
	}
	// A caller may have changed the catalog since it was indexed.
	for _, types := range [][]*Type{c.Types, c.Dropped} {
		if i := slices.IndexFunc(types, func(t *Type) bool { return t.ID == id }); i >= 0 {
			return types[i]
		}
	}
	return nil
}

type typeIndex struct {
	byID map[ID]*Type
	// edges is by name in lower case.
	edges map[string]*Type
}

func (c *Catalog) indexed() *typeIndex {
	if index := c.index.Load(); index != nil {
		return index
	}
	index := &typeIndex{map[ID]*Type{}, map[string]*Type{}}
	for _, t := range slices.Concat(c.Dropped, c.Types) {
		index.byID[t.ID] = t
	}
	for _, t := range c.OfKind(Edge) {
		index.edges[strings.ToLower(t.Name)] = t
	}
	c.index.Store(index)
	return index
}

// Text gives the schema's source. Several files are joined into one valid schema.
func (c *Catalog) Text() string {
	var b strings.Builder
	for i, source := range c.Sources {
		b.WriteString(source.Text)
		if i < len(c.Sources)-1 && source.Text != "" && !strings.HasSuffix(source.Text, "\n") {
			b.WriteByte('\n')
		}
	}
	return b.String()
}

// Property finds a live property, or gives nil.
func (t *Type) Property(name string) *Property {
	if i, ok := slices.BinarySearchFunc(t.Properties, name, func(p *Property, name string) int { return strings.Compare(p.Name, name) }); ok {
		return t.Properties[i]
	}
	return nil
}

// PropertyByID finds a live or dropped property, or gives nil.
func (t *Type) PropertyByID(id ID) *Property {
	if id <= DstID {
		return nil
	}
	hasID := func(p *Property) bool { return p.ID == id }
	if t.byID != nil {
		if i := t.byID()[id]; i < len(t.Properties) && hasID(t.Properties[i]) {
			return t.Properties[i]
		}
	}
	for _, properties := range [][]*Property{t.Dropped, t.Properties} {
		if i := slices.IndexFunc(properties, hasID); i >= 0 {
			return properties[i]
		}
	}
	return nil
}

// indexProperties spares a wide type a scan for each id.
func (t *Type) indexProperties() {
	const wide = 64
	if t.byID = nil; len(t.Properties) > wide {
		t.byID = sync.OnceValue(func() map[ID]int {
			places := make(map[ID]int, len(t.Properties))
			for i, p := range t.Properties {
				places[p.ID] = i
			}
			return places
		})
	}
}

// ColumnID gives the id of a live property or a system column, or 0.
func (t *Type) ColumnID(name string) ID {
	switch p := t.Property(name); {
	case p != nil:
		return p.ID
	case name == RowColumn:
		return RowID
	case name == SrcColumn && t.Kind == Edge:
		return SrcID
	case name == DstColumn && t.Kind == Edge:
		return DstID
	case !slices.Contains(t.EndTypeColumns(), name):
		return 0
	case name == SrcTypeColumn:
		return SrcTypeID
	}
	return DstTypeID
}

// ColumnName gives the name of a system column or of a live or dropped property, or "".
func (t *Type) ColumnName(id ID) string {
	switch id {
	case RowID:
		return RowColumn
	case SrcID:
		return SrcColumn
	case DstID:
		return DstColumn
	case SrcTypeID:
		return SrcTypeColumn
	case DstTypeID:
		return DstTypeColumn
	}
	if p := t.PropertyByID(id); p != nil {
		return p.Name
	}
	return ""
}

// KeyColumns gives the columns of the type's @key, or nil. They are in id
// order, which a rename does not change, so row ids can be made from them.
func (t *Type) KeyColumns() []string {
	for _, c := range t.Constraints {
		if c.Kind == Key {
			columns := slices.Clone(c.Columns)
			slices.SortStableFunc(columns, func(a, b string) int { return cmp.Compare(t.ColumnID(a), t.ColumnID(b)) })
			return columns
		}
	}
	return nil
}

// WeightProperty gives the property that traversals read: the one with @weight, else the
// only one, else nil. One that can never be a number is never it.
func (t *Type) WeightProperty() *Property {
	for _, p := range t.Properties {
		if (p.Weight || len(t.Properties) == 1) && p.Type.CanBeNumber() {
			return p
		}
	}
	return nil
}
