package lens

import (
	"iter"
	"slices"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/internal/lineage"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/patch"
)

// Reason is why a write shows that its client is behind the schema.
type Reason string

// The reasons.
const (
	ByFormerKey   Reason = "former_key"
	ByFormerValue Reason = "former_value"
	ByDropped     Reason = "dropped"
	ByDeprecated  Reason = "deprecated"
)

// Outdated is the last write to one key of a row, made after the change that outdated it.
type Outdated struct {
	Table  *Table
	Row    uint32
	Key    string
	Reason Reason
	Event  warp.Event
	// Unless is today's key, if the same patch may have written that too.
	Unless string
}

// Outdated yields the outdated writes that the tables still hold.
func (v *View) Outdated(yield func(Outdated) bool) {
	for _, t := range slices.Concat(v.Catalog.Types, v.Catalog.Dropped) {
		if t.Kind == catalog.Interface || t.Drop == nil && t.Dropped == nil && !slices.ContainsFunc(t.Properties, mayBeOutdated) {
			continue
		}
		table := v.Table(t)
		for _, part := range table.parts {
			for _, column := range part.Family.Columns() {
				for found := range table.outdatedIn(part, column) {
					if !yield(found) {
						return
					}
				}
			}
		}
	}
}

func mayBeOutdated(p *catalog.Property) bool {
	return len(p.History) > 1 || p.Merged != nil || p.Forebears != nil || p.Deprecations != nil
}

// lapse is a reason for a write to be outdated, from a version on.
type lapse struct {
	reason Reason
	since  int
}

// lapseOf gives the function that judges the values of a key, or nil if none can be outdated.
func (t *Table) lapseOf(keys *lineage.Type, key string) func(stored patch.Value) lapse {
	always := func(reason Reason, since int) func(patch.Value) lapse {
		return func(patch.Value) lapse { return lapse{reason, since} }
	}
	p := keys.Owner(key)
	switch {
	case p != nil && p.Drop != nil:
		return always(ByDropped, p.Drop.At)
	case t.Type.Drop != nil:
		return always(ByDropped, t.Type.Drop.At)
	case p == nil || !mayBeOutdated(p):
		return nil
	}
	for _, former := range keys.Formers(p) {
		if former.Key == key {
			return always(ByFormerKey, former.Until)
		}
	}
	history := eras(keys.History(p))
	if p.Deprecations == nil && !slices.ContainsFunc(history, func(e catalog.Era) bool { return !e.Type.Equal(p.Type) }) {
		return nil
	}
	return func(stored patch.Value) lapse {
		if until, isFormer := formerValue(history, stored); isFormer {
			return lapse{ByFormerValue, until}
		}
		for _, d := range p.Deprecations {
			if !stored.IsNull() && (d.Value == nil || history.translate(stored, present).Value.Has(*d.Value)) {
				return lapse{ByDeprecated, d.Since}
			}
		}
		return lapse{}
	}
}

func (t *Table) outdatedIn(part *Part, column warp.Column) iter.Seq[Outdated] {
	return func(yield func(Outdated) bool) {
		state, keys := t.view.State, t.view.Lineage(part.key)
		judge := t.lapseOf(keys, column.Key())
		if judge == nil {
			return
		}
		// The other registers of a key hold what it meant before.
		if current, _ := part.Family.Column(column.Key(), t.view.Slot(part.key, column.Key(), present)); current != column {
			return
		}
		var judged uint32
		var why lapse
		for row, code := range column.Written() {
			_, event := column.Get(row)
			if state.Precedes(event, 1) {
				continue
			}
			stored, version := column.Value(code)
			if code != judged {
				judged, why = code, judge(stored)
			}
			if why.reason == "" || state.Precedes(event, why.since) || !part.Rows.Contains(row) {
				continue
			}
			// A load that knows today's schema nulls the leftovers of a row that it creates.
			if stored.IsNull() && (version >= why.since || why.reason == ByDropped) && !state.PatchOf(event).Stamp.IsZero() {
				continue
			}
			found := Outdated{Table: t, Row: part.Offset + row, Key: column.Key(), Reason: why.reason, Event: event}
			if why.reason == ByFormerKey {
				today := keys.Owner(found.Key).Key
				var latest warp.Event
				if c, exists := part.Family.Column(today, t.view.Slot(part.key, today, present)); exists {
					_, latest = c.Get(row)
				}
				if latest.SamePatch(event) {
					continue
				} else if state.Compare(latest, event) > 0 {
					found.Unless = today
				}
			}
			if !yield(found) {
				return
			}
		}
	}
}

// Formers gives the former keys of a type's live properties, whichever of its rows have had them.
func (l *Lens) Formers(t *catalog.Type) (formers []lineage.Former) {
	if t.Kind == catalog.Interface || !slices.ContainsFunc(t.Properties, mayBeOutdated) {
		return nil
	}
	for _, keys := range lineage.Each(t) {
		for _, p := range t.Properties {
			formers = append(formers, keys.Formers(p)...)
		}
	}
	return formers
}
