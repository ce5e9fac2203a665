package applier

import (
	"slices"

	"github.com/RoaringBitmap/roaring"
	"github.com/warpschema/warpschema/applier/internal/check"
	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/planner"
)

// Deprecated counts the rows that were given a @deprecated property, or value of an enum, after it became so.
type Deprecated struct {
	TypeKind     catalog.Kind `json:"type_kind"`
	TypeName     string       `json:"type_name"`
	PropertyName string       `json:"property_name"`
	// Value is nil if the whole property is deprecated.
	Value  *string `json:"value"`
	Reason string  `json:"reason"`
	Count  int64   `json:"count"`
	// Samples holds the first few.
	Samples []planner.Sample `json:"samples"`
}

func deprecatedWrites(view *lens.View) []Deprecated {
	found := []Deprecated{}
	for _, t := range slices.Concat(view.Catalog.OfKind(catalog.Node), view.Catalog.OfKind(catalog.Edge)) {
		for _, p := range t.Properties {
			for _, d := range p.Deprecations {
				table, rows := view.Table(t), roaring.New()
				for row := range table.Column(p).Deprecated(d).Iterate {
					if written, _, found := table.Column(p).Write(row); found && !view.State.Precedes(written, d.Since) {
						rows.Add(row)
					}
				}
				if !rows.IsEmpty() {
					found = append(found, Deprecated{t.Kind, t.Name, p.Name, d.Value, d.Reason, int64(rows.GetCardinality()), check.Samples(view, table, p, rows)})
				}
			}
		}
	}
	return found
}
