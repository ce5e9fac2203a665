package catalog

import "slices"

// AsFirstVersion gives the catalog of a store that starts with today's data. The lineage
// stays, so that the names and values of raw clients are still translated. Whatever was
// dropped counts as erased, and keeps only what it takes to recognize a write to it.
func (c *Catalog) AsFirstVersion() *Catalog {
	first := c.Clone()
	first.Version = 1
	for _, t := range first.Dropped {
		t.Constraints, t.Annotations, t.Hints = nil, nil, Hints{}
		t.Drop.Erased = 1
		for _, p := range t.Properties {
			p.forgetValues()
		}
	}
	for _, t := range slices.Concat(first.Types, first.Dropped) {
		for _, p := range t.Dropped {
			p.Drop.Erased = 1
			p.forgetValues()
		}
	}
	for _, t := range slices.Concat(first.Types, first.Dropped) {
		t.Cuts = nil
	}
	for p := range first.everyProperty {
		for i := range p.Merged {
			p.Merged[i].First = 0
		}
	}
	// With nothing to number, the catalog stays in the first format.
	versions := first.lineageVersions()
	if slices.ContainsFunc(versions, func(version *int) bool { return *version != 1 }) {
		first.Compacted += c.Version - 1
		for _, version := range versions {
			*version -= c.Version - 1
		}
	}
	return first
}

// lineageVersions points at each version that dates an era, a merge or a drop.
func (c *Catalog) lineageVersions() (versions []*int) {
	for _, t := range c.Dropped {
		versions = append(versions, &t.Drop.At)
	}
	for p := range c.everyProperty {
		for i := range p.History {
			if versions = append(versions, &p.History[i].Since); p.History[i].Reverts != nil {
				versions = append(versions, p.History[i].Reverts)
			}
		}
		for i := range p.Merged {
			versions = append(versions, &p.Merged[i].At)
		}
		for i := range p.Deprecations {
			versions = append(versions, &p.Deprecations[i].Since)
		}
		if p.Drop != nil {
			versions = append(versions, &p.Drop.At)
		}
	}
	return versions
}

// forgetValues takes from an erased property all that may repeat its data.
func (p *Property) forgetValues() {
	for member := range p.Members() {
		member.Default, member.Annotations, member.Hints, member.Type.EnumValues = "", nil, Hints{}, nil
		member.Enum, member.Deprecations = nil, nil
		for i := range member.History {
			member.History[i].Type.EnumValues, member.History[i].Remap = nil, nil
		}
	}
}
