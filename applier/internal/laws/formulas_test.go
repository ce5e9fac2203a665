package laws

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
)

// This file holds a small model of computed values: the properties of a node type N and of an edge
// type E that starts at it, and what a log of writes makes of them.

// field is a property as one version declares it. Its place in a layout is its identity.
type field struct {
	name, scalar string // I64 or String
	onEdge       bool
	// words makes it an enum. A word that has left never returns.
	words    []string
	fallback datum
	// digits says that it was converted from a number.
	digits, dropped bool
	constraint      string

	// The rest is about this version alone.
	hint     string
	remap    map[string]string
	from     *recipe
	restored bool
}

type layout []field

// recipe is an expression, and the same in Go.
type recipe struct {
	text     string
	inputs   []operand
	evaluate func(in []datum) datum
}

type operand struct {
	field           int
	ofEnd, replaced bool
}

func (o operand) rowFor(r row) row {
	if o.ofEnd {
		return row{id: r.from}
	}
	return r
}

func (f field) allows(v datum) bool {
	text, isText := v.(string)
	return v == nil || isText == (f.scalar == "String") && (f.words == nil || slices.Contains(f.words, text))
}

func (f field) shown(stored datum) datum { return cmp.Or(stored, f.fallback) }

// entering gives what a value of the version before becomes.
func (f field) entering(v datum) datum {
	if n, ok := v.(float64); ok && f.digits {
		return strconv.Itoa(int(n))
	}
	if text, ok := v.(string); ok {
		return cmp.Or(f.remap[text], text)
	}
	return v
}

// leaving undoes entering, for an expression that reads a later write.
func (f field) leaving(v datum, was field) datum {
	if text, ok := v.(string); ok && was.scalar == "I64" {
		n, _ := strconv.Atoi(text)
		return float64(n)
	}
	for from, to := range f.remap {
		if v == to && !was.allows(v) {
			return from
		}
	}
	return v
}

func (l layout) live(onEdge bool) (places []int) {
	for i, f := range l {
		if !f.dropped && f.onEdge == onEdge {
			places = append(places, i)
		}
	}
	return places
}

// successor is the same schema with no hint.
func (l layout) successor() layout {
	next := slices.Clone(l)
	for i := range next {
		next[i].hint, next[i].remap, next[i].from, next[i].restored = "", nil, nil, false
	}
	return next
}

// assertedLimit is what an @assert keeps a number below.
const assertedLimit = 90

// source has a mark of its own, since the hints of a file that was applied before are spent.
func (l layout) source(mark int) string {
	body := func(onEdge bool) (text string) {
		for _, i := range l.live(onEdge) {
			f := l[i]
			text += fmt.Sprintf("  %s: %s? %s", f.name, cmp.Or(when(f.words != nil, "enum("+strings.Join(f.words, ", ")+")"), f.scalar), f.hint)
			text += when(f.fallback != nil, " @default("+asJSON(f.fallback)+")")
			if f.from != nil {
				text += fmt.Sprintf(" @from(%q)", f.from.text)
			}
			if text += "\n"; f.constraint == "assert" {
				text += fmt.Sprintf("  @assert(\"%s < %d\")\n", f.name, assertedLimit)
			} else if f.constraint != "" {
				text += fmt.Sprintf("  @%s(%s)\n", f.constraint, f.name)
			}
		}
		return text
	}
	return fmt.Sprintf("node T @description(\"%d\") {}\nnode N {\n%s}\nedge E: N -> T {\n%s}\n", mark, body(false), body(true))
}

type spot struct {
	row
	field int
}

// sheet holds a value for each cell.
type sheet map[spot]datum

// rewrite is the migration of a database that has no lens. It keeps the cells of dropped fields.
func (s sheet) rewrite(rows []row, was, next layout) sheet {
	after := sheet{}
	for _, r := range rows {
		for i, f := range next {
			if f.onEdge != (r.id == "") {
				continue
			}
			if after[spot{r, i}] = f.entering(s[spot{r, i}]); f.from != nil {
				var in []datum
				for _, o := range f.from.inputs {
					in = append(in, was[o.field].shown(s[spot{o.rowFor(r), o.field}]))
				}
				after[spot{r, i}] = f.from.evaluate(in)
			}
		}
	}
	return after
}

