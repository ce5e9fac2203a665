package laws

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/planner"
)

// This file holds the reverts of a history, and what the rules make of them.

func TestARevertGivesTheBytesOfThen(t *testing.T) {
	eachSeed(t, *seeds/2, func(t *testing.T, seed int) map[string]int {
		c := newChain(t, &dice{Rand: rand.New(rand.NewPCG(uint64(seed), 0))}, newStore(t, false))
		c.store.gitWarp = []int{0, 17, 19}[seed%3]
		c.runReverts()
		return c.reached
	}, "exact revert", "revert of a revert", "revert over writes", "refused revert",
		"revert over a hard drop")
}

func TestAnyWriteReadsThroughAnyRevert(t *testing.T) {
	eachSeed(t, *seeds/2, func(t *testing.T, seed int) map[string]int {
		c := newChain(t, &dice{Rand: rand.New(rand.NewPCG(uint64(seed), 1)), merges: seed%5 == 4, reinterprets: true}, newStore(t, false))
		c.store.gitWarp, c.unruly, c.gentle, c.wavers = []int{0, 17, 19}[seed%3], true, true, true
		c.runLate()
		return c.reached
	}, "late write", "revert of a revert", "reverted merge", "reverted remap", "reverted conversion")
}

// runReverts has long spells with no write, and at first few hard drops.
func (c *chain) runReverts() {
	c.unruly = c.oneIn(2)
	c.reinterprets = c.unruly
	for c.now() == 0 {
		c.migrate()
	}
	for spell := range 3 {
		c.gentle = spell < 2
		for range 5 {
			pick(c.dice, c.writeInTime, c.writeInTime, c.writeInTime, c.createRow, c.loadCell)()
		}
		for range 14 {
			pick(c.dice, c.migrate, c.migrate, c.revert)()
		}
		c.compare()
	}
	c.harden()
	for to := max(c.now()-3, 1); to < c.now(); to++ {
		if then := c.versions[to]; !c.schema().hasMergedTypesOf(then) && c.schema().hasErasedPartOf(then) {
			c.revertOverErasure(to)
		}
	}
}

// revert goes back to any version. One that has lost something for good is tried on a clone, for the
// models do not follow there.
func (c *chain) revert() {
	if c.now() < c.base+2 {
		return
	}
	to := c.base + 1 + max(c.IntN(c.now()-c.base-1), c.IntN(c.now()-c.base-1))
	then, superseded := c.versions[to], c.freeze()
	options := applier.Options{RevertTo: to - c.base}
	c.logf("version %d reverts to %d", c.now()+1, to)
	if c.schema().hasMergedTypesOf(then) {
		plan := must(c.store.Plan(c.t.Context(), nil, options))(c.t)
		equal(c.t, "a revert across a merge of edge types is supported", false, plan.Supported)
		return
	}
	if c.schema().hasErasedPartOf(then) {
		c.revertOverErasure(to)
		return
	}
	options.AllowDataLoss = !c.gentle && c.oneIn(6)
	next := c.schema().revertedTo(then, options.AllowDataLoss)
	refs, quiet := c.store.refs(), c.frozen[to-1].patches == len(c.log)
	result, err := c.store.Apply(c.t.Context(), pick(c.dice, nil, compile(c.t, then.String())), options)
	plan := must(result, err)(c.t).Plan
	for _, step := range plan.Steps {
		c.logf("  %s", step)
	}
	equal(c.t, "supported", true, plan.Supported)
	if c.offenders() == 0 {
		want := rules{append(slices.Clip(c.versions), next), c.log, next}.violations()
		equal(c.t, "the revert's violations", describe(want.list(), false), describe(plan.Violations, false))
	}
	if errors.Is(err, applier.ErrRefused) {
		equal(c.t, "the refs after a refusal", refs, c.store.refs())
		c.reached["refused revert"]++
		return
	}
	if quiet {
		equal(c.t, fmt.Sprint("the export after a revert to version ", to), c.frozen[to-1].export, c.store.export(applier.ExportOptions{}))
	}
	c.store.plansNothing(then.String())
	if !result.Applied {
		return
	}
	c.logf("applied, hard drops %t", options.AllowDataLoss)
	c.count(plan, true)
	c.countRevert(then, quiet)
	if !options.AllowDataLoss && c.offenders() == 0 {
		clone := c.store.offline()
		clone.mustRevert(c.now() - c.base)
		equal(c.t, "the export after the revert is reverted", superseded.export, clone.export(applier.ExportOptions{}))
	}
	c.digests = append(c.digests, planner.Digest(compile(c.t, then.String())))
	c.advance(next, superseded)
	if c.compareErasure(); !c.unruly {
		c.rewritten.restore(c.rules)
	}
}

