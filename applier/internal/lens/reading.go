package lens

import (
	"math"
	"slices"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/internal/lineage"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/patch"
)

// vantage says how a property is read: as a version declared it, and from the writes before another.
type vantage struct {
	property      catalog.ID
	terms, before int
}

// present stands for a version after all others.
const present = math.MaxInt32

// reading is one run of a property within a part. Unless that is computed, it is its own registers.
type reading struct {
	part *Part
	own  *registers
	// run ends with the era of the vantage's terms.
	run eras

	formula *formula
	// settled holds the results that were stored when an input was erased.
	settled *registers
}

func (v *View) reading(p *Part, at vantage) *reading {
	if p.readings[at] != nil {
		return p.readings[at]
	}
	if p.readings == nil {
		p.readings = map[vantage]*reading{}
	}
	keys := v.Lineage(p.key)
	history, origins := keys.AsOf(at.property, at.terms)
	r := &reading{part: p, own: &registers{view: v, size: p.size, limit: 1, terms: at.terms}}
	if p.readings[at] = r; len(history) == 0 || history[0].Since > at.terms {
		return r
	}
	whole := history
	history = history[:lineage.EraAt(history, at.terms)+1]
	runs := lineage.Runs(history)
	r.run = runs[len(runs)-1]
	r.own.resolves = r.run[len(r.run)-1].Type.Scalar == catalog.Content
	r.settled = &registers{view: v, size: p.size, limit: 1, terms: at.terms}
	for _, origin := range origins {
		s := source{Origin: origin, slot: slotOf(keys, origin)}
		var written bool
		if s.column, written = p.Family.Settled(origin.Key, s.slot); written && origin.IsIn(r.run) {
			r.settled.add(s)
		}
		// A compacted store's writes are all of version 1 or later.
		if s.column, written = p.Family.Column(origin.Key, s.slot); written && max(origin.From, 1) < at.before && s.countsIn(r.run, origins) {
			s.unadopt(history)
			r.own.add(s)
		}
	}
	// What is erased must not come back by way of its inputs.
	if first := r.run[0]; first.From != nil && !v.erased.Has(at.property) {
		r.formula = v.formula(p, first.From, first.Type, first.Since, bounds{at.before, whole})
		if first.Reverts != nil {
			r.formula.returnTo(*first.Reverts, at, history[:len(history)-len(r.run)], origins)
		}
	}
	return r
}

// countsIn reports whether some of a source's writes belong to a run, and narrows it to those. Where
// a key outlasts an expression, a write that only an earlier run allows is that run's.
func (s *source) countsIn(run eras, origins []*lineage.Origin) bool {
	if s.Eras[0].From == nil || s.Eras[0].Reverts != nil {
		return s.IsIn(run)
	}
	// The source's own run comes first, and then the earlier ones that had its key.
	candidates := []*lineage.Origin{s.Origin}
	for _, o := range slices.Backward(slices.Concat(s.Outlived, origins)) {
		if o.Key == s.Key && o.From < s.From && !o.IsIn(candidates[len(candidates)-1].Eras) {
			candidates = append(candidates, o)
		}
	}
	wanted := slices.IndexFunc(candidates, func(o *lineage.Origin) bool { return o.IsIn(run) })
	if wanted < 0 || len(candidates) == 1 {
		return wanted == 0
	}
	s.Origin = new(*candidates[wanted])
	s.From = candidates[0].From
	s.admits = func(raw patch.Value, version int) bool {
		version = max(version, candidates[0].From)
		allows := func(o *lineage.Origin) bool { return !eras(o.Eras).inTermsOf(version, raw, version).Misfit }
		return max(slices.IndexFunc(candidates, allows), 0) == wanted
	}
	return true
}

// unadopt leaves out the undeclared values that a key brought with it, if a revert has taken the key back.
func (s *source) unadopt(history []catalog.Era) {
	if len(s.Merges) > 0 { // the key was claimed in a history of the member's own
		last := history[len(history)-1].Since
		own := s.Eras[:lineage.EraAt(s.Eras, last)+1]
		history = slices.Concat(own, history[lineage.EraAt(history, own[len(own)-1].Since)+1:])
	}
	isClaim := func(e catalog.Era) bool { return e.Key == s.Key && !e.Keyless && lineage.Stands(history, e.Since) }
	if s.slot != 0 || s.admits != nil || s.column.FirstEpoch() >= s.Since || lineage.Stands(history, s.Since) || slices.ContainsFunc(history, isClaim) {
		return
	}
	s.admits = func(_ patch.Value, version int) bool { return version >= s.Since }
}