// ledger reads a log by the three rules of computed values.
type ledger struct {
	// layouts[0] is empty.
	layouts []layout
	// erased gives the version that erased a field.
	erased  map[int]int
	results []result
	patches []*commit
}

// result is a settled write.
type result struct {
	spot
	value   datum
	version int
	// known holds the patches that had arrived.
	known []*commit
}

const always = math.MaxInt

func (m ledger) last() int { return len(m.layouts) - 1 }

func (m ledger) fork() ledger {
	return ledger{slices.Clone(m.layouts), maps.Clone(m.erased), slices.Clone(m.results), m.patches}
}

// runOf gives the version that last computed a field, as of another, or 0.
func (m ledger) runOf(i, version int) int {
	for ; version > 0 && i < len(m.layouts[version]); version-- {
		if m.layouts[version][i].from != nil {
			return version
		}
	}
	return 0
}

// meaning gives the field that a key means in a version, and the last version in which it had that name.
func (m ledger) meaning(r row, key string, version int) (i, named int) {
	for named = version; named > 0; named-- {
		for _, i := range m.layouts[named].live(r.id == "") {
			if m.layouts[named][i].name == key {
				return i, named
			}
		}
	}
	return -1, 0
}

func (m ledger) carry(i int, v datum, from, to int) datum {
	for ; from < to; from++ {
		v = m.layouts[from+1][i].entering(v)
	}
	for ; from > to; from-- {
		v = m.layouts[from][i].leaving(v, m.layouts[from-1][i])
	}
	return v
}

func later(a, b event) event {
	if a.commit == nil || b.commit != nil && a.compare(b) < 0 {
		return b
	}
	return a
}

// own gives the latest write to the run that a field has in one version, among those before another.
func (m ledger) own(at spot, terms, before int) (v datum, winner event) {
	log, born := rules{log: m.patches}, event{}
	for _, add := range log.events(at.row, "add") {
		born = later(born, add)
	}
	for _, e := range log.events(at.row, "set") {
		i, dated := m.meaning(at.row, e.op().key, e.version)
		if i != at.field || m.erased[i] > 0 || e.version >= before || at.id == "" && e.compare(born) < 0 {
			continue
		}
		for !m.layouts[dated][i].allows(e.op().value) && i < len(m.layouts[dated-1]) {
			dated--
		}
		if m.runOf(i, dated) == m.runOf(i, terms) && later(winner, e) == e {
			v, winner = m.carry(i, e.op().value, dated, terms), e
		}
	}
	return v, winner
}

// until gives the version from which a replaced input's writes are about itself again.
func (m ledger) until(o operand, since, before int) int {
	for v := since + 1; v <= m.last() && m.layouts[since][o.field].dropped; v++ {
		if m.layouts[v][o.field].restored {
			return min(v, before)
		}
	}
	return before
}

// replacedWrites gives the latest write to each input that a cell follows, or to what that one follows.
func (m ledger) replacedWrites(at spot, terms, before int) (writes []event) {
	since := m.runOf(at.field, terms)
	if since == 0 || m.erased[at.field] > 0 {
		return nil
	}
	for _, o := range m.layouts[since][at.field].from.inputs {
		if in, until := (spot{o.rowFor(at.row), o.field}), m.until(o, since, before); o.replaced {
			_, latest := m.own(in, since-1, until)
			for _, e := range m.replacedWrites(in, since-1, until) {
				latest = later(latest, e)
			}
			if latest.commit != nil {
				writes = append(writes, latest)
			}
		}
	}
	return writes
}

// lostSince reports whether a version from some one on erased anything that a field is computed from.
func (m ledger) lostSince(i, terms, version int) bool {
	since := m.runOf(i, terms)
	return since > 0 && slices.ContainsFunc(m.layouts[since][i].from.inputs, func(o operand) bool {
		return m.erased[o.field] >= max(version, since) || m.erased[o.field] == 0 && m.lostSince(o.field, since-1, max(version, since))
	})
}