func (s *store) mustRevert(to int) *planner.Plan {
	s.t.Helper()
	result, err := s.Apply(s.t.Context(), nil, applier.Options{RevertTo: to})
	if err != nil {
		s.t.Fatalf("a revert to version %d: %v\n%v\n%v", to, err, describe(must(result, err)(s.t).Violations, true), result.Steps)
	}
	return result.Plan
}

func (s *store) plansNothing(source string) {
	s.t.Helper()
	if plan := must(s.Plan(s.t.Context(), compile(s.t, source), applier.Options{}))(s.t); plan.Changed() || plan.Refused() {
		s.t.Fatalf("the file that was gone back to plans %v, refused %t", plan.Steps, plan.Refused())
	}
}

// revertOverErasure asks only that the plan tell, and that the rest be as it was.
func (c *chain) revertOverErasure(to int) {
	clone, then := c.store.offline(), c.versions[to]
	result, err := clone.Apply(c.t.Context(), nil, applier.Options{RevertTo: to - c.base})
	plan := must(result, err)(c.t).Plan
	for _, step := range plan.Steps {
		c.logf("  %s", step)
	}
	// The label or the pinned prefix of an erased type is never used again.
	equal(c.t, "supported", true, !slices.ContainsFunc(plan.Steps, func(s planner.Step) bool {
		return s.Kind == planner.UnsupportedChange && (s.Code != planner.CodeBinding || !slices.ContainsFunc(then.live(), func(t *table) bool {
			return t.name == s.Type() && c.isErased(t.serial)
		}))
	}))
	equal(c.t, "the plan tells of what stays erased", true, slices.ContainsFunc(plan.Warnings, func(w planner.Warning) bool { return w.Code == planner.CodeStaysErased }))
	if !result.Applied {
		return
	}
	clone.plansNothing(then.String())
	if c.frozen[to-1].patches != len(c.log) {
		return
	}
	past := rules{c.versions[:to+1], c.log, c.newest}
	for _, t := range then.live() {
		if !c.schema().hasErasedPartOfTable(t) && !slices.ContainsFunc(slices.Concat(t.ends[:]...), c.isErased) {
			want := []string{}
			for _, r := range past.rows(t) {
				want = append(want, past.line(t, r, func(p *property) datum { return past.cell(t, p, r).value }))
			}
			equal(c.t, "the rows of "+t.name, slices.Sorted(slices.Values(want)), slices.Sorted(slices.Values(clone.tables(applier.ExportOptions{Types: []string{t.name}}))))
		}
	}
	c.reached["revert over a hard drop"]++
}

func (c *chain) countRevert(then *schema, quiet bool) {
	reached := map[string]bool{"exact revert": quiet, "revert over writes": !quiet}
	for _, t := range then.live() {
		for _, p := range t.live() {
			past := c.pastOf(t, p.serial)
			for _, since := range past.way[past.at(then.version)+1:] {
				reached["revert of a revert"] = reached["revert of a revert"] || since.reverts > 0
				reached["reverted merge"] = reached["reverted merge"] || since.serial != p.serial
				reached["reverted remap"] = reached["reverted remap"] || len(since.remap()) > 0
				reached["reverted conversion"] = reached["reverted conversion"] || since.scalar != p.scalar
			}
		}
	}
	for what, is := range reached {
		if is {
			c.reached[what]++
		}
	}
}

func (s *schema) hasMergedTypesOf(then *schema) bool {
	return slices.ContainsFunc(then.live(), func(t *table) bool { return s.table(t.serial) == nil })
}

func (s *schema) hasErasedPartOf(then *schema) bool {
	return slices.ContainsFunc(then.live(), s.hasErasedPartOfTable)
}

func (s *schema) hasErasedPartOfTable(then *table) bool {
	now := s.table(then.serial)
	return now.erased || slices.ContainsFunc(then.properties, func(p *property) bool {
		return !heirOf(then, p.serial).dropped && heirOf(now, s.current(p.serial)).erased
	})
}

// revertedTo gives the next version: an earlier one, beside all that it lacks, which is dropped.
func (s *schema) revertedTo(then *schema, hard bool) *schema {
	next := s.clone()
	next.shared, next.enum = then.shared.withNoNews(), then.enum
	for _, tables := range []*[]*table{&next.nodes, &next.edges} {
		var kept, dropped []*table
		for _, t := range *tables {
			switch was := then.table(t.serial); {
			case was != nil && !was.dropped:
				kept = append(kept, t.revertedTo(was, then.version, next.version, hard))
			case t.dropped:
				kept = append(kept, t)
			default:
				t.dropped, t.erased, dropped = true, hard, append(dropped, t)
			}
		}
		*tables = slices.Concat(kept, dropped)
	}
	return next
}

