package lens

import (
	"bytes"
	"slices"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/internal/lineage"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/patch"
)

// WithID gives the rows, removed ones too, that have an id. Only edges can share one.
func (t *Table) WithID(id []byte) (rows []uint32) {
	if t.Type.Kind == catalog.Node {
		if row, found := t.FindNode(id); found {
			rows = append(rows, row)
		}
		return rows
	}
	for _, p := range t.parts {
		for row := range p.size {
			if !t.view.erased.Has(p.From.ID) && !t.view.erased.Has(p.To.ID) && bytes.Equal(p.id(row), id) {
				rows = append(rows, p.Offset+row)
			}
		}
	}
	return rows
}

// Traced is what one write means today, if it were the last.
type Traced struct {
	Erased bool
	// Property is nil unless the write is read as a cell of one, which may be dropped.
	Property *catalog.Property
	Cell     Cell
	// Feeds holds the live properties of the row whose expressions follow it.
	Feeds []*catalog.Property
}

// Trace follows a write that was made in a version.
func (t *Table) Trace(row uint32, key string, stored patch.Value, version int) (traced Traced) {
	part, _ := t.locate(row)
	keys := t.view.Lineage(part.key)
	origin := keys.At(key, version)
	if traced.Erased = t.view.Slot(part.key, key, version) == warp.Discard; traced.Erased || origin == nil {
		return traced
	}
	history := keys.History(origin.Property)
	if runs := lineage.Runs(history); origin.IsIn(runs[len(runs)-1]) {
		traced.Property, traced.Cell = origin.Property, eras(origin.Eras).inTermsOf(present, stored, max(version, origin.From))
	}
	// Under a key that outlasts an expression, what only the former type allows is an input.
	if _, isFormer := formerValue(history, stored); traced.Property == nil || isFormer && traced.Cell.Misfit && origin.Property.IsComputed() {
		traced.Property, traced.Feeds = nil, append(traced.Feeds, origin.Property)
	}
	for _, p := range t.Type.Properties {
		if p != origin.Property && t.follows(p, origin.Property, map[*catalog.Property]bool{}) {
			traced.Feeds = append(traced.Feeds, p)
		}
	}
	return traced
}

// IsAttachmentDetail reports a write that comes with each write of a Content property, and says nothing
// more: the attachment's size, or that it has no media type.
func (t *Table) IsAttachmentDetail(row uint32, key string, isNull bool) bool {
	if key == patch.ContentTypeKey && isNull {
		key = patch.ContentSizeKey
	}
	part, _ := t.locate(row)
	return t.view.isSizeOfContent(part.key, key)
}

// follows reports whether a property is computed from the latest value of another, through any others.
func (t *Table) follows(p, input *catalog.Property, seen map[*catalog.Property]bool) bool {
	if p == nil || seen[p] {
		return false
	}
	seen[p] = true
	return slices.ContainsFunc(p.History, func(era catalog.Era) bool {
		return era.From != nil && slices.ContainsFunc(era.From.Inputs, func(in catalog.Input) bool {
			return in.Replaced && in.End == 0 && (in.Property == input.ID || t.follows(t.Type.PropertyByID(in.Property), input, seen))
		})
	})
}

// SettledWrite gives the write that a cell comes from, if that is a stored result of its expression.
func (c *Column) SettledWrite(row uint32) (event warp.Event, found bool) {
	d, row := c.derivedAt(row)
	if d == nil || d.reading == nil || !d.outcome(row).derived {
		return event, false
	}
	settled := d.reading.settledWrite(row)
	return settled.event, settled.source != nil && !d.reading.canEvaluate(newFrame(), row, settled)
}
