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
	codes    []uint32 // set by the first scan
}

// source is the registers of one key, for as long as it meant the property.
type source struct {
	warp.Column
	claim
	eras eras
	// root is the property that these writes meant in the version before the catalog's.
	root *catalog.Property
	// base is added to the source's codes, to keep them apart from those of others.
	base       uint32
	dictionary *warp.Dictionary // set by the first scan
}

// Column gives the column of a property, which may be a dropped one.
func (t *Table) Column(p *catalog.Property) *Column {
	if t.columns[p.ID] == nil {
		c := newColumn(t, p, t.sourcesOf(p, p, p.History))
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
	}
	return c
}

func (t *Table) sourcesOf(p, root *catalog.Property, way eras) []source {
	keys := map[string]bool{}
	for _, era := range p.History {
		keys[era.Key] = true
	}
	var sources []source
	for _, key := range slices.Sorted(maps.Keys(keys)) {
		for _, c := range t.view.claimsOn(t.Type)[key] {
			if registers, ok := t.Family.Column(key, c.slot); ok && c.property == p {
				sources = append(sources, source{Column: registers, claim: c, eras: way, root: root})
			}
		}
	}
	for _, merge := range p.Merged {
		root := root
		if merge.At == t.view.Catalog.Version {
			root = merge.Property
		}
		sources = append(sources, t.sourcesOf(merge.Property, root, slices.Concat(merge.Property.History, way[way.at(merge.At):]))...)
	}
	return sources
}

// At reads a row, with the default in place of no value.
func (c *Column) At(row uint32) Cell { return c.Decode(c.code(row)) }

// Stored reads a row without the default.
func (c *Column) Stored(row uint32) Cell { return c.translate(c.code(row)) }

// Write gives the op that a row's value comes from, and the key that it wrote.
func (c *Column) Write(row uint32) (event warp.Event, key string, found bool) {
	s, _, event := c.winner(row)
	if s == nil {
		return event, "", false
	}
	return event, s.Key(), true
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
		_, code, _ := c.winner(row)
		return code
	}
	if int(row) < len(c.codes) {
		return c.codes[row]
	}
	return 0
}

// winner picks the greatest event among a row's writes, but within one patch the newer name.
func (c *Column) winner(row uint32) (best *source, code uint32, event warp.Event) {
	for _, s := range c.sources {
		other, written := s.Get(row)
		if other == 0 {
			continue
		}
		other += s.base
		order := c.table.view.State.Compare(written, event)
		if best != nil && written.SamePatch(event) {
			if newer := s.namedSince(other) - best.namedSince(code); newer != 0 {
				order = newer
			}
		}
		if order > 0 {
			best, code, event = s, other, written
		}
	}
	return best, code, event
}

// namedSince gives the last version, as of a write, in which its key became the property's.
func (s *source) namedSince(code uint32) int {
	_, version := s.value(code)
	since := s.since
	for i, era := range s.eras {
		if era.Since <= version && era.Key == s.Key() && (i == 0 || s.eras[i-1].Key != era.Key) {
			since = max(since, era.Since)
		}
	}
	return since
}
