package lens

import (
	"maps"
	"slices"

	"github.com/warpschema/warpschema/applier/internal/value"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/patch"
)

// Column is one property of a table. It is dictionary-encoded, like the registers
// that it is read from, so that a scan translates each stored value once, however
// many rows hold it. Code zero is a row with no write.
type Column struct {
	Property *catalog.Property
	table    *Table
	sources  []*source
	fallback value.Value // the default, which is applied on read and never stored
	limit    uint32
	// keepsValues says that some merge keeps a null from hiding the other side's value.
	keepsValues bool
	codes       []uint32 // set by the first scan
}

// source is the registers of one key, for as long as it meant the property.
type source struct {
	warp.Column
	claim
	eras eras
	// root is the property that these writes meant in the version before the catalog's.
	root *catalog.Property
	// merges leads from the column's property to the one that these writes meant.
	merges []*catalog.Merge
	// base is added to the source's codes, to keep them apart from those of others.
	base       uint32
	dictionary *warp.Dictionary // set by the first scan
}

// Column gives the column of a property, which may be a dropped one.
func (t *Table) Column(p *catalog.Property) *Column {
	if t.columns[p.ID] == nil {
		c := newColumn(t, p, t.sourcesOf(p, p, p.History, nil))
		if p.Default != "" {
			c.fallback, _ = value.FromJSON([]byte(p.Default), p.Type) // the compiler has checked it
		}
		t.columns[p.ID] = c
	}
	return t.columns[p.ID]
}

func newColumn(t *Table, p *catalog.Property, sources []source) *Column {
	c := &Column{Property: p, table: t, limit: 1}
	for _, s := range sources {
		s.base = c.limit - 1
		c.limit += s.CodeLimit() - 1
		c.sources = append(c.sources, &s)
		c.keepsValues = c.keepsValues || slices.ContainsFunc(s.merges, func(m *catalog.Merge) bool { return m.KeepsValues })
	}
	return c
}

func (t *Table) sourcesOf(p, root *catalog.Property, way eras, merges []*catalog.Merge) []source {
	keys := map[string]bool{}
	for _, era := range p.History {
		keys[era.Key] = true
	}
	var sources []source
	for _, key := range slices.Sorted(maps.Keys(keys)) {
		for _, c := range t.view.claimsOn(t.Type)[key] {
			if registers, ok := t.Family.Column(key, c.slot); ok && c.property == p {
				sources = append(sources, source{Column: registers, claim: c, eras: way, root: root, merges: merges})
			}
		}
	}
	for i := range p.Merged {
		root, merge := root, &p.Merged[i]
		if merge.At == t.view.Catalog.Version {
			root = merge.Property
		}
		joined := slices.Concat(merge.Property.History, way[way.at(merge.At):])
		sources = append(sources, t.sourcesOf(merge.Property, root, joined, append(slices.Clip(merges), merge))...)
	}
	return sources
}

// At reads a row, with the default in place of no value.
func (c *Column) At(row uint32) Cell { return c.Decode(c.code(row)) }

// Stored reads a row without the default.
func (c *Column) Stored(row uint32) Cell { return c.translate(c.code(row)) }

// Write gives the op that a row's value comes from, and the key that it wrote.
func (c *Column) Write(row uint32) (event warp.Event, key string, found bool) {
	w := c.winner(row)
	if w.source == nil {
		return event, "", false
	}
	return w.event, w.Key(), true
}

// Decode gives what the rows with a code read as.
func (c *Column) Decode(code uint32) Cell {
	if cell := c.translate(code); !cell.Value.IsNull() {
		return cell
	}
	return Cell{Value: c.fallback}
}

func (c *Column) translate(code uint32) Cell {
	if code == 0 {
		return Cell{}
	}
	s := c.sourceOf(code)
	return s.eras.translate(s.value(code))
}

func (c *Column) sourceOf(code uint32) *source {
	i := len(c.sources) - 1
	for c.sources[i].base >= code {
		i--
	}
	return c.sources[i]
}

// value counts a write from before the key was claimed as made when it was.
func (s *source) value(code uint32) (raw patch.Value, version int) {
	if s.dictionary != nil {
		raw, version = s.dictionary.Value(code - s.base)
	} else {
		raw, version = s.Value(code - s.base)
	}
	return raw, max(version, s.since)
}

func (c *Column) code(row uint32) uint32 {
	if c.codes == nil {
		return c.winner(row).code
	}
	if int(row) < len(c.codes) {
		return c.codes[row]
	}
	return 0
}
