package laws

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"testing"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/planner"
)

// undoing is a history with expressions and reverts. The ledger does not follow a revert, so each
// law is stated on what the store itself showed before.
type undoing struct {
	*computing
	// shownAt holds each superseded version's last export, by version.
	shownAt map[int]moment
}

type moment struct {
	patches int
	export  string
	cells   map[string]datum
	isClean bool
}

func TestARevertUndoesExpressions(t *testing.T) {
	eachSeed(t, *computedSeeds/2, func(t *testing.T, seed int) map[string]int {
		u := &undoing{newComputing(t, seed), map[int]moment{}}
		u.run()
		return u.reached
	}, "exact revert", "revert over writes", "carried back", "cannot go back", "reverted expression", "settled by a hint", "written to a stand-in",
		"former self", "to an edge", "backfill", "compact", "cleanup")
}

func (u *undoing) run() {
	for range 6 {
		for range u.IntN(4) {
			if !u.unruly || u.oneIn(2) {
				u.load()
			} else {
				u.writeRaw()
			}
		}
		for range 1 + u.IntN(6) {
			pick(u.dice, u.migrate, u.migrate, u.migrate, u.revert, u.revert, u.overwrite)()
		}
		pick(u.dice, u.backfill, u.backfill, u.cleanup, u.compact, u.load, u.load)()
		equal(u.t, "the cache, against a replay", u.replay.report(), u.store.report())
	}
}

func (u *undoing) moment() moment {
	return moment{len(u.log), u.store.export(applier.ExportOptions{}), u.shown(), len(u.store.check().Violations) == 0}
}

func (u *undoing) advance(next layout, superseded moment, hard bool) {
	u.shownAt[u.now()] = superseded
	for i, f := range u.layout() {
		if hard && next[i].dropped && !f.dropped {
			u.model.erased[i] = u.now() + 1
		}
	}
	u.model.layouts, u.versions = append(u.model.layouts, next), append(u.versions, nil)
}

// sheetOf takes a default for a stored value.
func (u *undoing) sheetOf(shown map[string]datum) sheet {
	cells := sheet{}
	for _, r := range u.ledger().visibleRows() {
		for _, i := range u.layout().live(r.id == "") {
			cells[spot{r, i}] = shown[cellName(r, u.layout()[i].name)]
		}
	}
	return cells
}

func (u *undoing) migrate() {
	d, before, hard := u.ledger().propose(u.dice), u.moment(), u.oneIn(8)
	if slices.Contains(d.did, "name used again") && u.unruly {
		return // or an old client would write a value of another type
	}
	u.logf("version %d, hard drops %t:\n%s", u.now()+1, hard, d.next.source(u.now()))
	if !must(u.store.apply(compile(u.t, d.next.source(u.now())), applier.Options{AllowDataLoss: hard}))(u.t).Applied {
		return
	}
	u.logf("applied")
	want, got := d.next.showing(u.sheetOf(before.cells).rewrite(u.ledger().visibleRows(), d.was, d.next)), u.shown()
	for i, f := range d.next {
		// What is stored beneath a drop or a default was not shown.
		if f.restored || i < len(d.was) && d.was[i].fallback != nil && f.from == nil {
			for _, r := range u.ledger().visibleRows() {
				if !f.dropped && f.onEdge == (r.id == "") {
					delete(want, cellName(r, f.name))
					delete(got, cellName(r, f.name))
				}
			}
		}
	}
	equal(u.t, "the tables, against rewriting every row", want, got)
	u.advance(d.next, before, hard)
	for _, what := range d.did {
		u.reached[what]++
	}
}

func (u *undoing) revert() {
	if u.now() < u.base+2 {
		return
	}
	to := u.base + 1 + max(u.IntN(u.now()-u.base-1), u.IntN(u.now()-u.base-1))
	then, next := u.model.layouts[to], u.layout().successor()
	for i := range next {
		if next[i].dropped = true; i < len(then) && !then[i].dropped {
			if next[i] = then.successor()[i]; u.model.erased[i] > 0 {
				return
			}
		}
	}
	u.logf("version %d reverts to %d", u.now()+1, to)
	before, past := u.moment(), u.shownAt[to]
	u.revertThroughStandIn(to)
	result, err := u.store.Apply(u.t.Context(), nil, applier.Options{RevertTo: to - u.base})
	plan := must(result, err)(u.t).Plan
	for _, step := range plan.Steps {
		u.logf("  %s", step)
	}
	equal(u.t, "supported", true, plan.Supported)
	if errors.Is(err, applier.ErrRefused) {
		u.judgeRefusal(to, plan)
		return
	}
	u.logf("applied")
	u.store.plansNothing(u.sourceOf(to))
	if !result.Applied {
		return
	}
	if past.patches == len(u.log) && !u.lostInputs(to) {
		equal(u.t, fmt.Sprint("the export after a revert to version ", to), past.export, u.store.export(applier.ExportOptions{}))
		u.reached["exact revert"]++
	} else {
		u.compareCells(to, u.store)
		u.reached["revert over writes"]++
	}
	if slices.ContainsFunc(u.model.layouts[to+1:], func(l layout) bool {
		return slices.ContainsFunc(l[:len(then)], func(f field) bool { return f.from != nil })
	}) {
		u.reached["reverted expression"]++
	}
	if before.isClean {
		u.store.expectViolations()
		clone := u.store.offline()
		clone.mustRevert(u.now() - u.base)
		equal(u.t, "the export after the revert is reverted", before.export, clone.export(applier.ExportOptions{}))
	}
	u.advance(next, before, false)
}

