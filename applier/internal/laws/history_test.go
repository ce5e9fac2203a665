package laws

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/internal/migratetest"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/storage"
)

// This file holds the laws that span a chain's versions.

type snapshot struct {
	patches int
	tables  []string
	export  string
}

func (c *chain) freeze() snapshot {
	if c.now() == 0 {
		return snapshot{}
	}
	return snapshot{len(c.log), c.tables(), c.store.export(applier.ExportOptions{})}
}

func (c *chain) compareSnapshot(i int) {
	frozen, options := c.frozen[i], applier.ExportOptions{Version: i + 1 - c.base}
	want := rules{c.versions[:i+2], c.log[:frozen.patches], c.newest}.tables()
	equal(c.t, fmt.Sprint("the tables of version ", i+1), want, c.store.tables(options))
	if slices.Equal(want, frozen.tables) {
		equal(c.t, fmt.Sprint("the export of version ", i+1), frozen.export, c.store.export(options))
	}
}

func (c *chain) harden() {
	superseded := c.freeze()
	if !must(c.store.Cleanup(c.t.Context(), applier.CleanupOptions{Confirm: true}))(c.t).Applied {
		return
	}
	c.logf("cleanup makes version %d", c.now()+1)
	next := c.schema().clone()
	next.eraseDrops()
	c.advance(next, superseded)
	c.compareErasure()
}

func (s *schema) eraseDrops() {
	for _, t := range s.all() {
		t.erased = t.dropped
		for _, p := range t.properties {
			p.erased = p.dropped
		}
	}
}

// compact goes on in a new store, where the rules must hold as if it had the whole history.
func (c *chain) compact() {
	c.logf("compact")
	// A violation that a conversion or a revert left halfway is copied as it was written.
	type place struct {
		row
		*property
	}
	halfway := map[place]bool{}
	tables := func() (lines []string) {
		for _, t := range c.schema().live() {
			for _, r := range c.rows(t) {
				lines = append(lines, c.line(t, r, func(p *property) datum {
					if halfway[place{r, p}] {
						return nil
					}
					return c.cell(t, p, r).value
				}))
			}
		}
		return slices.Sorted(slices.Values(lines))
	}
	for _, t := range c.schema().live() {
		for _, r := range c.rows(t) {
			for _, p := range t.live() {
				halfway[place{r, p}] = c.cell(t, p, r).misfit && c.along(t, r).wasReshaped(t, p)
			}
		}
	}
	before, into := tables(), c.t.TempDir()
	gitWarp := pick(c.dice, c.store.gitWarp, c.store.gitWarp, 15, 17, 19)
	must(c.store.CompactFor(c.t.Context(), into, gitWarp))(c.t)
	config := applier.Config{Dir: into, Writer: c.store.config.Writer}
	c.store = openStore(c.t, withRefTable(config, openStore(c.t, config).refs()))
	c.replay, c.base, c.log, c.stragglers, c.store.gitWarp = c.store.replayed(), c.now()-1, nil, nil, gitWarp
	c.startMoves()
	c.schema().eraseDrops()
	c.learnPatches(0)
	equal(c.t, "the tables after compact", before, tables())
	c.reached["compact"]++
}

func (m rules) wasReshaped(t *table, p *property) bool {
	return slices.ContainsFunc(m.versions, func(s *schema) bool {
		old := s.table(t.serial)
		return old != nil && slices.ContainsFunc(old.properties, func(q *property) bool {
			return heirOf(t, q.serial) == p && (q.scalar != p.scalar || q.list != p.list || q.reverts > 0)
		})
	})
}

