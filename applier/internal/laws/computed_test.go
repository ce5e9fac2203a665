package laws

import (
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/internal/migratetest"
	"github.com/warpschema/warpschema/planner"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/storage"
)

var computedSeeds = flag.Int("computed-seeds", 12, "how many random histories with expressions to try")

// computing is a random history with expressions. Of its chain it uses the store, the log and the writers.
type computing struct {
	*chain
	model ledger
	// past holds each superseded version's model, and stages the refs after each step.
	past   map[int]ledger
	stages []map[string]storage.Hash
}

func TestComputedValuesKeepTheLaws(t *testing.T) {
	eachSeed(t, *computedSeeds, func(t *testing.T, seed int) map[string]int {
		c := newComputing(t, seed)
		c.run()
		return c.reached
	}, "split", "join", "unit", "either", "to an edge", "former self", "conditional remap", "rename", "name used again", "remap", "convert",
		"default", "restore", "settled", "cleanup", "late write", "created again", "delete", "backfill", "incremental backfill", "compact", "upgrade", "lookup",
		"refused for "+string(planner.CodeAssert), "refused for "+string(planner.CodeUnique))
}

// newComputing has a first version, and some rows.
func newComputing(t *testing.T, seed int) *computing {
	c := &computing{chain: &chain{
		dice: &dice{Rand: rand.New(rand.NewPCG(uint64(seed), 0))}, rules: rules{versions: []*schema{nil}},
		t: t, store: newStore(t, false), unruly: seed%4 > 0, reached: map[string]int{},
	}, model: ledger{layouts: []layout{nil}, erased: map[int]int{}}, past: map[int]ledger{}}
	c.replay, c.store.gitWarp = c.store.replayed(), []int{0, 17, 19}[seed%3]
	c.begin()
	return c
}

func (c *computing) begin() {
	first := layout{
		{name: "name", scalar: "String"}, {name: "size", scalar: "I64"}, {name: "state", scalar: "String", words: []string{"open", "done"}},
		{name: "note", scalar: "String", onEdge: true}, {name: "rank", scalar: "I64", onEdge: true},
	}
	c.store.migrate(first.source(0))
	c.advance(ledger{layouts: []layout{nil, first}, erased: map[int]int{}})
	for range 3 {
		c.writeRaw()
	}
}

func (c *computing) run() {
	for range 30 {
		switch roll := c.IntN(20); {
		case roll < 6:
			c.migrate()
		case roll < 10:
			c.load()
		case roll < 11:
			pick(c.dice, c.cleanup, c.cleanup, c.backfill, c.backfill, c.compact, c.upgrade, c.upgrade)()
		case !c.unruly:
			c.load()
		case roll < 14:
			c.writeRaw()
		case roll < 16 || len(c.stragglers) == 0:
			c.goOffline()
			c.writeOffline(c.stragglers[len(c.stragglers)-1])
		case roll < 17:
			c.writeOffline(pick(c.dice, c.stragglers...))
		default:
			c.sync(pick(c.dice, c.stragglers...))
		}
		c.compare()
	}
	c.syncAll(true)
	c.compare()
	c.compareSnapshots()
	c.redeliver()
	for range 4 {
		c.backfillWith(applier.BackfillOptions{})
		pick(c.dice, c.writeRaw, c.writeRaw, c.load)()
	}
}

func (c *computing) ledger() ledger {
	c.model.patches = slices.Clip(c.log)
	return c.model
}

func (c *computing) layout() layout { return c.model.layouts[c.now()] }

func (c *computing) advance(next ledger) {
	if c.now() > 0 {
		c.past[c.now()] = c.ledger()
	}
	c.model, c.versions = next, append(c.versions, nil)
}

// cells gives an export in the form of layout.showing.
func (s *store) cells(options applier.ExportOptions) map[string]datum {
	cells := map[string]datum{}
	for text := range strings.Lines(s.export(options)) {
		var line struct {
			Type, From, To string
			Data           map[string]datum
		}
		must(0, json.Unmarshal([]byte(text), &line))(s.t)
		r := row{from: "N:" + line.From, to: "T:" + line.To}
		if line.Type != "" {
			r = row{id: fmt.Sprint(line.Type, ":", line.Data["id"])}
		}
		for name, v := range line.Data {
			if name != "id" && v != nil {
				cells[cellName(r, name)] = v
			}
		}
	}
	return cells
}

func (c *computing) shown() map[string]datum { return c.store.cells(applier.ExportOptions{}) }