func (u *undoing) sourceOf(version int) string {
	return must(u.store.Schema(u.t.Context(), version-u.base))(u.t).Sources[0].Text
}

// lostInputs reports whether something was erased since a version that its fields may be computed from.
func (u *undoing) lostInputs(to int) bool {
	return slices.ContainsFunc(inputsIn(u.model.layouts[:to+1]), func(i int) bool { return u.model.erased[i] > to })
}

// inputsIn lists every field that an expression has read.
func inputsIn(past []layout) (inputs []int) {
	for _, l := range past {
		for _, f := range l {
			for i := 0; f.from != nil && i < len(f.from.inputs); i++ {
				inputs = append(inputs, f.from.inputs[i].field)
			}
		}
	}
	return inputs
}

// writtenSince gives the last write to each cell after a version, and the rows that have any op.
func (u *undoing) writtenSince(version int) (cells map[spot]event, rows map[row]bool) {
	cells, rows = map[spot]event{}, map[row]bool{}
	for _, patch := range u.log[u.shownAt[version].patches:] {
		for at, o := range patch.ops {
			i, _ := u.model.meaning(o.row, o.key, patch.version)
			cells[spot{o.row, i}], rows[o.row] = event{patch, at}, true
		}
	}
	return cells, rows
}

// compareCells holds a cell that was not written to what it was, and one that was to that write.
func (u *undoing) compareCells(to int, reverted *store) {
	written, touched := u.writtenSince(to)
	then, got := u.model.layouts[to], reverted.cells(applier.ExportOptions{})
	for _, r := range u.ledger().visibleRows() {
		_, isNew := written[spot{r, -1}]
		for _, i := range then.live(r.id == "") {
			name, isPlain := cellName(r, then[i].name), u.model.runOf(i, to) == 0
			last, isWritten := written[spot{r, i}]
			switch {
			case !isWritten && !isNew && (isPlain || !touched[r] && !touched[row{id: r.from}] && !u.lostInputs(to)):
				equal(u.t, "the unwritten "+name, u.shownAt[to].cells[name], got[name])
			case !isWritten || !isPlain || last.op().value == nil:
			case then[i].allows(last.op().value) && u.model.runOf(i, u.now()) == 0 && reverted == u.store:
				equal(u.t, "the written "+name, last.op().value, got[name])
				u.reached["carried back"]++
			case got[name] == nil:
				u.t.Fatalf("%s is lost, which was written as %v", name, last.op().value)
			}
		}
	}
}

// judgeRefusal allows one only for what was written since, and has hints settle what cannot go back.
func (u *undoing) judgeRefusal(to int, plan *planner.Plan) {
	u.logf("refused: %v", describe(plan.Violations, true))
	if u.shownAt[to].patches == len(u.log) && u.shownAt[to].isClean && !u.lostInputs(to) {
		u.t.Fatal("a revert with no write between is refused")
	}
	then := u.model.layouts[to].successor()
	for _, v := range plan.Violations {
		i := slices.IndexFunc(then, func(f field) bool { return !f.dropped && f.name == v.PropertyName && f.onEdge == (v.TypeName == "E") })
		if v.Code != planner.CodeCannotGoBack || i < 0 || then[i].constraint != "" || u.layout()[i].dropped {
			return
		}
		then[i].from = &recipe{text: asJSON(u.valueOf(then[i]))}
	}
	u.reached["cannot go back"]++
	clone := u.store.offline()
	result := u.revertIn(clone, to, then)
	if slices.ContainsFunc(result.Violations, func(v planner.Violation) bool { return v.Code == planner.CodeCannotGoBack }) {
		u.t.Fatalf("hints leave %v", describe(result.Violations, true))
	}
	if result.Applied {
		u.compareCells(to, clone)
		u.reached["settled by a hint"]++
	}
}

