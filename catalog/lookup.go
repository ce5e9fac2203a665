package catalog

import (
	"cmp"
	"slices"
	"sort"
	"strings"
)

// Lookup finds a live type, or gives nil. An edge's name may be in any letter case.
func (c *Catalog) Lookup(kind Kind, name string) *Type {
	types := c.OfKind(kind)
	if i, ok := slices.BinarySearchFunc(types, name, func(t *Type, name string) int { return strings.Compare(t.Name, name) }); ok {
		return types[i]
	}
	if kind == Edge {
		return findFolded(types, strings.ToUpper(name), strings.ToLower(name), 0)
	}
	return nil
}

// findFolded narrows types, whose names share their first at bytes, by each
// case of the next letter in turn.
func findFolded(types []*Type, upper, lower string, at int) *Type {
	if len(types) == 0 || len(upper) != len(lower) {
		return nil
	}
	if len(types) == 1 || at == len(lower) {
		if strings.EqualFold(types[0].Name, lower) {
			return types[0]
		}
		return nil
	}
	from := func(letter int) int {
		return sort.Search(len(types), func(i int) bool { return len(types[i].Name) > at && int(types[i].Name[at]) >= letter })
	}
	for _, letter := range slices.Compact([]int{int(upper[at]), int(lower[at])}) {
		if t := findFolded(types[from(letter):from(letter+1)], upper, lower, at+1); t != nil {
			return t
		}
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
	// The index is only a guess, checked on each use, because a catalog under
	// construction changes between calls.
	places, _ := c.places.Load().(map[ID]int)
	if t := c.at(places[id]); t != nil && t.ID == id {
		return t
	}
	total := len(c.Types) + len(c.Dropped)
	for i := range total {
		if t := c.at(i); t.ID == id {
			places = make(map[ID]int, total)
			for j := range total {
				places[c.at(j).ID] = j
			}
			c.places.Store(places)
			return t
		}
	}
	return nil
}

// at indexes the live types followed by the dropped ones.
func (c *Catalog) at(i int) *Type {
	if i < len(c.Types) {
		return c.Types[i]
	}
	if i -= len(c.Types); i < len(c.Dropped) {
		return c.Dropped[i]
	}
	return nil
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
	// Ids start out in name order, and mostly stay so.
	if i, ok := slices.BinarySearchFunc(t.Properties, id, func(p *Property, id ID) int { return cmp.Compare(p.ID, id) }); ok {
		return t.Properties[i]
	}
	if id == RowID || id == SrcID || id == DstID {
		return nil
	}
	if p := t.propertyAt(t.places.guess(id)); p != nil && p.ID == id {
		return p
	}
	for _, properties := range [][]*Property{t.Properties, t.Dropped} {
		for _, p := range properties {
			if p.ID == id {
				t.places.missed(t)
				return p
			}
		}
	}
	return nil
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
	}
	return 0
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