func offencesIn(violations []planner.Violation) map[string]int64 {
	counts := map[string]int64{}
	for _, v := range violations {
		counts[v.PropertyName] += v.Count
	}
	return counts
}

func (c *computing) compare() {
	l, cells := c.layout(), c.ledger().stored()
	want := l.showing(cells)
	equal(c.t, "the tables, by the three rules", want, c.shown())
	c.stages = append(c.stages, c.store.refs())
	if !c.oneIn(4) {
		return
	}
	equal(c.t, "the violations", l.offences(cells), offencesIn(c.store.check().Violations))
	equal(c.t, "the cache, against a replay", c.replay.export(applier.ExportOptions{}), c.store.export(applier.ExportOptions{}))
	for _, r := range c.ledger().visibleRows() {
		for _, i := range l.live(r.id == "") {
			if sought := want[cellName(r, l[i].name)]; l[i].constraint != "" && sought != nil && c.oneIn(3) {
				c.compareLookup(cells, i, sought)
			}
		}
	}
}

func (c *computing) compareLookup(cells sheet, i int, sought datum) {
	f, found := c.layout()[i], maps.Clone(cells)
	maps.DeleteFunc(found, func(at spot, _ datum) bool {
		v, has := cells[spot{at.row, i}]
		return !has || f.shown(v) != sought
	})
	options := applier.ExportOptions{Types: []string{when(f.onEdge, "E") + when(!f.onEdge, "N")}, Where: []applier.Condition{{Property: f.name, Value: bare(sought)}}}
	equal(c.t, fmt.Sprint("the rows where ", options.Where), c.layout().showing(found), c.store.cells(options))
	c.reached["lookup"]++
}

// compareSnapshots lets a hard drop take its own values from a snapshot, and all that was computed
// from them and not yet stored.
func (c *computing) compareSnapshots() {
	for version, then := range c.past {
		cells, got := then.stored(), c.store.cells(applier.ExportOptions{Version: version - c.base})
		for at := range cells {
			if c.model.erased[at.field] > version {
				cells[at] = nil
			} else if c.model.lostSince(at.field, version, version+1) {
				own, written := then.own(at, version, always)
				f := then.layouts[version][at.field]
				// An own write that had lost may show, now that what beat it is gone.
				if _, _, isOwn := then.read(at, version, always); isOwn || written.commit != nil && got[cellName(at.row, f.name)] == f.shown(own) {
					cells[at] = own
				} else if slices.ContainsFunc(c.model.results, func(r result) bool { return r.spot == at && r.version == version+1 }) {
					cells[at] = nil // the snapshot ends with the next version's results, which take the place of its own
				} else {
					cells[at] = then.settled(at, version).value
				}
			}
		}
		equal(c.t, fmt.Sprint("the snapshot of version ", version), then.layouts[version].showing(cells), got)
	}
}

// judge holds a verdict to the model's, unless rows were in the way already.
func (c *computing) judge(before, after map[string]int64, refused bool, violations []planner.Violation) {
	for _, v := range violations {
		c.reached["refused for "+string(v.Code)]++
	}
	if len(before) == 0 {
		equal(c.t, "the violations in the way", after, offencesIn(violations))
	}
	equal(c.t, "refused", len(violations) > 0, refused)
}

func (c *computing) migrate() {
	d, hard := c.ledger().propose(c.dice), c.oneIn(3)
	for c.unruly && d.narrowsKeptInput() {
		d = c.ledger().propose(c.dice)
	}
	if slices.Contains(d.did, "name used again") {
		c.syncAll(false) // or a write with no stamp would mean a property of another type
	}
	m := c.ledger().fork()
	before := m.stored()
	want := before.rewrite(m.visibleRows(), d.was, d.next)
	c.logf("version %d, hard drops %t:\n%s", c.now()+1, hard, d.next.source(c.now()))
	result, err := c.store.apply(compile(c.t, d.next.source(c.now())), applier.Options{AllowDataLoss: hard})
	c.judge(d.was.offences(before), d.next.offences(want), errors.Is(err, applier.ErrRefused), must(result, err)(c.t).Violations)
	if !result.Applied {
		c.logf("refused")
		return
	}
	equal(c.t, "the tables, against rewriting every row", d.next.showing(want), c.shown())
	m.layouts = append(m.layouts, d.next)
	c.erase(&m, func(i int) bool { return hard && i < len(d.was) && !d.was[i].dropped })
	c.advance(m)
	for _, what := range d.did {
		c.reached[what]++
	}
}

