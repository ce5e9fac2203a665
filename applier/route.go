package applier

import (
	"log/slog"
	"maps"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/traverse"
)

// route is the raw graph in the schema's words: it takes an edge type's name for a label, and
// notes the dropped types whose edges a traversal follows.
type route struct {
	warp.Topology
	// labels is the filter as the store spells it, and absent what is in it that no edge has.
	labels, absent []string
	// excluded holds the families that share a label with a type that was named, and are not of it.
	excluded map[warp.FamilyKey]bool
	dropped  map[warp.FamilyKey]*catalog.Type
	crossed  map[string]bool
	// shadowed holds the types whose name was given, and is the label of other edges.
	shadowed []*catalog.Type
}

// newRoute takes a nil lens for a graph with no schema.
func newRoute(state *warp.State, typed *lens.Lens, labels []string) *route {
	r := &route{Topology: state.Topology(), excluded: map[warp.FamilyKey]bool{}, dropped: map[warp.FamilyKey]*catalog.Type{}, crossed: map[string]bool{}}
	var families []warp.FamilyKey
	for _, f := range state.Families() {
		if f.Key().Edge {
			families = append(families, f.Key())
		}
	}
	isUnder := func(f warp.FamilyKey, label string) bool {
		return label == f.Label || strings.HasPrefix(label, f.Label+"#")
	}
	named := map[*catalog.Type]bool{}
	for _, label := range labels {
		if typed != nil {
			if t := typed.Catalog.Lookup(catalog.Edge, label); t != nil && t.Name == label && t.Stored != label &&
				slices.ContainsFunc(families, func(f warp.FamilyKey) bool { return f.Label == label }) {
				r.shadowed = append(r.shadowed, t)
			}
		}
		if !slices.ContainsFunc(families, func(f warp.FamilyKey) bool { return isUnder(f, label) }) {
			if typed != nil && typed.Catalog.Lookup(catalog.Edge, label) != nil {
				t := typed.Catalog.Lookup(catalog.Edge, label)
				named[t], label = true, t.Stored
			} else {
				r.absent = append(r.absent, label)
			}
		}
		r.labels = append(r.labels, label)
	}
	for _, f := range families {
		if typed == nil {
			break
		}
		owner := typed.Owner(f)
		if owner != nil && owner.Drop != nil {
			r.dropped[f] = owner
		}
		if slices.Contains(r.labels, f.Label) && !slices.Contains(labels, f.Label) && !named[owner] {
			r.excluded[f] = true
		}
	}
	return r
}

// graph gives the bare topology where there is nothing to filter or to note.
func (r *route) graph() traverse.Graph {
	if len(r.excluded)+len(r.dropped) == 0 {
		return r.Topology
	}
	return r
}

func (r *route) Neighbors(dst []traverse.Neighbor, node uint32, direction traverse.Direction, labels []string) []traverse.Neighbor {
	all := r.Topology.Neighbors(dst, node, direction, labels)
	kept := all[:len(dst)]
	for _, n := range all[len(dst):] {
		family, _ := r.EdgeRow(n.Edge)
		if r.excluded[family.Key()] {
			continue
		}
		if t := r.dropped[family.Key()]; t != nil {
			r.crossed[t.Name] = true
		}
		kept = append(kept, n)
	}
	return kept
}

func (r *route) warn(log *slog.Logger) {
	for _, label := range r.absent {
		log.Warn("no edge is stored under this label", "label", label)
	}
	for _, t := range r.shadowed {
		log.Warn("other edges are stored under this type's name, and were followed; for the type's own, give its label", "type", t.Name, "label", t.Stored)
	}
	for _, name := range slices.Sorted(maps.Keys(r.crossed)) {
		log.Warn("the traversal followed edges of a type that was dropped; to keep off them, name the others with --label", "type", name)
	}
}