func (t *table) revertedTo(then *table, to, version int, hard bool) *table {
	out := then.withNoNews()
	out.formerEnds, out.shelved = append(slices.Clip(t.formerEnds), t.ends), t.shelved
	if !out.ends.covers(t.ends) {
		out.shelved = append(slices.Clip(t.shelved), t.ends.pairs()...)
	}
	out.properties = slices.DeleteFunc(out.properties, func(p *property) bool { return heirOf(then, p.serial).dropped })
	for _, p := range out.properties {
		p.reverts = to
	}
	var dropped, parted []*property
	for _, p := range t.properties {
		switch p = new(*p); {
		case bySerial(out.properties, p.serial) != nil && bySerial(out.properties, p.serial).reverts > 0:
		case p.heir != 0 && then.property(p.heir) != nil && !heirOf(then, p.heir).dropped:
			heir := heirOf(t, p.serial)
			if !same(heir.shape, p.shape) || heir.nullable != p.nullable {
				p.shape, p.nullable, p.named, p.fallback, p.constraint, p.limited = heir.shape, heir.nullable, false, nil, "", false
			}
			p.heir, p.dropped, p.erased, p.droppedAt, parted = 0, true, heir.erased, version, append(parted, p)
		case p.isLive():
			p.dropped, p.erased, p.droppedAt, dropped = true, hard, version, append(dropped, p)
		default:
			out.properties = append(out.properties, p)
		}
	}
	out.properties = slices.Concat(out.properties, dropped, parted)
	return out
}

// past is what a property was part of in each version that has it. Each follows from the one
// before, or from the one that it reverts to, so they make a tree.
type past struct {
	way               []*property
	versions, parents []int
}

func (m rules) pastOf(t *table, serial int) (p past) {
	for v, s := range m.versions {
		if t := s.table(t.serial); t != nil && t.property(serial) != nil {
			heir, parent := heirOf(t, serial), len(p.way)-1
			if heir.reverts > 0 {
				parent = p.at(heir.reverts)
			}
			p.way, p.versions, p.parents = append(p.way, heir), append(p.versions, v), append(p.parents, parent)
		}
	}
	return p
}

func (p past) at(version int) int {
	after, _ := slices.BinarySearch(p.versions, version+1)
	return max(after-1, 0)
}

// lineTo gives the places that lead to one, oldest first.
func (p past) lineTo(i int) (line []int) {
	for ; i >= 0; i = p.parents[i] {
		line = append(line, i)
	}
	slices.Reverse(line)
	return line
}

// withEncodings has an encoding that is added say what was always meant, until it is reverted.
func (p past) withEncodings() []*property {
	var ways [][]*property // as each version has it
	var way []*property
	var encode func(i int, as *property)
	encode = func(i int, as *property) {
		if i < 0 || i == len(way) || way[i].encoding != "" || way[i].serial != as.serial || way[i].scalar != as.scalar {
			return
		}
		way[i] = new(*way[i])
		way[i].encoding = as.encoding
		encode(i-1, as)
		encode(i+1, as)
		encode(p.parents[i], as)
	}
	for i, next := range p.way {
		if way = append(slices.Clip(way), next); next.reverts > 0 {
			copy(way, ways[p.parents[i]])
		} else if next.encoding != "" {
			encode(i-1, next)
		}
		ways = append(ways, way)
	}
	return way
}

// back gives the one value of the version before that leads to v, or else v as it is.
func (p *property) back(was shape, v datum) (datum, bool) {
	earlier, ok := each(v, func(item datum) (datum, bool) {
		word, isWord := item.(string)
		var sources []datum
		for from, to := range p.remap() {
			if to == word && isWord {
				sources = append(sources, from)
			}
		}
		if p.remap()[word] == "" && (sources == nil || was.scalar == "String" && len(was.outsiders(word)) == 0) {
			return item, true
		}
		return append(sources, nil)[0], len(sources) == 1
	})
	if !ok {
		return v, false
	}
	if was.scalar == p.scalar && was.list == p.list {
		return earlier, true
	}
	return was.convertFrom(p.shape, earlier)
}

// holds reports whether a value is text, as the shape is.
func (s shape) holds(v datum) bool {
	converted, ok := s.convert(v)
	return ok && s.scalar == "String" && same(converted, v)
}

// isUndeclaredAgain reports whether a write came before its key was any property's, and a revert has
// taken the key back.
func (m rules) isUndeclaredAgain(t *table, w write) bool {
	if w.version == w.commit.version {
		return false
	}
	past := m.pastOf(t, w.meant)
	return !slices.ContainsFunc(past.lineTo(len(past.way)-1), func(i int) bool {
		return m.holder(t, w.op().key, past.versions[i]) == w.meant
	})
}

// restore stands in for a backup, which a database that rewrites its rows would need.
func (db rewriter) restore(m rules) {
	for _, t := range m.schema().all() {
		for _, r := range m.rowsBetween(t, t.everJoined) {
			for _, p := range t.properties {
				if db[r] != nil {
					db.set(r, p, m.stored(t, p, r).value)
				}
			}
		}
	}
}