// compareErasure looks in the raw graph for what was dropped for good.
func (c *chain) compareErasure() {
	var long []string
	for _, t := range c.schema().nodes {
		if strings.Contains(t.stored, ":") {
			long = append(long, t.stored+":")
		}
	}
	raw := must(c.replay.Raw().Read(c.t.Context(), warp.Query{FamiliesOf: &warp.Lens{Prefixes: long}}))(c.t)
	defer raw.Close()
	for _, t := range c.schema().all() {
		if rows := raw.Family(warp.FamilyKey{Prefix: t.stored + ":"}).Visible(); t.erased && !rows.IsEmpty() {
			c.t.Fatalf("the raw graph still has rows of %s", t.stored)
		}
		for _, r := range (rules{c.versions, c.log, c.versions[0]}).rows(t) {
			m := c.along(t, r)
			for _, e := range c.events(r, "set") {
				key, erased := e.op().key, true
				for v := range c.versions {
					if serial := m.holder(t, key, v); serial != 0 {
						erased = erased && heirOf(t, serial).erased
					}
				}
				if v := rawCell(c.t, raw, r, key); v != nil && (t.erased || erased && m.resolve(t, e).meant != 0) {
					c.t.Fatalf("the raw graph still has %v under %s of %v", v, key, r)
				}
			}
		}
	}
}

func (c *chain) backfill() { c.backfillWith(applier.BackfillOptions{ClearOld: c.oneIn(2)}) }

func (c *chain) backfillWith(options applier.BackfillOptions) {
	before, rawBefore := c.store.export(applier.ExportOptions{}), must(c.replay.Raw().Read(c.t.Context(), warp.Query{}))(c.t)
	defer rawBefore.Close()
	c.logf("backfill %+v", options)
	result, wasIncremental := c.store.backfill(c.replay, options)
	if result.Written > 0 {
		c.reached["backfill"]++
	}
	if wasIncremental {
		c.reached["incremental backfill"]++
	}
	if options.ClearOld {
		c.cleared = c.now()
	}
	equal(c.t, "the tables after a backfill", before, c.store.export(applier.ExportOptions{}))
	equal(c.t, "drift", []applier.Drift{}, c.store.check().Drift)

	raw := must(c.store.Raw().Read(c.t.Context(), warp.Query{}))(c.t)
	defer raw.Close()
	for _, t := range c.schema().live() {
		for _, r := range c.rows(t) {
			for _, p := range t.live() {
				want, got := c.cell(t, p, r), rawCell(c.t, raw, r, p.key())
				if read, ok := p.read(got); ok && !want.misfit {
					got = read
				}
				if data, ok := got.(blob); ok && !same(want.value, got) {
					got = data.inRawJSON()
				}
				if !same(want.value, got) && (!want.misfit || !slices.Contains(spellingsOf(want.value), asJSON(got))) {
					c.t.Fatalf("%v has %#v under %s, but the table has %#v", r, got, p.key(), want)
				}
			}
			c.compareFormerKeys(t, r, func(key string) datum { return rawCell(c.t, rawBefore, r, key) }, func(key string) datum { return rawCell(c.t, raw, r, key) })
			for _, e := range c.events(r, "set") {
				key := e.op().key
				meant := heirOf(t, c.along(t, r).resolve(t, event{&commit{ops: e.ops, version: c.now()}, e.at}).meant)
				if options.ClearOld && meant != nil && meant.isLive() && meant.key() != key && rawCell(c.t, raw, r, key) != nil {
					c.t.Fatalf("%v still has the former key %s", r, key)
				}
			}
		}
	}
}

// spellingsOf lists the ways in which a value may be stored.
func spellingsOf(v datum) (texts []string) {
	texts = []string{asJSON(v), strings.ReplaceAll(asJSON(v), `00Z"`, `00.000Z"`)}
	for _, unit := range []float64{1, 1000, millisPerDay} {
		texts = append(texts, asJSON(inUnit(v, unit)))
	}
	digits, _ := each(v, func(item datum) (datum, bool) { return bare(item), true })
	return append(texts, asJSON(digits))
}

// move is one step of a ref, and the earlier moves that must reach a clone before it.
type move struct {
	ref   string
	to    storage.Hash
	needs []int
}

// startMoves forgets how the refs came to be as they are.
func (c *chain) startMoves() { c.start, c.moves = c.store.refs(), nil }

