// Package lens reads a warp graph as the tables of a catalog, translating each
// write from the schema version that it was made under.
package lens

import (
	"cmp"
	"slices"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/warp"
)

// Lens says what the families and keys of a graph mean to one catalog.
type Lens struct {
	Catalog *catalog.Catalog
	erased  Erased
	owners  map[warp.FamilyKey]*catalog.Type
	claims  map[catalog.ID]map[string][]claim // by type, on first use
}

// claim is a run of versions in which a key means one property. A key's first
// claim also takes the writes from before it, and each lasts until the next, so a
// write to a name that is gone still lands in the property that last had it.
type claim struct {
	since    int
	property *catalog.Property
	// slot is zero for a key's first claim, as for a key with none. So declaring a
	// key moves no write, and the cache outlives every apply.
	slot int
}

// New returns the lens of a catalog, blind to what is erased.
func New(c *catalog.Catalog, erased Erased) *Lens {
	l := &Lens{Catalog: c, erased: erased, owners: map[warp.FamilyKey]*catalog.Type{}, claims: map[catalog.ID]map[string][]claim{}}
	types := slices.Concat(c.Dropped, c.Types)
	for _, t := range types {
		for _, ends := range t.FormerEnds {
			l.owners[l.edgeFamily(t, ends)] = t
		}
	}
	for _, t := range types {
		if t.Kind != catalog.Interface {
			l.owners[l.FamilyOf(t)] = t
		}
	}
	return l
}

// FamilyOf says where the rows of a node or edge type are stored.
func (l *Lens) FamilyOf(t *catalog.Type) warp.FamilyKey {
	if t.Kind == catalog.Edge {
		return l.edgeFamily(t, t.Ends)
	}
	return warp.FamilyKey{Prefix: Prefix(t)}
}

func (l *Lens) edgeFamily(t *catalog.Type, ends catalog.Ends) warp.FamilyKey {
	return warp.FamilyKey{Edge: true, Label: t.Stored, Prefix: Prefix(l.Catalog.ByID(ends.From)), To: Prefix(l.Catalog.ByID(ends.To))}
}

// Prefix is what the stored ids of a node type start with.
func Prefix(t *catalog.Type) string {
	if t.Stored == "" {
		return ""
	}
	return t.Stored + ":"
}

// Owner gives the type, live or dropped, that a family belongs to, or nil.
func (l *Lens) Owner(family warp.FamilyKey) *catalog.Type { return l.owners[family] }

// Meaning gives the property that a write to a key meant in a version, or nil. It
// may since have been dropped, or merged into another.
func (l *Lens) Meaning(t *catalog.Type, key string, version int) *catalog.Property {
	return l.claimAt(t, key, version).property
}

// Slot keeps apart the writes to a key that mean different properties.
func (l *Lens) Slot(family warp.FamilyKey, key string, version int) int {
	t := l.owners[family]
	if t == nil {
		return 0
	}
	c := l.claimAt(t, key, version)
	if l.erased[t.ID] || c.property != nil && l.erased[c.property.ID] {
		return warp.Discard
	}
	return c.slot
}

func (l *Lens) claimAt(t *catalog.Type, key string, version int) claim {
	claims := l.claimsOn(t)[key]
	for i, c := range slices.Backward(claims) {
		if c.since <= version || i == 0 {
			return c
		}
	}
	return claim{}
}

func (l *Lens) claimsOn(t *catalog.Type) map[string][]claim {
	if byKey, ok := l.claims[t.ID]; ok {
		return byKey
	}
	byKey := map[string][]claim{}
	for _, p := range slices.Concat(t.Dropped, t.Properties) {
		for member := range p.Members() {
			for _, era := range member.History {
				byKey[era.Key] = append(byKey[era.Key], claim{since: era.Since, property: member, slot: era.Since})
			}
		}
	}
	for key, claims := range byKey {
		slices.SortStableFunc(claims, func(a, b claim) int { return cmp.Compare(a.since, b.since) })
		claims = slices.CompactFunc(claims, func(a, b claim) bool { return a.property == b.property })
		// A compacted store has no write from before its version 1.
		for len(claims) > 1 && claims[1].since <= 1 {
			claims = claims[1:]
		}
		claims[0].slot = 0
		byKey[key] = claims
	}
	l.claims[t.ID] = byKey
	return byKey
}

// Reaches reports whether a write to a key, made today, lands in a property.
func (l *Lens) Reaches(t *catalog.Type, key string, p *catalog.Property) bool {
	meant := l.Meaning(t, key, l.Catalog.Version)
	for member := range p.Members() {
		if member == meant {
			return true
		}
	}
	return false
}

// IsFormerKey reports whether a key means a live property that now has another.
func (l *Lens) IsFormerKey(t *catalog.Type, key string) bool {
	return slices.ContainsFunc(t.Properties, func(p *catalog.Property) bool { return p.Key != key && l.Reaches(t, key, p) })
}
