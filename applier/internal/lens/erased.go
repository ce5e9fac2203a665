package lens

import (
	"slices"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/internal/lineage"
	"github.com/warpschema/warpschema/warp"
)

// Erased holds the types and properties whose data no read may return, with the version that erased each.
type Erased map[catalog.ID]int

// Has reports whether a type or a property is erased.
func (e Erased) Has(id catalog.ID) bool { return e[id] > 0 }

// ErasedIn gives what a catalog's hard drops have erased. A lens of any earlier
// version takes this from the newest. A nil catalog has erased nothing.
func ErasedIn(c *catalog.Catalog) Erased {
	erased := Erased{}
	if c == nil {
		return erased
	}
	for _, t := range slices.Concat(c.Dropped, c.Types) {
		if isHard(t.Drop) {
			erased[t.ID] = t.Drop.Erased
			for _, forebear := range t.AllForebears() {
				erased[forebear.ID] = t.Drop.Erased
			}
		}
		for _, p := range t.Dropped {
			if isHard(p.Drop) {
				for member := range p.Members() {
					erased[member.ID] = p.Drop.Erased
				}
			}
		}
	}
	return erased
}

func isHard(drop *catalog.Drop) bool { return drop != nil && drop.Erased > 0 }

// IsErased reports whether a whole type is erased.
func (l *Lens) IsErased(t *catalog.Type) bool { return l.erased.Has(t.ID) }

// EverErased reports whether any write to a key of an owned family may be erased.
func (l *Lens) EverErased(family warp.FamilyKey, key string) bool {
	return l.erased.Has(l.Owner(family).ID) ||
		slices.ContainsFunc(l.Lineage(family).OfKey(key), func(o *lineage.Origin) bool { return l.erased.Has(o.Member.ID) })
}