// isPlain reports whether the reading's registers say all, and can be scanned by their codes.
func (r *reading) isPlain() bool {
	return r.formula == nil && !slices.ContainsFunc(r.own.sources, func(s *source) bool { return s.admits != nil })
}

// outcome is what a row reads as, and why.
type outcome struct {
	Cell
	// event is the latest write that the cell follows, if any.
	event warp.Event
	// derived says that the cell is not the row's own write. Floating adds that a first write to an
	// input which the expression does not follow would change it.
	derived, floating bool
}

// read gives a row's own write, unless a replaced input has a later one in another patch.
func (r *reading) read(f *frame, row uint32) outcome {
	own := r.own.winner(row)
	if r.formula == nil {
		return outcome{Cell: r.own.translate(own.code), event: own.event}
	}
	memo := f.memoOf(r, row)
	if !memo.isRead {
		found := r.choose(f, row, own)
		memo.outcome, memo.isRead = found, true
	}
	return memo.outcome
}

func (r *reading) choose(f *frame, row uint32, own write) outcome {
	state, settled, latest := r.own.view.State, r.settledWrite(row), r.formula.latest(f, row)
	_, settledIn := settled.dated()
	// A settled write is there because the own write that it knew of had lost.
	if own.source != nil && (own.event.SamePatch(latest) || state.Compare(own.event, latest) > 0) &&
		(settled.source == nil || !state.Precedes(own.event, settledIn)) {
		return outcome{Cell: r.own.translate(own.code), event: own.event}
	}
	found := outcome{event: latest, derived: true}
	switch {
	case r.canEvaluate(f, row, settled):
		found.Cell, found.floating = r.formula.evaluate(f, row)
		found.Cell = r.carried(found.Cell)
	case settled.source != nil:
		found.Cell = r.settled.translate(settled.code)
	}
	return found
}

// canEvaluate reports whether a row's result comes from the expression, rather than from its settled write.
func (r *reading) canEvaluate(f *frame, row uint32, settled write) bool {
	return r.formula.erased == nothingErased || r.formula.erased == erasedBefore && r.formula.hasWriteAfter(f, row, settled)
}

// carried takes an expression's result through the later eras of its run.
func (r *reading) carried(result Cell) Cell {
	if len(r.run) == 1 || result.Value.IsNull() || result.Value.IsFailure() {
		return result
	}
	return r.run.carry(result.Value, 0)
}

// settledWrite leaves out one that a later version than the lens's made.
func (r *reading) settledWrite(row uint32) write {
	w := r.settled.winner(row)
	if _, version := w.dated(); version > r.own.view.Catalog.Version {
		return write{}
	}
	return w
}

func (w write) dated() (raw patch.Value, version int) {
	if w.source == nil {
		return nil, 0
	}
	return w.value(w.code)
}

// latest gives the greatest write that the cell may follow, without evaluating it.
func (r *reading) latest(f *frame, row uint32) warp.Event {
	own := r.own.winner(row).event
	if r.formula == nil {
		return own
	}
	memo := f.memoOf(r, row)
	if !memo.hasLatest {
		memo.latest, memo.hasLatest = r.own.view.Later(own, r.formula.latest(f, row)), true
	}
	return memo.latest
}

// Later gives the greater of two events.
func (v *View) Later(a, b warp.Event) warp.Event {
	if v.State.Compare(a, b) < 0 {
		return b
	}
	return a
}

// frame is one goroutine's memory of the last row that it read in each computed run. Without it, a
// chain of versions whose expressions share inputs would take exponential time.
type frame struct {
	memos map[*reading]*memo
	runs  map[*formula]*evaluation
}

type memo struct {
	row               uint32
	isRead, hasLatest bool
	outcome           outcome
	latest            warp.Event
}

func newFrame() *frame { return &frame{map[*reading]*memo{}, map[*formula]*evaluation{}} }

func (f *frame) memoOf(r *reading, row uint32) *memo {
	m := f.memos[r]
	if m == nil {
		m = &memo{row: row}
		f.memos[r] = m
	} else if m.row != row {
		*m = memo{row: row}
	}
	return m
}