// settled gives the last result that was stored for a cell, if any, in the terms of a version.
func (m ledger) settled(at spot, terms int) result {
	for _, r := range slices.Backward(m.results) {
		if r.spot == at && m.runOf(at.field, r.version) == m.runOf(at.field, terms) {
			r.value = m.carry(at.field, r.value, r.version, terms)
			return r
		}
	}
	return result{}
}

// read gives a cell, the latest write that it follows, and whether it is that row's own.
func (m ledger) read(at spot, terms, before int) (v datum, written event, isOwn bool) {
	v, own := m.own(at, terms, before)
	since := m.runOf(at.field, terms)
	if since == 0 || m.erased[at.field] > 0 {
		return v, own, true
	}
	settled := m.settled(at, terms)
	isNews := func(e event) bool { return !slices.Contains(settled.known, e.commit) }
	replaced := m.replacedWrites(at, terms, before)
	for _, e := range replaced {
		written = later(written, e)
	}
	switch {
	case own.commit != nil && isNews(own) && (own.commit == written.commit || later(own, written) == own):
		return v, own, true
	case m.lostSince(at.field, terms, 0) && !slices.ContainsFunc(replaced, isNews):
		return settled.value, written, false
	}
	from := m.layouts[since][at.field].from
	var in []datum
	for _, o := range from.inputs {
		of := spot{o.rowFor(at.row), o.field}
		v, e, _ := m.read(of, since-1, min(since, before))
		if o.replaced || e.commit == nil {
			v, _, _ = m.read(of, since-1, m.until(o, since, before))
		}
		in = append(in, m.layouts[since-1][o.field].shown(v))
	}
	return m.carry(at.field, from.evaluate(in), since, terms), written, false
}

func (m ledger) visibleRows() (rows []row) {
	for _, patch := range m.patches {
		for _, o := range patch.ops {
			if o.verb == "add" && prefixOf(o.row.id) != "T" && !slices.Contains(rows, o.row) && (rules{log: m.patches}).visible(o.row) {
				rows = append(rows, o.row)
			}
		}
	}
	return rows
}

// stored gives every cell with no default, those of dropped fields too.
func (m ledger) stored() sheet {
	cells := sheet{}
	for _, r := range m.visibleRows() {
		for i, f := range m.layouts[m.last()] {
			if f.onEdge == (r.id == "") {
				cells[spot{r, i}], _, _ = m.read(spot{r, i}, m.last(), always)
			}
		}
	}
	return cells
}

// erase makes the last version erase some fields, and settles what was computed from them.
func (m *ledger) erase(fields []int) {
	before := m.fork()
	for _, i := range fields {
		m.erased[i] = m.last()
	}
	for at, v := range before.stored() {
		holder, _ := m.meaning(at.row, m.layouts[m.last()][at.field].name, m.last())
		if _, _, isOwn := before.read(at, m.last(), always); !isOwn && holder == at.field && m.lostSince(at.field, m.last(), m.last()) {
			m.results = append(m.results, result{at, v, m.last(), m.patches})
		}
	}
}

// showing gives the cells of the live fields as an export does, by row and name.
func (l layout) showing(cells sheet) map[string]datum {
	shown := map[string]datum{}
	for at, v := range cells {
		if f := l[at.field]; !f.dropped && f.shown(v) != nil {
			shown[cellName(at.row, f.name)] = f.shown(v)
		}
	}
	return shown
}

func cellName(r row, name string) string { return r.id + r.from + r.to + "." + name }

// offences counts the rows that break each constraint.
func (l layout) offences(cells sheet) map[string]int64 {
	counts := map[string]int64{}
	for at, v := range cells {
		f, equals := l[at.field], 0
		for other, w := range cells {
			if f.constraint == "unique" && other.field == at.field && f.shown(v) != nil && f.shown(v) == f.shown(w) {
				equals++
			}
		}
		if n, _ := f.shown(v).(float64); !f.dropped && (equals > 1 || f.constraint == "assert" && n >= assertedLimit) {
			counts[f.name]++
		}
	}
	return counts
}
