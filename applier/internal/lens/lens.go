// Package lens reads a warp graph as the tables of a catalog, translating each
// write from the schema version that it was made under.
package lens

import (
	"slices"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/internal/lineage"
	"github.com/warpschema/warpschema/warp"
)

// Lens says what the families and keys of a graph mean to one catalog.
type Lens struct {
	Catalog *catalog.Catalog
	erased  Erased
	// nodes and edges find types by where they are stored. A live type comes last.
	nodes    map[string]*catalog.Type
	edges    map[string][]*catalog.Type
	owners   map[warp.FamilyKey]owner     // filled on use
	lineages map[catalog.ID]*lineage.Type // filled on use
}

// owner is the type that a family belongs to.
type owner struct {
	t *catalog.Type
	// stranded marks the edges between ends that the type no longer has.
	stranded bool
}

// New returns the lens of a catalog, blind to what is erased.
func New(c *catalog.Catalog, erased Erased) *Lens {
	l := &Lens{
		Catalog: c, erased: erased, nodes: map[string]*catalog.Type{}, edges: map[string][]*catalog.Type{},
		owners: map[warp.FamilyKey]owner{}, lineages: map[catalog.ID]*lineage.Type{},
	}
	for _, t := range slices.Concat(c.Dropped, c.Types) {
		switch t.Kind {
		case catalog.Node:
			l.nodes[Prefix(t)] = t
		case catalog.Edge:
			l.edges[t.Stored] = append(l.edges[t.Stored], t)
		}
	}
	return l
}

// Prefix is what the stored ids of a node type start with.
func Prefix(t *catalog.Type) string {
	if t.Stored == "" {
		return ""
	}
	return t.Stored + ":"
}

// Owner gives the type, live or dropped, that a family belongs to, or nil.
func (l *Lens) Owner(family warp.FamilyKey) *catalog.Type { return l.ownerOf(family).t }

func (l *Lens) ownerOf(family warp.FamilyKey) owner {
	if !family.Edge {
		return owner{t: l.nodes[family.Prefix]}
	}
	found, known := l.owners[family]
	if from, to := l.nodes[family.Prefix], l.nodes[family.To]; !known && from != nil && to != nil {
		ends := catalog.Ends{From: from.ID, To: to.ID}
		for _, t := range l.edges[family.Label] {
			if t.Ends == ends {
				found = owner{t: t}
			} else if slices.Contains(t.FormerEnds, ends) && (found.t == nil || found.stranded) {
				found = owner{t, true}
			}
		}
		l.owners[family] = found
	}
	return found
}

// Counterpart gives this catalog's type that is stored where another catalog's is, or nil.
func (l *Lens) Counterpart(other *catalog.Catalog, t *catalog.Type) *catalog.Type {
	if t.Kind == catalog.Node {
		return l.nodes[Prefix(t)]
	}
	return l.Owner(warp.FamilyKey{Edge: true, Label: t.Stored, Prefix: Prefix(other.ByID(t.Ends.From)), To: Prefix(other.ByID(t.Ends.To))})
}

// Lineage says what the keys of a type mean.
func (l *Lens) Lineage(t *catalog.Type) *lineage.Type {
	if l.lineages[t.ID] == nil {
		l.lineages[t.ID] = lineage.Of(t)
	}
	return l.lineages[t.ID]
}

// Slot keeps apart the writes to a key that mean different properties.
func (l *Lens) Slot(family warp.FamilyKey, key string, version int) int {
	t := l.Owner(family)
	if t == nil {
		return 0
	}
	origin := l.Lineage(t).At(key, version)
	if l.erased[t.ID] || origin != nil && l.erased[origin.Member.ID] {
		return warp.Discard
	}
	return l.slotOf(t, origin)
}

// slotOf gives zero for a key's first origin, as for a key with none. So declaring a key moves
// no write, and the cache outlives every apply.
func (l *Lens) slotOf(t *catalog.Type, origin *lineage.Origin) int {
	if origin == nil || origin == l.Lineage(t).OfKey(origin.Key)[0] {
		return 0
	}
	return origin.Since
}

// Meaning gives the property that a new write to a key means, or nil. It may have been dropped,
// or merged into another.
func (l *Lens) Meaning(t *catalog.Type, key string) *catalog.Property {
	if origin := l.Lineage(t).At(key, l.Catalog.Version); origin != nil {
		return origin.Member
	}
	return nil
}

// IsFormerKey reports whether a key belongs to a live property that now has another.
func (l *Lens) IsFormerKey(t *catalog.Type, key string) bool {
	p := l.Lineage(t).Owner(key)
	return p != nil && p.Drop == nil && p.Key != key
}
