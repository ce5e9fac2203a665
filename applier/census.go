package applier

import (
	"cmp"
	"slices"

	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/catalog"
)

// UndeclaredKind says what no type claims.
type UndeclaredKind string

// The kinds of undeclared data.
const (
	UndeclaredNodes  UndeclaredKind = "node"
	UndeclaredEdges  UndeclaredKind = "edge"
	UndeclaredValues UndeclaredKind = "property"
)

// Undeclared counts data that no type claims. It is kept, and is no violation.
type Undeclared struct {
	Kind UndeclaredKind `json:"kind"`
	// Name is an id prefix, a label or a key, as stored.
	Name string `json:"name"`
	// From and To are the id prefixes of an edge's ends.
	From string `json:"from,omitempty"`
	To   string `json:"to,omitempty"`
	// TypeName is the type whose rows have a key.
	TypeName string `json:"type_name,omitempty"`
	Count    int64  `json:"count"`
}

// takeCensus counts the rows of the declared types, and all the data that no type claims.
func (r *CheckResult) takeCensus(view *lens.View) {
	for _, t := range view.Catalog.OfKind(catalog.Node) {
		r.Nodes += int64(view.Table(t).Rows.GetCardinality())
	}
	for _, t := range view.Catalog.OfKind(catalog.Edge) {
		r.Edges += int64(view.Table(t).Rows.GetCardinality())
	}
	for place, count := range view.Undeclared() {
		r.Undeclared = append(r.Undeclared, undeclaredAt(place, count))
	}
	slices.SortFunc(r.Undeclared, func(a, b Undeclared) int {
		return cmp.Or(cmp.Compare(a.Kind, b.Kind), cmp.Compare(a.TypeName, b.TypeName), cmp.Compare(a.Name, b.Name),
			cmp.Compare(a.From, b.From), cmp.Compare(a.To, b.To), cmp.Compare(a.Count, b.Count))
	})
}

func undeclaredAt(place lens.Place, count int64) Undeclared {
	switch {
	case place.TypeName != "":
		return Undeclared{Kind: UndeclaredValues, Name: place.Key, TypeName: place.TypeName, Count: count}
	case place.IsEdge:
		return Undeclared{Kind: UndeclaredEdges, Name: place.Name, From: place.From, To: place.To, Count: count}
	}
	return Undeclared{Kind: UndeclaredNodes, Name: place.Name, Count: count}
}
