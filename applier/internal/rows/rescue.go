package rows

import (
	"slices"

	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/warp"
)

// Rescue gives the warp.WriteOptions.Rescue of a state that was read through a lens of
// the accepted schema. It spells an edge's properties so that, written now, they read
// as they did: the table's values under today's keys, and undeclared ones as stored.
// A soft-dropped value is kept too, unless its key has gone to another property.
func Rescue(typed *lens.Lens, state *warp.State) func(warp.Family, uint32) []warp.Property {
	return func(family warp.Family, row uint32) (properties []warp.Property) {
		t, version := typed.Owner(family.Key()), typed.Catalog.Version
		for _, column := range family.Columns() {
			if code, _ := column.Get(row); code != 0 && (t == nil || typed.Meaning(t, column.Key(), version) == nil) {
				stored, _ := column.Value(code)
				properties = append(properties, warp.Property{Key: column.Key(), Value: stored})
			}
		}
		if t == nil {
			return properties
		}
		// The state changes between calls, so no table can be kept.
		table := typed.View(state).Cells(t, family)
		for _, p := range slices.Concat(t.Dropped, t.Properties) {
			if cell := table.Column(p).Stored(row); !cell.Value.IsNull() && typed.Meaning(t, p.Key, version) == p {
				properties = append(properties, warp.Property{Key: p.Key, Value: cell.Value.AppendStored(nil)})
			}
		}
		return properties
	}
}
