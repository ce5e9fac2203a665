package lsp

import (
	"slices"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/planner"
)

// origins tells where a schema's data would come from. It reads that off a plan, so that only
// the planner knows which hints act.
type origins struct {
	plan *planner.Plan
	// next is the schema with the ids and the lineage that the plan gives it.
	accepted, next *catalog.Catalog
	// live holds the accepted properties.
	live map[catalog.ID]*catalog.Property
}

func trace(b baseline, next *catalog.Catalog) (*origins, error) {
	plan, err := planner.Diff(b.accepted, next, planner.Options{Stored: b.isStored})
	if err != nil {
		return nil, err
	}
	o := &origins{plan: plan, live: map[catalog.ID]*catalog.Property{}}
	o.accepted, o.next = plan.Sides()
	for _, t := range o.accepted.Types {
		for _, p := range t.Properties {
			o.live[p.ID] = p
		}
	}
	return o, nil
}

// ofType gives the accepted types that t continues, restores or merges.
func (o *origins) ofType(t *catalog.Type) (sources []*catalog.Type) {
	if was := o.accepted.ByID(t.ID); was != nil {
		sources = append(sources, was)
	}
	for _, f := range t.Forebears {
		if was := o.accepted.ByID(f.ID); was != nil && was.Drop == nil {
			sources = append(sources, was)
		}
	}
	return sources
}

// ofProperty is ofType for a property of t.
func (o *origins) ofProperty(t *catalog.Type, p *catalog.Property) (sources []*catalog.Property) {
	if owner := o.accepted.ByID(t.ID); owner != nil && o.live[p.ID] == nil {
		if restored := owner.PropertyByID(p.ID); restored != nil {
			sources = append(sources, restored)
		}
	}
	for member := range p.Members() {
		if was := o.live[member.ID]; was != nil && !slices.Contains(sources, was) {
			sources = append(sources, was)
		}
	}
	return sources
}

// column is a property with the type that has it.
type column struct {
	owner *catalog.Type
	*catalog.Property
}

// columns gives a property as d declares it, and as each implementer inherits it.
func (o *origins) columns(d *declaration, name string) (found []column) {
	for _, user := range append([]*declaration{d}, d.implementers...) {
		if user == d || user.own(name) == nil {
			t := o.next.Lookup(catalog.Kind(user.Keyword), user.Name.Text)
			found = append(found, column{t, t.Property(name)})
		}
	}
	return found
}

// names gives the accepted names of a type, or of one of its properties.
func (o *origins) names(d *declaration, property string) (names []string) {
	if property == "" {
		for _, was := range o.ofType(o.next.Lookup(catalog.Kind(d.Keyword), d.Name.Text)) {
			names = append(names, was.Name)
		}
		return names
	}
	for _, c := range o.columns(d, property) {
		for _, was := range o.ofProperty(c.owner, c.Property) {
			names = append(names, was.Name)
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// pendingEra gives the era that the plan starts for a property, or an empty one.
func (o *origins) pendingEra(p *catalog.Property) catalog.Era {
	if last := p.History[len(p.History)-1]; last.Since == o.next.Version {
		return last
	}
	return catalog.Era{}
}

// mayHold reports whether a column's accepted rows may have a value.
func (o *origins) mayHold(c column, value string) bool {
	return slices.ContainsFunc(o.ofProperty(c.owner, c.Property), func(was *catalog.Property) bool {
		return !was.Type.IsEnum() || was.Type.Allows(value)
	})
}

// flow says that accepted data shows up at a place: a type, a property, or a value of one.
type flow struct {
	source      catalog.ID
	sourceValue string
	to          place
}

type place struct {
	kind            catalog.Kind
	owner, property string
	isValue         bool
	value           string
}

// flows lists them all. Those of a value that the new type does not allow are left out.
func (o *origins) flows() map[flow]bool {
	all := map[flow]bool{}
	for _, t := range o.next.Types {
		for _, was := range o.ofType(t) {
			all[flow{source: was.ID, to: place{kind: t.Kind, owner: t.Name}}] = true
		}
		for _, p := range t.Properties {
			for _, was := range o.ofProperty(t, p) {
				at := place{kind: t.Kind, owner: t.Name, property: p.Name}
				all[flow{source: was.ID, to: at}] = true
				for _, value := range was.Type.EnumValues {
					at.isValue, at.value = true, value
					if to, remapped := o.pendingEra(p).Remap[value]; remapped {
						at.value = to
					}
					if p.Type.IsEnum() && p.Type.Allows(at.value) {
						all[flow{was.ID, value, at}] = true
					}
				}
			}
		}
	}
	return all
}
