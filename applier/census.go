package applier

import (
	"cmp"
	"slices"

	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/warp/storage"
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
	// Sample is given by Check alone.
	Sample RawSample `json:"sample,omitzero"`
}

// RawSample is a row as it is stored, and the write that made it so.
type RawSample struct {
	// ID is a node's id, or an edge as FROM->TO.
	ID     string       `json:"id"`
	Writer string       `json:"writer"`
	Commit storage.Hash `json:"commit"`
}

// Dangling counts the edges of a type that were never removed, though one of their ends was, or
// has never been added. No table shows them, but they come back if the node does.
type Dangling struct {
	TypeName string    `json:"type_name"`
	Count    int64     `json:"count"`
	Sample   RawSample `json:"sample"`
}

func sampleOf(view *lens.View, found lens.Found) RawSample {
	in := view.State.PatchOf(found.Event)
	return RawSample{found.ID, in.Writer, in.Commit}
}

// takeCensus counts the rows of the declared types, and all the data that no type claims.
func (r *CheckResult) takeCensus(view *lens.View, strict bool) {
	r.Dangling = []Dangling{}
	for _, t := range view.Catalog.OfKind(catalog.Node) {
		r.Nodes += int64(view.Table(t).Rows.GetCardinality())
	}
	for _, t := range view.Catalog.OfKind(catalog.Edge) {
		if r.Edges += int64(view.Table(t).Rows.GetCardinality()); !strict {
			continue
		}
		if found := view.Table(t).Dangling(); found.Count > 0 {
			r.Dangling = append(r.Dangling, Dangling{t.Name, found.Count, sampleOf(view, found)})
		}
	}
	for place, found := range view.Undeclared() {
		u := undeclaredAt(place, found.Count)
		u.Sample = sampleOf(view, found)
		r.Undeclared = append(r.Undeclared, u)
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