// erase erases the dropped fields that pass a test.
func (c *computing) erase(m *ledger, chosen func(i int) bool) {
	var fields []int
	for i, f := range m.layouts[m.last()] {
		if f.dropped && m.erased[i] == 0 && chosen(i) {
			fields = append(fields, i)
		}
	}
	m.erase(fields)
	c.reached["settled"] += len(m.results) - len(c.model.results)
}

// unchanged holds some work to changing no cell.
func (c *computing) unchanged(what string, work func()) {
	c.logf("%s", what)
	before := c.shown()
	work()
	equal(c.t, "the tables after "+what, before, c.shown())
	c.reached[what]++
}

func (c *computing) sameAgain() ledger {
	m := c.ledger().fork()
	m.layouts = append(m.layouts, c.layout().successor())
	return m
}

func (c *computing) cleanup() {
	c.unchanged("cleanup", func() {
		if must(c.store.Cleanup(c.t.Context(), applier.CleanupOptions{Confirm: true}))(c.t).Applied {
			m := c.sameAgain()
			c.erase(&m, func(int) bool { return true })
			c.advance(m)
		}
	})
}

func (c *computing) backfill() { c.backfillWith(applier.BackfillOptions{ClearOld: c.oneIn(2)}) }

func (c *computing) backfillWith(options applier.BackfillOptions) {
	c.unchanged("backfill", func() {
		if _, wasIncremental := c.store.backfill(c.replay, options); wasIncremental {
			c.reached["incremental backfill"]++
		}
	})
	equal(c.t, "drift", []applier.Drift{}, c.store.check().Drift)
	raw := must(c.store.Raw().Read(c.t.Context(), warp.Query{}))(c.t)
	defer raw.Close()
	for at, v := range c.ledger().stored() {
		if f := c.layout()[at.field]; !f.dropped {
			equal(c.t, "the raw "+cellName(at.row, f.name), f.shown(v), rawCell(c.t, raw, at.row, f.name))
		}
	}
}

func (c *computing) upgrade() {
	if c.store.gitWarp == 19 {
		return
	}
	c.syncAll(true)
	c.unchanged("upgrade", func() {
		must(c.store.PrepareUpgrade(c.t.Context()))(c.t)
		must(0, migratetest.Migrate(c.t.Context(), c.store.Raw()))(c.t)
		must(c.store.FinishUpgrade(c.t.Context(), applier.FinishOptions{}))(c.t)
	})
	c.store.gitWarp, c.stages = 19, nil
	c.advance(c.sameAgain())
}

func (c *computing) compact() {
	c.compareSnapshots()
	c.unchanged("compact", func() {
		config := applier.Config{Dir: c.t.TempDir(), Writer: c.store.config.Writer}
		must(c.store.Compact(c.t.Context(), config.Dir))(c.t)
		gitWarp := c.store.gitWarp
		c.store = openStore(c.t, withRefTable(config, openStore(c.t, config).refs()))
		c.store.gitWarp = gitWarp
	})
	c.replay, c.base, c.log, c.stragglers, c.stages, c.past = c.store.replayed(), c.now()-1, nil, nil, nil, map[int]ledger{}
	c.model.results = nil
	for i, f := range c.layout() {
		if f.dropped {
			c.model.erased[i] = c.now()
		}
	}
	c.learnPatches(0)
}

// load sets cells of a row, creates one or deletes one. No cell that the line does not name may change.
func (c *computing) load() {
	m, l, mode := c.ledger(), c.layout(), applier.Merge
	before, rows := m.stored(), m.visibleRows()
	want, r := maps.Clone(before), row{id: fmt.Sprint("N:", c.IntN(3))}
	text := ""
	if gone := c.removedNodes(&table{stored: "N"}); len(gone) > 0 && c.oneIn(2) {
		r = pick(c.dice, gone...)
	} else if len(rows) > 0 && !c.oneIn(4) {
		r = pick(c.dice, rows...)
	}
	if slices.Contains(rows, r) && c.oneIn(6) {
		mode = applier.Delete
		maps.DeleteFunc(want, func(at spot, _ datum) bool { return at.row == r || at.from == r.id && r.id != "" })
	} else if slices.Contains(rows, r) && r.id != "" && c.oneIn(5) {
		r = row{from: r.id, to: c.fresh("T:"), label: "E"}
		text = asJSON(map[string]datum{"type": "T", "data": map[string]datum{"id": localID(r.to)}}) + "\n"
	}
	data := map[string]datum{"id": idOf(r)}
	for _, i := range l.live(r.id == "") {
		switch at := (spot{r, i}); {
		case mode == applier.Delete:
		case c.oneIn(3):
			want[at] = pick(c.dice, nil, l[i].shown(before[at]), c.valueOf(l[i]), c.valueOf(l[i]), c.valueOf(l[i]))
			data[l[i].name] = want[at]
		case !slices.Contains(rows, r):
			want[at] = nil
		}
	}
	line := map[string]datum{"type": "N", "data": data}
	if r.id == "" {
		line = map[string]datum{"edge": "E", "from": localID(r.from), "to": localID(r.to), "data": data}
	}
	result, _ := c.loadLine(mode, text+asJSON(line))
	if len(l.offences(before)) == 0 {
		equal(c.t, "the load is refused", len(l.offences(want)) > 0, result == nil)
	}
	if result != nil {
		equal(c.t, "the tables after a load", l.showing(want), c.shown())
		c.reached[string(mode)]++
		c.reached["created again"] += min(len(c.events(r, "remove")), int(result.Nodes.Created))
	}
}

