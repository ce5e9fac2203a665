package lens

import (
	"slices"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/internal/lineage"
	"github.com/warpschema/warpschema/warp"
)

// Erased holds the types and properties whose data no read may return.
type Erased map[catalog.ID]bool

// ErasedIn gives what a catalog's hard drops have erased. A lens of any earlier
// version takes this from the newest. A nil catalog has erased nothing.
func ErasedIn(c *catalog.Catalog) Erased {
	erased := Erased{}
	if c == nil {
		return erased
	}
	for _, t := range slices.Concat(c.Dropped, c.Types) {
		if isHard(t.Drop) {
			erased[t.ID] = true
			for _, forebear := range t.AllForebears() {
				erased[forebear.ID] = true
			}
		}
		for _, p := range t.Dropped {
			if isHard(p.Drop) {
				for member := range p.Members() {
					erased[member.ID] = true
				}
			}
		}
	}
	return erased
}

func isHard(drop *catalog.Drop) bool { return drop != nil && drop.Erased > 0 }

// IsErased reports whether a whole type is erased.
func (l *Lens) IsErased(t *catalog.Type) bool { return l.erased[t.ID] }

// EverErased reports whether any write to a key of an owned family may be erased.
func (l *Lens) EverErased(family warp.FamilyKey, key string) bool {
	return l.erased[l.Owner(family).ID] ||
		slices.ContainsFunc(l.Lineage(family).OfKey(key), func(o *lineage.Origin) bool { return l.erased[o.Member.ID] })
}
