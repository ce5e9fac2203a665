package lens

import (
	"slices"

	"github.com/warpschema/warpschema/applier/internal/value"
	"github.com/warpschema/warpschema/catalog"
)

// MarkNeeds notes in the catalog which of its own version's merges and conversions the data
// needs to have read in a way that release 0.1.0 did not know. The others stay as that
// release would publish them, and so in its format. Call it before any check.
func (v *View) MarkNeeds() {
	version := v.Catalog.Version
	for _, t := range v.Catalog.Types {
		for _, p := range t.Properties {
			era := &p.History[len(p.History)-1]
			if t.Kind == catalog.Interface || era.Since != version || len(p.History) == 1 && p.Forebears == nil || p.IsComputed() || era.Reverts != nil {
				continue
			}
			table := v.Table(t)
			merges := slices.IndexFunc(p.Merged, func(m catalog.Merge) bool { return m.At == version })
			if merges >= 0 && table.Column(p).HidesValues(table.Rows) {
				for i := merges; i < len(p.Merged); i++ {
					p.Merged[i].KeepsValues = true
				}
				delete(table.columns, p.ID)
				for _, part := range table.parts {
					part.readings = nil
				}
			}
			if p.Convert && p.Type.Scalar != catalog.String && (merges >= 0 || len(p.History) == 1 || p.History[len(p.History)-2].Type.Scalar == catalog.String) {
				era.Respells = !table.Column(p).WhereChanged(table.Rows, func(before, after Cell) bool {
					return !after.Misfit && value.IsRespelled(before.Value, after.Value)
				}).IsEmpty()
			}
		}
	}
}
