package lens

import (
	"maps"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/internal/lineage"
	"github.com/warpschema/warpschema/internal/words"
)

// returning is how a revert reads a property that an expression has changed since the version it goes back to.
type returning struct {
	version int
	// base reads the property as that version did, and undone as the one before the revert.
	base, undone *reading
	// previous holds all its writes from before the revert, whatever their run.
	previous *registers
	history  eras
}

// returnTo makes a formula that of a revert. History ends before it.
func (f *formula) returnTo(version int, at vantage, history []catalog.Era, origins []*lineage.Origin) {
	v, keys := f.view, f.view.Lineage(f.part.key)
	back := &returning{
		version: version, base: v.reading(f.part, vantage{at.property, version, at.before}), history: history,
		undone:   v.reading(f.part, vantage{at.property, f.since - 1, min(f.since, at.before)}),
		previous: &registers{view: v, size: f.part.size, limit: 1, terms: present},
	}
	for _, origin := range origins {
		s, written := source{Origin: origin, slot: slotOf(keys, origin)}, false
		if s.column, written = f.part.Family.Column(origin.Key, s.slot); written && max(origin.From, 1) < min(f.since, at.before) {
			back.previous.add(s)
		}
	}
	if f.returning, f.byCodes = back, false; back.base.formula != nil {
		maps.Copy(f.reads, back.base.formula.reads)
		f.readsEnds = f.readsEnds || back.base.formula.readsEnds
		f.noteErasure()
	}
}

// read decides every cell but one that was written since, if there is a hint to settle that.
func (r *returning) read(in *frame, row uint32, hasHint bool) (_ Cell, floating, decided bool) {
	base, last := r.base.read(in, row), r.previous.winner(row)
	raw, version := last.dated()
	switch {
	case version <= r.version || r.previous.view.State.Compare(base.event, last.event) > 0:
		return base.Cell, base.floating, true
	case hasHint:
		return Cell{}, false, false
	case base.event == last.event: // it is in the same run
		return base.Cell, false, true
	case raw.IsNull():
		return Cell{}, false, true
	}
	// It may have been written after an earlier revert to the same values.
	if first := last.Eras[0]; first.Reverts != nil && r.effectiveAt(first.Since) == r.effectiveAt(r.version) {
		return eras(last.Eras).inTermsOf(first.Since, raw, version), false, true
	}
	return failed(words.Clip(r.previous.translate(last.code).Value.String(), 100)), false, true
}

func (r *returning) effectiveAt(version int) int {
	return lineage.Effective(r.history, lineage.EraAt(r.history, version))
}
