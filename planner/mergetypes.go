package planner

import (
	"cmp"
	"maps"
	"slices"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/internal/lineage"
)

// Edge types merge in two moves. They first become one accepted type, each of whose properties
// continues its namesakes. The ordinary steps then lead from that to the desired type.

func shareLabel(types []*catalog.Type) bool {
	return !slices.ContainsFunc(types, func(t *catalog.Type) bool { return t.Kind != catalog.Edge || t.Stored != types[0].Stored })
}

// mergeTypes gives a type with new ids. Where the sources differ, it is like the first.
func (d *differ) mergeTypes(sources []*catalog.Type) *catalog.Type {
	first := sources[0]
	one := &catalog.Type{
		ID: d.newID(), Kind: catalog.Edge, Name: first.Name, Stored: first.Stored, Pinned: first.Pinned,
		Annotations: first.Annotations, Card: first.Card, Pos: first.Pos,
	}
	var ends catalog.EndSets
	var former []catalog.EndSets
	byName := map[string]*catalog.Property{}
	for _, t := range sources {
		ends.From, ends.To = append(ends.From, t.Joins().From...), append(ends.To, t.Joins().To...)
		former, one.Cuts = append(former, t.FormerJoins()...), append(one.Cuts, t.Cuts...)
		one.Shelved = append(one.Shelved, t.Shelved...)
		one.Forebears = append(one.Forebears, catalog.Forebear{ID: t.ID, Joins: t.Joins(), FormerJoins: t.FormerJoins(), Forebears: t.Forebears})
		one.Constraints, one.FormerNames = append(one.Constraints, t.Constraints...), append(one.FormerNames, t.FormerNames...)
		if t != first {
			one.FormerNames = append(one.FormerNames, t.Name)
		}
		for _, p := range t.Dropped {
			one.Dropped = append(one.Dropped, within(t, p))
		}
		for _, p := range t.Properties {
			if byName[p.Name] == nil {
				byName[p.Name] = d.heirOf(p)
			}
			heir := byName[p.Name]
			heir.Forebears = append(heir.Forebears, within(t, p))
			// A hint stays spent wherever it could act on the same data again.
			heir.Hints.Restore = heir.Hints.Restore || p.Hints.Restore
			heir.Hints.From = cmp.Or(heir.Hints.From, p.Hints.From)
			if heir.Hints.Remap == nil {
				heir.Hints.Remap = maps.Clone(p.Hints.Remap)
			}
			maps.Copy(heir.Hints.Remap, p.Hints.Remap)
			for _, name := range p.Hints.RenameFrom {
				if t.Property(name) != nil {
					heir.Hints.RenameFrom = append(heir.Hints.RenameFrom, name)
				}
			}
		}
	}
	for _, name := range slices.Sorted(maps.Keys(byName)) {
		one.Properties = append(one.Properties, byName[name])
	}
	slices.Sort(one.Cuts)
	one.Cuts = slices.Compact(one.Cuts)
	slices.SortStableFunc(one.Dropped, func(a, b *catalog.Property) int { return a.Drop.At - b.Drop.At })
	one.Constraints = constraintSet(one.Constraints)
	one.SetJoins(ends, former...)
	return one
}

// within gives a property that only the edges of a forebear have.
func within(forebear *catalog.Type, p *catalog.Property) *catalog.Property {
	out := *p
	out.Of = cmp.Or(p.Of, forebear.ID)
	return &out
}

// heirOf gives a new property that is declared as p is, and has no past yet.
func (d *differ) heirOf(p *catalog.Property) *catalog.Property {
	heir := *p
	heir.ID, heir.Merged, heir.Forebears, heir.Of, heir.Drop = d.newID(), nil, nil, 0, nil
	heir.Hints = catalog.Hints{}
	heir.History = []catalog.Era{{Since: d.out.Version, Name: p.Name, Key: p.Key, Type: p.Type}}
	return &heir
}

// isHeir reports whether this plan made an accepted property.
func (d *differ) isHeir(p *catalog.Property) bool { return p.ID >= d.old.NextID }

// retiring gives an accepted property as it is kept once it is dropped or absorbed.
func (d *differ) retiring(p *catalog.Property) *catalog.Property {
	if !d.isHeir(p) {
		return p
	}
	out := *p
	out.History = []catalog.Era{p.History[0]}
	out.History[0].Keyless = true
	return &out
}

// acceptedTypes gives those of the accepted catalog, with the ones that merge as one.
func (d *differ) acceptedTypes() []*catalog.Type {
	var types []*catalog.Type
	for _, kind := range typeKinds {
		for _, t := range d.changes[kind] {
			if t.before != nil && !t.restored {
				types = append(types, t.before)
			}
		}
	}
	return types
}

// planTypeMerge asks every rule of every edge, since the sources may have had other rules.
func (t *typeChange) planTypeMerge() {
	checks := typeChecks(t.out, t.after)
	var readers, writers bool
	for _, p := range t.properties {
		if slices.ContainsFunc(p.after.Forebears, func(f *catalog.Property) bool { return f.Key != p.after.Key }) {
			checks = append(checks, p.check(RulePreserved, CodeOverwrite))
		}
		for _, f := range p.otherForebears() {
			checks = append(checks, p.epochCheck(f.Type)...)
			passesOn := t.passesOn(f, p.after)
			readers = readers || passesOn || p.surprises(f) || needsValue(f) && !needsValue(p.after)
			writers = writers || passesOn || p.rejects(f.Type)
		}
		p.warnOfKeyInSources()
	}
	for _, source := range t.merged[1:] {
		s := t.step(RenameType)
		s.TypeName, s.From, s.To, s.Merge = "", source.Name, t.after.Name, true
		s.validate(checks...)
		s.breaking(readers, writers || s.constrains())
		t.emit(s)
	}
}

// warnOfKeyInSources finds the merged types in which a key that the property keeps meant another.
func (p *propertyChange) warnOfKeyInSources() {
	if p.before == nil || p.restored || p.before.Key != p.after.Key {
		return // its own step tells
	}
	for _, source := range p.owner.merged {
		was := lineage.Of(source).Owner(p.after.Key)
		if was != nil && (was.Drop != nil || p.owner.renamed.of(was.Name) != p.after.Name) {
			p.warnOfReusedKey(was)
		}
	}
}

// otherForebears gives the accepted properties that this one continues or absorbs, but for those that its steps start from.
func (p *propertyChange) otherForebears() (others []*catalog.Property) {
	for _, source := range append([]*catalog.Property{p.before}, p.absorbed...) {
		if source != nil && p.owner.isHeir(source) {
			others = append(others, source.Forebears[1:]...)
		}
	}
	return others
}

// planForebears tells what the property's steps do not: how it changes for the other merged types.
func (p *propertyChange) planForebears() {
	for _, f := range p.otherForebears() {
		source, from := p.owner.old.ByID(f.Of).Name, withNullable(f.Type, p.after.Type.Nullable)
		if classify(from, p.after.Type) == conversion && !p.after.Convert && !p.computes() {
			r := p.needsConvert(from)
			r.reason = "to merge in " + source + ", " + r.reason
			p.refuse(r)
		}
		if p.warnOfEpoch(f.Type); f.Default != p.after.Default && !needsValue(p.after) {
			p.warnOfDefault(source+"."+f.Name, f.Default)
		}
	}
}