// compose gives a patch of a client that knows one version. It leaves out the keys that mean
// something else in another.
func (c *computing) compose(knows, version int, seen []*commit) *commit {
	patch, l := &commit{version: version}, c.model.layouts[knows]
	rows := ledger{patches: seen}.visibleRows()
	rows = slices.DeleteFunc(rows, func(row) bool { return c.IntN(len(rows)) > 1 })
	if len(rows) == 0 || c.oneIn(4) {
		rows = append(rows, row{id: c.fresh("N:r")})
		patch.ops = append(patch.ops, op{verb: "add", row: rows[len(rows)-1]})
	}
	if from := pick(c.dice, rows...); from.id != "" && c.oneIn(2) {
		edge := row{from: from.id, to: c.fresh("T:"), label: "E"}
		rows, patch.ops = append(rows, edge), append(patch.ops, op{verb: "add", row: row{id: edge.to}}, op{verb: "add", row: edge})
	}
	for _, r := range rows {
		for _, i := range l.live(r.id == "") {
			if meant, _ := c.model.meaning(r, l[i].name, version); meant == i && c.oneIn(2) {
				patch.ops = append(patch.ops, op{"set", r, l[i].name, pick(c.dice, nil, c.valueOf(l[i]), c.valueOf(l[i]), c.valueOf(l[i]), c.valueOf(l[i]))})
			}
		}
	}
	return patch
}

// writeRaw is a client that is online. If it stamps nothing, it may know any version.
func (c *computing) writeRaw() {
	stamps, knows := c.oneIn(3), c.now()
	if !stamps {
		knows -= c.IntN(min(knows, 4))
	}
	if patch := c.compose(knows, c.now(), c.log); len(patch.ops) > 0 {
		c.send(c.store, when(stamps, "typed")+when(!stamps, "blind"), stamps, patch)
		c.log = append(c.log, patch)
	}
}

func (c *computing) goOffline() {
	c.chain.goOffline()
	c.stragglers[len(c.stragglers)-1].name += c.fresh("-")
}

func (c *computing) writeOffline(s *straggler) {
	if patch := c.compose(s.version, s.version, s.seen); len(patch.ops) > 0 {
		s.unsent, s.seen = append(s.unsent, sent{patch, c.send(s.store, s.name, s.stamps, patch)}), append(s.seen, patch)
	}
}

// syncAll brings in all that stragglers have written, and ends them.
func (c *computing) syncAll(stampingToo bool) {
	c.stragglers = slices.DeleteFunc(c.stragglers, func(s *straggler) bool {
		for len(s.unsent) > 0 && (stampingToo || !s.stamps) {
			c.sync(s)
		}
		return stampingToo || !s.stamps
	})
}

// redeliver takes a clone through the history in leaps. The blind writer's patches come early, so
// that versions date them anew.
func (c *computing) redeliver() {
	want, blind := c.store.report(), writerRef("blind")
	for _, path := range c.store.cacheFiles() {
		must(0, os.Remove(path))(c.t)
	}
	for at, ahead, last := 0, 0, len(c.stages)-1; at < last; at += 1 + c.IntN(12) {
		refs := maps.Clone(c.stages[at])
		if ahead = max(ahead, min(at+c.IntN(15), last)); !c.stages[ahead][blind].IsZero() {
			refs[blind] = c.stages[ahead][blind]
		}
		clone := openStore(c.t, withRefTable(c.store.config, refs))
		equal(c.t, "the clone's cache, against a replay", clone.replayed().report(), clone.report())
	}
	equal(c.t, "a clone that got the same patches in another order", want, c.store.report())
}
