package lens

import (
	"maps"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/internal/lineage"
	"github.com/warpschema/warpschema/internal/words"
	"github.com/warpschema/warpschema/warp"
)

// returning is how a revert reads a property that an expression has changed since the version it goes back to.
type returning struct {
	version int
	// base reads the property as that version did, and undone as the one before the revert.
	base, undone *reading
	// previous holds all its writes from before the revert, whatever their run.
	previous *registers
	history  eras
	// standIns holds the hint's inputs that the revert drops. Their writes count as the property's.
	standIns []*input
	// readsSelf says that the hint reads the property too.
	readsSelf bool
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
	for i := range f.inputs {
		if in := &f.inputs[i]; in.Property == at.property && in.End == 0 {
			back.readsSelf = true
		} else if in.Replaced {
			back.standIns = append(back.standIns, in)
		}
	}
	if f.returning, f.byCodes = back, false; back.base.formula != nil {
		maps.Copy(f.reads, back.base.formula.reads)
		f.readsEnds = f.readsEnds || back.base.formula.readsEnds
		f.noteErasure()
	}
}

// standInWrite gives the greatest write to a stand-in, of those that the earlier version has no place for.
func (f *formula) standInWrite(in *frame, row uint32) (latest warp.Event) {
	for _, input := range f.returning.standIns {
		if event, since := input.early.origin(in, f.rowOf(input, row)); since > f.returning.version {
			latest = f.view.Later(latest, event)
		}
	}
	return latest
}

// origin gives the write that latest does, and the version in which the run that it wrote to began.
func (r *reading) origin(in *frame, row uint32) (latest warp.Event, since int) {
	if latest = r.latest(in, row); latest == (warp.Event{}) {
		return latest, 0
	}
	if latest == r.own.winner(row).event {
		return latest, r.run[0].Since
	}
	for i := range r.formula.inputs {
		input := &r.formula.inputs[i]
		if at := r.formula.rowOf(input, row); input.Replaced && input.early.latest(in, at) == latest {
			return input.early.origin(in, at)
		}
	}
	return latest, 0
}

// readBack decides every cell but one that was written since, if there is a hint to settle that.
func (f *formula) readBack(in *frame, row uint32) (_ Cell, floating, decided bool) {
	r, state := f.returning, f.view.State
	base, last := r.base.read(in, row), r.previous.winner(row)
	raw, version := last.dated()
	switch {
	case state.Compare(f.standInWrite(in, row), f.view.Later(base.event, last.event)) > 0:
		return Cell{}, false, false
	case version <= r.version || state.Compare(base.event, last.event) > 0:
		return base.Cell, base.floating, true
	case f.program != nil && (r.readsSelf || r.standIns == nil || base.event != last.event):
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