// revertIn goes back in a clone, with the hints of a layout.
func (u *undoing) revertIn(clone *store, to int, hinted layout) *applier.Result {
	mark := 0
	must(fmt.Sscanf(u.sourceOf(to), `node T @description("%d")`, &mark))(u.t)
	u.logf("settled by:\n%s", hinted.source(mark))
	result := must(clone.Apply(u.t.Context(), compile(u.t, hinted.source(mark)), applier.Options{RevertTo: to - u.base}))(u.t)
	equal(u.t, "the refusals", nil, result.Refusals)
	return result
}

// revertThroughStandIn writes, in a clone, to a field that the revert drops. A hint must carry that write
// to an earlier field, and no other value.
func (u *undoing) revertThroughStandIn(to int) {
	then, now, rows := u.model.layouts[to].successor(), u.layout(), u.ledger().visibleRows()
	for j := len(then); j < len(now); j++ {
		standIn := now[j]
		at := slices.IndexFunc(rows, func(r row) bool { return (r.id == "") == standIn.onEdge })
		i := slices.IndexFunc(then, func(f field) bool {
			return !f.dropped && f.words == nil && f.constraint == "" && f.scalar == standIn.scalar && f.onEdge == standIn.onEdge
		})
		if standIn.dropped || standIn.words != nil || standIn.digits || i < 0 || at < 0 || u.lostInputs(to) {
			continue
		}
		then[i].from = &recipe{text: standIn.name}
		clone, value := u.store.offline(), map[string]datum{"I64": 777.0, "String": "x777 y"}[standIn.scalar]
		loaded := clone.load(asJSON(lineOf(rows[at], map[string]datum{"id": idOf(rows[at]), standIn.name: value})))
		if len(loaded.Violations) > 0 || !u.revertIn(clone, to, then).Applied {
			return
		}
		_, touched := u.writtenSince(to)
		got := clone.cells(applier.ExportOptions{})
		for _, r := range rows {
			if name := cellName(r, then[i].name); r == rows[at] {
				equal(u.t, name+", from its stand-in", value, got[name])
				u.reached["written to a stand-in"]++
			} else if !touched[r] && !touched[row{id: r.from}] {
				equal(u.t, "the unwritten "+name, u.shownAt[to].cells[name], got[name])
			}
		}
		return
	}
}

func lineOf(r row, data map[string]datum) map[string]datum {
	if r.id == "" {
		return map[string]datum{"edge": "E", "from": localID(r.from), "to": localID(r.to), "data": data}
	}
	return map[string]datum{"type": "N", "data": data}
}

// overwrite is a client that sets, in one row, every field that is computed from its former self.
func (u *undoing) overwrite() {
	patch, rows := &commit{version: u.now()}, u.ledger().visibleRows()
	for i, f := range u.layout() {
		at := slices.IndexFunc(rows, func(r row) bool { return (r.id == "") == f.onEdge })
		if since := u.model.runOf(i, u.now()); at >= 0 && !f.dropped && since > 0 && i < len(u.model.layouts[since-1]) {
			patch.ops = append(patch.ops, op{"set", rows[at], f.name, u.valueOf(f)})
		}
	}
	if len(patch.ops) > 0 {
		u.send(u.store, "typed", true, patch)
		u.log = append(u.log, patch)
	}
}

// load sets cells of a row, and may change no other.
func (u *undoing) load() {
	rows, want := u.ledger().visibleRows(), u.shown()
	r := row{id: u.fresh("N:")}
	if len(rows) > 0 && !u.oneIn(4) {
		r = pick(u.dice, rows...)
	}
	data := map[string]datum{"id": idOf(r)}
	for _, i := range u.layout().live(r.id == "") {
		if f := u.layout()[i]; u.oneIn(3) {
			data[f.name] = pick(u.dice, nil, u.valueOf(f), u.valueOf(f), u.valueOf(f))
			want[cellName(r, f.name)] = f.shown(data[f.name])
		} else if !slices.Contains(rows, r) {
			want[cellName(r, f.name)] = f.fallback
		}
	}
	if result, _ := u.loadLine(applier.Merge, asJSON(lineOf(r, data))); result != nil {
		maps.DeleteFunc(want, func(_ string, v datum) bool { return v == nil })
		equal(u.t, "the tables after a load", want, u.shown())
	}
}

func (u *undoing) backfill() {
	options := applier.BackfillOptions{ClearOld: u.oneIn(2)}
	u.unchanged("backfill", func() { must(u.store.Backfill(u.t.Context(), options))(u.t) })
	equal(u.t, "drift", []applier.Drift{}, u.store.check().Drift)
}

func (u *undoing) cleanup() {
	before := u.moment()
	u.unchanged("cleanup", func() {
		if !must(u.store.Cleanup(u.t.Context(), applier.CleanupOptions{Confirm: true}))(u.t).Applied {
			return
		}
		u.advance(u.layout().successor(), before, false)
		for i, f := range u.layout() {
			if f.dropped && u.model.erased[i] == 0 {
				u.model.erased[i] = u.now()
			}
		}
	})
}
