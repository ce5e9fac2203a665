package applier

import (
	"context"
	"slices"

	"github.com/RoaringBitmap/roaring"

	"github.com/warpschema/warpschema/applier/internal/backfill"
	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/warp"
)

// Drift counts the rows of one property that raw clients see wrongly.
type Drift struct {
	TypeKind     catalog.Kind `json:"type_kind"`
	TypeName     string       `json:"type_name"`
	PropertyName string       `json:"property_name"`
	// FormerKey is set if it is the clients of that key who do.
	FormerKey string `json:"former_key,omitempty"`
	Count     int64  `json:"count"`
	// Samples holds the ids of the first few.
	Samples []string `json:"samples"`
}

// drift gives all that a backfill would write if strict, and else what has gone wrong since one.
func (g *Graph) drift(ctx context.Context, h head, at warp.Coordinate, view *lens.View, patches []warp.PatchInfo, strict bool) (drift []Drift, err error) {
	if !strict && !slices.ContainsFunc(patches, warp.PatchInfo.Restates) {
		return []Drift{}, nil
	}
	type place struct {
		table    *lens.Table
		property *catalog.Property
		key      string
	}
	err = g.besideRaw(ctx, h, at, view, func(m backfill.States) error {
		cleared := h.clearing(patches)
		scope, err := m.Changed(ctx, h.backfillTerms(cleared))
		var places []place
		found := map[place]*roaring.Bitmap{}
		for _, s := range m.Stale(scope, cleared) {
			rows, at := s.Rows, place{s.Table, s.Property, s.Key}
			if !strict {
				rows = s.Undone()
			}
			if found[at] != nil {
				found[at].Or(rows)
			} else if !rows.IsEmpty() {
				found[at], places = rows, append(places, at)
			}
		}
		drift = []Drift{}
		for _, at := range places {
			drift = append(drift, driftOf(at.table, at.property, at.key, found[at]))
		}
		return err
	})
	return drift, err
}

func driftOf(table *lens.Table, property *catalog.Property, key string, rows *roaring.Bitmap) Drift {
	const samples = 5
	d := Drift{TypeKind: table.Type.Kind, TypeName: table.Type.Name, PropertyName: property.Name, Count: int64(rows.GetCardinality())}
	if key != property.Key {
		d.FormerKey = key
	}
	for _, row := range table.First(samples, rows) {
		d.Samples = append(d.Samples, string(table.ID(row)))
	}
	return d
}
