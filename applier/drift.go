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
	Count        int64        `json:"count"`
	// Samples holds the ids of the first few.
	Samples []string `json:"samples"`
}

// drift reads the raw graph only if there has been a backfill.
func (g *Graph) drift(ctx context.Context, h head, at warp.Coordinate, view *lens.View, patches []warp.PatchInfo) ([]Drift, error) {
	const samples = 5
	drift := []Drift{}
	if !slices.ContainsFunc(patches, warp.PatchInfo.Restates) {
		return drift, nil
	}
	raw, err := g.warp.Read(ctx, warp.Query{Coordinate: at, Refs: &h.refs, FamiliesOf: view.Dating(nil)})
	if err != nil {
		return nil, err
	}
	defer raw.Close()
	backfill.States{View: view, Raw: raw}.Drift(func(table *lens.Table, property *catalog.Property, rows *roaring.Bitmap) {
		d := Drift{TypeKind: table.Type.Kind, TypeName: table.Type.Name, PropertyName: property.Name, Count: int64(rows.GetCardinality())}
		for _, row := range table.First(samples, rows) {
			d.Samples = append(d.Samples, string(table.ID(row)))
		}
		drift = append(drift, d)
	})
	return drift, nil
}
