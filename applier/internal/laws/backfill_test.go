package laws

import (
	"strings"

	"github.com/warpschema/warpschema/applier"
)

// backfill holds one that may start from a bookmark to one that looks at every row, and reports whether it did start there.
func (s *store) backfill(replay *store, options applier.BackfillOptions) (result *applier.BackfillResult, wasIncremental bool) {
	t, dry := s.t, options
	dry.DryRun = true
	strict := func(s *store) []applier.Drift {
		return must(s.CheckWith(t.Context(), applier.CheckOptions{Strict: true}))(t).Drift
	}
	refs, due := s.refs(), strict(replay)
	want := must(replay.Backfill(t.Context(), dry))(t)
	equal(t, "the refs after a dry run", refs, s.refs())
	equal(t, "the drift, against a replay", due, strict(s))

	result = must(s.Backfill(t.Context(), options))(t)
	want.DryRun, want.Commit = false, result.Commit
	equal(t, "a backfill, against one of every row", want, result)
	if !options.ClearOld {
		equal(t, "the strict check saw it coming", result.Written+result.Cleared > 0, len(due) > 0)
	}
	equal(t, "the drift after a backfill", []applier.Drift{}, strict(replay))
	equal(t, "a second backfill", &applier.BackfillResult{LeftBehind: result.LeftBehind}, must(s.Backfill(t.Context(), options))(t))
	if result.Commit.IsZero() {
		return result, false
	}
	return result, strings.Contains(must(s.Raw().Repository().Commit(t.Context(), result.Commit))(t).Message, "pg-backfill-kind: routine")
}

// followWrites has a backfill come after each few writes, as in a loop.
func (c *chain) followWrites() {
	for range 3 {
		c.backfillWith(applier.BackfillOptions{})
		for range 2 {
			pick(c.dice, c.writeInTime, c.writeInTime, c.loadCell, c.deleteRow, c.createRow)()
			if len(c.stragglers) > 0 {
				s := pick(c.dice, c.stragglers...)
				c.writeOffline(s, true)
				c.sync(s)
			}
		}
	}
	c.backfillWith(applier.BackfillOptions{})
}

func (m rules) meaning(t *table, key string) (serial int) {
	return m.resolve(t, event{&commit{ops: []op{{key: key}}, version: m.now()}, 0}).meant
}

// formerKeys gives the keys that still mean a live property, which has another, for the rows that the rules are along.
func (m rules) formerKeys(t *table) map[string]*property {
	former := map[string]*property{}
	for _, s := range m.versions {
		if old := s.table(t.serial); old != nil {
			for _, was := range old.live() {
				if p := heirOf(t, m.meaning(t, was.key())); p != nil && p.isLive() && p.key() != was.key() {
					former[was.key()] = p
				}
			}
		}
	}
	return former
}

// wasCleared reports whether a key has been a former one ever since a version.
func (m rules) wasCleared(t *table, key string, version int) bool {
	for v := version; v <= m.now(); v++ {
		if m.holder(t, key, v) != 0 {
			return false
		}
	}
	then := m.versions[version].table(t.serial)
	return then != nil && heirOf(then, m.meaning(t, key)) != nil && heirOf(then, m.meaning(t, key)).key() != key
}

// compareFormerKeys has an old client save what it reads, which must change nothing. A key that was cleared may be empty, and stays so.
func (c *chain) compareFormerKeys(t *table, r row, before, after func(key string) datum) {
	m := c.along(t, r)
	for key, p := range m.formerKeys(t) {
		got, want := after(key), c.cell(t, p, r)
		if m.wasCleared(t, key, c.cleared) {
			if c.reached["cleared key"]++; got == nil {
				continue
			}
			equal(c.t, "the cleared key "+key, asJSON(before(key)), asJSON(got))
		}
		saved := m.carry(t, m.resolve(t, event{&commit{ops: []op{{"set", r, key, got}}, version: m.now()}, 0}))
		if saved.value == nil && got != nil {
			saved.value = p.fallback
		}
		if c.reached["former key"]++; !want.misfit && !same(want, saved) {
			c.t.Fatalf("%v has %v under the former key %s, which reads as %v, but the table has %v", r, got, key, saved, want)
		}
	}
}