// upgrade has the client's migration rewrite every chain, after which all must read as before.
func (c *chain) upgrade() {
	if c.store.gitWarp == 19 || len(c.log) == 0 {
		return
	}
	c.logf("upgrade")
	superseded, drift := c.freeze(), c.store.check().Drift
	_, err := c.store.PrepareUpgrade(c.t.Context())
	if c.lostAnAttachment() {
		equal(c.t, "the upgrade is refused", true, errors.Is(err, applier.ErrRefused))
		return
	}
	if err == nil {
		err = migratetest.Migrate(c.t.Context(), c.store.Raw())
	}
	if err == nil {
		_, err = c.store.FinishUpgrade(c.t.Context(), applier.FinishOptions{})
	}
	if err != nil {
		c.t.Fatal(err)
	}
	equal(c.t, "the drift after an upgrade", drift, c.store.check().Drift)
	c.store.gitWarp, c.stragglers, c.digests = 19, nil, append(c.digests, c.digests[len(c.digests)-1])
	c.advance(c.schema().clone(), superseded)
	c.startMoves()
	c.reached["upgrade"]++
}

// lostAnAttachment looks for a write of no attachment, at which the client's migration stops for
// ever. So we may make one only on a row that had one.
func (c *chain) lostAnAttachment() (lost bool) {
	attached, cleared := map[row]bool{}, []row{}
	must(0, c.store.Raw().Receipts(c.t.Context(), warp.Query{}, func(r warp.Receipt) error {
		for _, o := range r.Ops {
			at, isNull := row{o.Node, o.From, o.To, o.Label}, string(o.Value) == "null"
			if o.Key != contentKey {
				continue
			}
			if lost = lost || isNull || string(o.Value) == asJSON(lostContent); isNull && r.Writer == c.store.config.Writer {
				cleared = append(cleared, at)
			} else {
				attached[at] = true
			}
		}
		return nil
	}))(c.t)
	if cleared = slices.DeleteFunc(cleared, func(r row) bool { return attached[r] }); len(cleared) > 0 {
		c.t.Fatalf("we have cleared the attachments of %v, which never had one", cleared)
	}
	return lost
}

func (c *chain) noteMoves() {
	last := map[string]int{}
	for i, m := range c.moves {
		last[m.ref] = i
	}
	refs := c.store.refs()
	for _, ref := range slices.Sorted(maps.Keys(refs)) { // the schema first, then its clean-up
		if i, ok := last[ref]; ok && c.moves[i].to == refs[ref] || c.start[ref] == refs[ref] {
			continue
		}
		m := move{ref: ref, to: refs[ref]}
		for other, i := range last {
			if other == ref || ref == schemaRef || other == schemaRef && c.stamps(ref) {
				m.needs = append(m.needs, i)
			}
		}
		last[ref], c.moves = len(c.moves), append(c.moves, m)
	}
}

func (c *chain) stamps(ref string) bool {
	return ref != writerRef("blind") && !slices.ContainsFunc(c.stragglers, func(s *straggler) bool { return writerRef(s.name) == ref && !s.stamps })
}

// redeliver brings the whole history to a new clone in a random order, reading as it goes.
// A version that arrives after the unstamped patches that follow it dates them anew.
func (c *chain) redeliver() {
	want := c.store.report()
	for _, path := range c.store.cacheFiles() {
		if err := os.Remove(path); err != nil {
			c.t.Fatal(err)
		}
	}
	clone := openStore(c.t, withRefTable(c.store.config, maps.Clone(c.start)))
	replay, arrived, latest := clone.replayed(), map[int]bool{}, 0
	for len(arrived) < len(c.moves) {
		i := c.IntN(len(c.moves))
		if arrived[i] || slices.ContainsFunc(c.moves[i].needs, func(need int) bool { return !arrived[need] }) {
			continue
		}
		if c.moves[i].ref == schemaRef && latest > i {
			c.reached["redated"]++
		}
		arrived[i], latest = true, max(latest, i)
		if clone.deliver(c.moves[i].ref, c.moves[i].to); clone.refs()[schemaRef].IsZero() {
			continue
		}
		if c.oneIn(3) {
			clone.spoil(c.dice, c.spoiled)
		}
		equal(c.t, "the clone's cache, against a replay", replay.report(), clone.report())
	}
	equal(c.t, "a clone that got the same patches in another order", want, clone.report())
}
