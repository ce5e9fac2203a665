package catalog

import (
	"maps"
	"slices"
)

// Clone gives a copy that shares nothing mutable with c.
func (c *Catalog) Clone() *Catalog {
	return &Catalog{
		Version:   c.Version,
		Compacted: c.Compacted,
		NextID:    c.NextID,
		Types:     cloneEach(c.Types, (*Type).clone),
		Dropped:   cloneEach(c.Dropped, (*Type).clone),
		Sources:   slices.Clone(c.Sources),
		Warnings:  slices.Clone(c.Warnings),
	}
}

func (t *Type) clone() *Type {
	out := *t
	out.Implements = slices.Clone(t.Implements)
	out.Properties = cloneEach(t.Properties, (*Property).clone)
	out.Constraints = cloneEach(t.Constraints, Constraint.clone)
	out.Annotations = cloneEach(t.Annotations, Annotation.clone)
	out.Hints = t.Hints.clone()
	out.Card.Max = clonePointer(t.Card.Max)
	out.FormerNames = slices.Clone(t.FormerNames)
	out.FormerEnds = slices.Clone(t.FormerEnds)
	if t.Union != nil {
		out.Union = new(t.Union.clone())
	}
	out.Shelved = cloneEach(t.Shelved, EndSets.clone)
	out.Cuts = slices.Clone(t.Cuts)
	out.FormerUnions = cloneEach(t.FormerUnions, EndSets.clone)
	out.Forebears = cloneEach(t.Forebears, Forebear.clone)
	out.Dropped = cloneEach(t.Dropped, (*Property).clone)
	out.Drop = clonePointer(t.Drop)
	out.indexProperties()
	return &out
}

func (p *Property) clone() *Property {
	out := *p
	out.Type = p.Type.clone()
	out.Embed = clonePointer(p.Embed)
	out.Annotations = cloneEach(p.Annotations, Annotation.clone)
	out.Hints = p.Hints.clone()
	out.History = cloneEach(p.History, Era.clone)
	out.Merged = cloneEach(p.Merged, Merge.clone)
	out.Enum = p.Enum.clone()
	out.Forebears = cloneEach(p.Forebears, (*Property).clone)
	out.Deprecations = cloneEach(p.Deprecations, func(d Deprecation) Deprecation { d.Value = clonePointer(d.Value); return d })
	out.Drop = clonePointer(p.Drop)
	return &out
}

func (e EndSets) clone() EndSets { return EndSets{slices.Clone(e.From), slices.Clone(e.To)} }

func (f Forebear) clone() Forebear {
	return Forebear{f.ID, f.Joins.clone(), cloneEach(f.FormerJoins, EndSets.clone), cloneEach(f.Forebears, Forebear.clone)}
}

func (t PropertyType) clone() PropertyType {
	t.EnumValues = slices.Clone(t.EnumValues)
	return t
}

func (c Constraint) clone() Constraint {
	c.Columns = slices.Clone(c.Columns)
	return c
}

func (a Annotation) clone() Annotation {
	return Annotation{Name: a.Name, Value: clonePointer(a.Value), Kwargs: maps.Clone(a.Kwargs)}
}

func (h Hints) clone() Hints {
	h.RenameFrom, h.Remap = slices.Clone(h.RenameFrom), maps.Clone(h.Remap)
	return h
}

func (e Era) clone() Era {
	e.Type, e.Remap, e.From = e.Type.clone(), maps.Clone(e.Remap), e.From.clone()
	e.Reverts = clonePointer(e.Reverts)
	return e
}

func (m Merge) clone() Merge {
	m.Property = m.Property.clone()
	return m
}

func cloneEach[T any](items []T, clone func(T) T) []T {
	out := slices.Clone(items)
	for i, item := range out {
		out[i] = clone(item)
	}
	return out
}

func clonePointer[T any](p *T) *T {
	if p == nil {
		return nil
	}
	return new(*p)
}
