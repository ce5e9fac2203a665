// Package lens reads a warp graph as the tables of a catalog, translating each
// write from the schema version that it was made under.
package lens

import (
	"bytes"
	"iter"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/internal/expr"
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
	owners   map[warp.FamilyKey]owner               // filled on use
	lineages map[pedigree]*lineage.Type             // filled on use
	programs map[*catalog.Computation]*expr.Program // filled on use
	// long holds the prefixes that have several colons.
	long []string
}

// pedigree is a type, and the oldest of its forebears that some rows belonged to, if any.
type pedigree struct{ t, forebear catalog.ID }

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
		owners: map[warp.FamilyKey]owner{}, lineages: map[pedigree]*lineage.Type{}, programs: map[*catalog.Computation]*expr.Program{},
	}
	for _, t := range slices.Concat(c.Dropped, c.Types) {
		switch t.Kind {
		case catalog.Node:
			if l.nodes[Prefix(t)] = t; strings.Contains(t.Stored, ":") {
				l.long = append(l.long, Prefix(t))
			}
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

// Dating gives the part of the lens that the reducer needs, for these epochs.
func (l *Lens) Dating(epochs []warp.Epoch) *warp.Lens {
	return &warp.Lens{Epochs: epochs, Slot: l.Slot, Prefixes: l.long}
}

// Shadowing gives a type with a longer prefix than a node's own that claims its id, or nil.
func (l *Lens) Shadowing(node End) *catalog.Type {
	for _, prefix := range l.long {
		if rest, within := strings.CutPrefix(prefix, Prefix(node.Type)); within && rest != "" && bytes.HasPrefix(node.ID, []byte(rest)) {
			return l.nodes[prefix]
		}
	}
	return nil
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
			had := func(former catalog.EndSets) bool { return former.Has(ends) }
			if t.Joins().Has(ends) {
				found = owner{t: t}
			} else if slices.ContainsFunc(t.FormerJoins(), had) && (found.t == nil || found.stranded) {
				found = owner{t, true}
			}
		}
		l.owners[family] = found
	}
	return found
}

// FamiliesOf yields the families that a node or edge type of a catalog is stored in.
func FamiliesOf(c *catalog.Catalog, t *catalog.Type) iter.Seq[warp.FamilyKey] {
	return func(yield func(warp.FamilyKey) bool) {
		if t.Kind == catalog.Node {
			yield(warp.FamilyKey{Prefix: Prefix(t)})
			return
		}
		for _, from := range t.Joins().From {
			for _, to := range t.Joins().To {
				if !yield(warp.FamilyKey{Edge: true, Label: t.Stored, Prefix: Prefix(c.ByID(from)), To: Prefix(c.ByID(to))}) {
					return
				}
			}
		}
	}
}

// Lineage says what the keys of a family mean. It must have an owner.
func (l *Lens) Lineage(family warp.FamilyKey) *lineage.Type {
	t := l.Owner(family)
	of, forebears := pedigree{t: t.ID}, []catalog.ID(nil)
	if t.Forebears != nil {
		if forebears = t.ForebearsOf(catalog.Ends{From: l.nodes[family.Prefix].ID, To: l.nodes[family.To].ID}); forebears != nil {
			of.forebear = forebears[len(forebears)-1]
		}
	}
	if l.lineages[of] == nil {
		l.lineages[of] = lineage.Of(t, forebears...)
	}
	return l.lineages[of]
}

// Slot keeps apart the writes to a key that mean different properties.
func (l *Lens) Slot(family warp.FamilyKey, key string, version int) int {
	t := l.Owner(family)
	if t == nil {
		return 0
	}
	keys := l.Lineage(family)
	origin := keys.At(key, version)
	if l.erased.Has(t.ID) || origin != nil && l.erased.Has(origin.Member.ID) {
		return warp.Discard
	}
	return slotOf(keys, origin)
}

// slotOf gives zero for a key's first origin, as for a key with none. So declaring a key moves
// no write, and the cache outlives every apply.
func slotOf(keys *lineage.Type, origin *lineage.Origin) int {
	if origin == nil || origin == keys.OfKey(origin.Key)[0] {
		return 0
	}
	return origin.From
}

// Meaning gives the property that a new write to a key of an owned family means, or nil. It may
// have been dropped, or merged into another.
func (l *Lens) Meaning(family warp.FamilyKey, key string) *catalog.Property {
	if origin := l.Lineage(family).At(key, l.Catalog.Version); origin != nil {
		return origin.Member
	}
	return nil
}

// IsFormerKey reports whether a key of an owned family belongs to a live property that now has another.
func (l *Lens) IsFormerKey(family warp.FamilyKey, key string) bool {
	p := l.Lineage(family).Owner(key)
	return p != nil && p.Drop == nil && p.Key != key
}
