package applier

import (
	"slices"
	"sync"

	"github.com/RoaringBitmap/roaring"
	"github.com/warpschema/warpschema/applier/internal/check"
	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/planner"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/storage"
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

func deprecatedWrites(h head, view *lens.View, patches []warp.PatchInfo) []Deprecated {
	found, later := []Deprecated{}, laterThan(h, patches)
	for _, t := range slices.Concat(view.Catalog.OfKind(catalog.Node), view.Catalog.OfKind(catalog.Edge)) {
		for _, p := range t.Properties {
			for _, d := range p.Deprecations {
				table, rows := view.Table(t), roaring.New()
				for row := range table.Column(p).Deprecated(d).Iterate {
					if written, _, _ := table.Column(p).Write(row); later(d.Since, view.State.PatchOf(written)) {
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

// laterThan gives a test for the patches that a version was published without.
func laterThan(h head, patches []warp.PatchInfo) func(version int, p warp.PatchInfo) bool {
	lamports := sync.OnceValue(func() map[storage.Hash]uint64 {
		all := make(map[storage.Hash]uint64, len(patches))
		for _, p := range patches {
			all[p.Commit] = p.Lamport
		}
		return all
	})
	return func(version int, p warp.PatchInfo) bool {
		tip, wrote := h.chain[max(version, 1)-1].Frontier[p.Writer]
		last, inView := lamports()[tip]
		return !wrote || inView && p.Lamport > last
	}
}
