package laws

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
)

// The names are few, so that they often come back.
var (
	nodeNames     = []string{"A", "B", "C"}
	edgeNames     = []string{"E", "F", "G"}
	propertyNames = []string{"p", "q", "r", "s"}
	sharedNames   = []string{"i", "j"}
	words         = []string{"1", "a", "b", "c", "d"}
)

// dice makes random schemas and values.
type dice struct {
	*rand.Rand
	serials int
	// reinterprets lets a new @encoding give stored numbers another unit, which no rewriting of rows could.
	reinterprets bool
	// merges has edge types share labels and merge far more often, and leaves the nodes in peace.
	merges bool
}

func pick[T any](d *dice, items ...T) T { return items[d.IntN(len(items))] }

func (d *dice) oneIn(n int) bool { return d.IntN(n) == 0 }

func (d *dice) declare(name string) declared {
	d.serials++
	return declared{serial: d.serials, name: name}
}

func (d *dice) shape() shape {
	s := shape{scalar: pick(d, "String", "String", "String", "String", "I32", "I32", "I64", "F64", "Bool", "Date", "DateTime"), list: d.oneIn(5)}
	if d.oneIn(5) {
		s.scalar = pick(d, "U32", "U64", "F32", "Blob", vectorType, "Json", "Json")
	}
	if s.scalar == "String" && !d.oneIn(4) {
		s.values = d.enumValues()
	}
	return s
}

func (d *dice) enumValues() []string {
	kept := pick(d, words...)
	return slices.DeleteFunc(slices.Clone(words), func(word string) bool { return word != kept && d.oneIn(2) })
}

func (d *dice) value(s shape) datum {
	if s.list {
		items := []datum{}
		for range pick(d, 0, 1, 1, 1, 2, 2) {
			items = append(items, d.value(shape{scalar: s.scalar, values: s.values}))
		}
		return items
	}
	if s.values != nil {
		return pick(d, s.values...)
	}
	return pick(d, map[string][]datum{
		"String": {"a", "b", "c", "d", "1", "7", "true", "2026-01-02", "7.0", "2026-01-02T00:00:00.000Z"}, "Bool": {true, false},
		"I32": {0.0, 1.0, 7.0, -3.0}, "I64": {0.0, 1.0, 7.0, 3e9}, "F64": {0.0, 1.0, 7.0, 1.5},
		"U32": {0.0, 1.0, 7.0, 3e9}, "U64": {0.0, 1.0, 7.0, 5e9}, "F32": {0.0, 1.0, 7.0, 0.1},
		"Blob": {blob("a"), blob("7")}, vectorType: {vector{0, 1}, vector{7, 1.5}},
		"Content": {blob("a"), blob("7"), blob("a longer text")},
		"Json": {anything{"a"}, anything{7.0}, anything{true}, anything{[]datum{"a", "b"}}, anything{[]datum{"a", 1.5, nil}},
			anything{map[string]datum{"long": []datum{}, "z": map[string]datum{"k": nil}}}},
		"Date": {day(1), day(7), day(20455)}, "DateTime": {instant(7), instant(millisPerDay), instant(20455 * millisPerDay)},
	}[s.scalar]...)
}

// evolve gives a next version. It may not compile. The larger calm is, the fewer the edits.
func (d *dice) evolve(accepted *schema, calm int, hard bool) *schema {
	s := accepted.clone()
	s.dangling = len(accepted.nodes) > 0 && d.oneIn(25)
	nodeCalm, edgeCalm := calm+2, calm+2
	if d.merges {
		nodeCalm, edgeCalm = 4*nodeCalm, 3
	}
	s.nodes = reshuffle(d, s.nodes, nodeNames, nodeCalm, hard, func(name string) *table { return d.newNode(s, accepted, name) })
	nodes := slices.DeleteFunc(slices.Clone(s.nodes), func(t *table) bool { return t.dropped })
	if len(nodes) == 0 || d.merges && len(nodes) == 1 {
		return d.evolve(accepted, calm, hard)
	}
	if len(s.edges) > 1 && !d.oneIn(3) {
		d.mergeEdges(s, accepted)
	}
	s.edges = reshuffle(d, s.edges, edgeNames, edgeCalm, hard, func(name string) *table {
		return &table{declared: d.declare(name), isEdge: true, stored: fmt.Sprint("label", d.serials)}
	})
	d.evolveEnum(&s.enum, calm)
	d.evolveProperties(s.shared, sharedNames, calm, hard)
	s.shared.properties = s.shared.live()
	d.useEnum(s, accepted, s.shared)
	for _, t := range s.live() {
		before := accepted.table(t.serial)
		if d.oneIn(4 * calm) {
			t.note = pick(d, "", "x", "y")
		}
		if d.oneIn(4 * calm) {
			t.checksID = d.oneIn(3)
		}
		switch {
		case t.isEdge:
			d.evolveEdge(s, t, nodes, calm)
		case before != nil && before.dropped:
			t.implements = false // the interface may have renamed its properties since
		case d.oneIn(2 * calm):
			t.implements = !t.implements
		}
		d.evolveProperties(t, propertyNames, calm, hard)
		d.useEnum(s, accepted, t)
		d.inherit(t, s.shared, hard)
		d.evolvePair(t, calm)
		if before == nil && !d.reinterprets {
			t.keepUnits(s)
		}
		for _, p := range t.properties {
			if p.isLive() {
				p.of, p.droppedAt = 0, 0
			} else if p.droppedAt == 0 {
				p.droppedAt = s.version
			}
		}
	}
	if s.hasRivals() {
		return d.evolve(accepted, calm, hard)
	}
	return s
}

func (d *dice) evolveEdge(s *schema, t *table, nodes []*table, calm int) {
	isNew := t.ends[0] == nil
	if d.evolveEnds(s, t, nodes, calm); isNew && (d.merges || d.oneIn(2)) {
		d.shareLabel(s, t, nodes)
	}
	if d.oneIn(2 * calm) {
		t.card = pick(d, [2]int{}, [2]int{}, [2]int{0, 1}, [2]int{0, 2}, [2]int{1, 0})
	}
	if d.oneIn(2 * calm) {
		t.acyclic = !t.acyclic
	}
	if d.oneIn(2 * calm) {
		t.ties = pick(d, "", "", "@key(@src, @dst)", "@unique(@src, @dst)", "@unique(@dst)")
	}
}

// newNode takes the first prefix that was never bound, or pins a long one. That may lie within
// another's, unless it would show erased values again.
func (d *dice) newNode(s, accepted *schema, name string) *table {
	t := &table{declared: d.declare(name), stored: name}
	outer := pick(d, nodeNames...)
	if around := accepted.typeOf(outer + ":"); d.oneIn(3) && !around.erased && !slices.ContainsFunc(around.properties, func(p *property) bool { return p.erased }) {
		t.stored = fmt.Sprint(outer, ":k", t.serial)
	}
	for n := 2; slices.ContainsFunc(s.nodes, func(other *table) bool { return other.stored == t.stored }); n++ {
		t.stored = fmt.Sprint(name, "~", n)
	}
	return t
}

func (d *dice) evolveEnum(e *enum, calm int) {
	if d.merges || d.oneIn(2) {
		e.clearHints()
	}
	if d.oneIn(4 * calm) {
		e.note = pick(d, "", "x")
	}
	if e.remapHint == nil && d.oneIn(4*calm) {
		e.name = pick(d, "Word", "Term")
	}
	if was := e.values; d.oneIn(calm) {
		e.values = d.enumValues()
		e.remapHint = d.remaps(was, e.values)
	}
}

// useEnum keeps the users of the named enum in step with it. Its remap is spent for those that have
// carried it, and for one that comes to it later, if that may hold the value as it is.
func (d *dice) useEnum(s, accepted *schema, t *table) {
	for _, p := range t.live() {
		if !p.named || p.origin != 0 {
			continue
		}
		if p.values, p.remapHint = s.enum.values, s.enum.remapHint; len(p.outsiders(p.fallback)) > 0 {
			p.fallback = d.value(p.shape)
		}
		before := accepted.property(p.serial)
		if before == nil {
			continue
		}
		p.acting = maps.Clone(p.remapHint)
		maps.DeleteFunc(p.acting, func(from, to string) bool {
			joins := !before.named || before.enumName != s.enum.name
			return before.remapHint[from] == to || joins && accepted.usesEnum() && accepted.enum.name == s.enum.name &&
				accepted.enum.remapHint[from] == to && slices.Contains(p.values, from)
		})
	}
	for _, p := range t.live() {
		p.enumName = s.enum.name
	}
}

// remaps gives hints for most of the values that an enum loses, and for some others.
func (d *dice) remaps(was, now []string) (remap map[string]string) {
	for _, word := range words {
		lost := slices.Contains(was, word) && !slices.Contains(now, word)
		if to := pick(d, pick(d, now...), pick(d, now...), pick(d, now...), noValue); to != word && (lost && !d.oneIn(5) || d.oneIn(6)) {
			if remap == nil {
				remap = map[string]string{}
			}
			remap[word] = to
		}
	}
	return remap
}

// reshuffle drops, renames, restores and adds within one namespace. What carries a hint
// stays or only loses it, since the same hint again would be spent.
func reshuffle[T interface{ self() *declared }](d *dice, list []T, names []string, calm int, hard bool, create func(string) T) []T {
	free, busy := slices.Clone(names), d.oneIn(calm)
	var moving, kept, dropped []T
	restorable := map[string]T{}
	for _, item := range list {
		x := item.self()
		switch {
		case x.dropped && !x.erased:
			restorable[x.name] = item
		case x.dropped:
		case !x.hinted() && busy && !d.oneIn(3) && slices.Contains(names, x.name):
			moving = append(moving, item)
		default:
			free = slices.DeleteFunc(free, func(name string) bool { return name == x.name })
			if !x.hinted() && d.oneIn(2*calm) {
				x.dropped, x.erased, dropped = true, hard, append(dropped, item)
				continue
			} else if !x.hintsAreNews && (d.merges || !d.oneIn(4)) {
				x.clearHints()
			}
		}
		kept = append(kept, item)
	}
	d.Shuffle(len(free), func(i, j int) { free[i], free[j] = free[j], free[i] })
	for i, item := range moving {
		if x := item.self(); x.name != free[i] {
			x.name, x.formerNames, x.hintsAreNews = free[i], []string{x.name}, true
		}
	}
	for _, name := range free[len(moving):] {
		item, canRestore := restorable[name]
		switch {
		case canRestore && !d.oneIn(4):
			x := item.self()
			x.clearHints()
			x.dropped, x.restoreHint, x.hintsAreNews = false, true, true
		case len(list) > 0 && d.oneIn(calm) || len(list) == 0 && !d.oneIn(3):
			kept = append(kept, create(name))
		}
	}
	return append(kept, dropped...)
}

func (d *dice) evolveProperties(t *table, names []string, calm int, hard bool) {
	var own, others []*property
	wasPlain, known := map[int]bool{}, d.serials
	for _, p := range t.properties {
		wasPlain[p.serial] = p.isLive() && !p.hinted()
	}
	if plain := slices.DeleteFunc(t.live(), func(p *property) bool { return p.hinted() || p.origin != 0 || p.scalar == "Content" }); len(plain) > 1 && t.serial != 0 && d.oneIn(2*calm) {
		names = d.merge(plain, names)
	}
	for _, p := range t.properties {
		if p.origin != 0 || p.heir != 0 {
			others = append(others, p)
		} else {
			own = append(own, p)
		}
	}
	own = reshuffle(d, own, names, calm, hard, func(name string) *property {
		if d.oneIn(10) {
			return &property{declared: d.declare(name), shape: shape{scalar: "Content"}, nullable: !d.oneIn(4)}
		}
		return &property{declared: d.declare(name), shape: d.shape(), nullable: !d.oneIn(4)}
	})
	t.properties = slices.Concat(others, own)
	for _, p := range t.live() {
		if p.origin == 0 && (p.serial > known || d.oneIn(calm)) {
			d.edit(t, p, wasPlain[p.serial])
		}
	}
}

// merge has one property absorb another, and gives the names that are still free to use.
func (d *dice) merge(plain []*property, names []string) []string {
	d.Shuffle(len(plain), func(i, j int) { plain[i], plain[j] = plain[j], plain[i] })
	heir, source := plain[0], plain[1]
	source.heir, heir.formerNames, heir.hintsAreNews = heir.serial, []string{source.name}, true
	if heir.name < source.name && d.oneIn(2) {
		heir.formerNames, heir.name = []string{heir.name, source.name}, fmt.Sprint("m", source.serial)
	}
	return slices.DeleteFunc(slices.Clone(names), func(name string) bool { return name == source.name })
}

func (d *dice) edit(t *table, p *property, mayRemap bool) {
	if p.scalar == "Content" {
		p.nullable = !d.oneIn(4)
		return
	}
	was := p.shape
	switch roll := d.IntN(12); {
	case roll < 4 && p.scalar == "String":
		p.values = d.enumValues()
	case roll < 2:
		p.scalar = pick(d, "String", "String", "I64", "F64", "DateTime", "U64", "F32", "Json")
	case roll < 3:
		p.list = !p.list
	case roll < 5:
		p.shape = d.shape()
	case roll < 7:
		p.nullable = !p.nullable
	case roll < 8:
		p.fallback = pick(d, nil, d.value(p.shape), d.value(p.shape))
	case roll < 10:
		p.constraint = pick(d, "", "@unique", "@index", "@index", when(!t.isEdge && t.serial != 0, "@key"))
		p.limited = d.oneIn(3)
	case roll < 11 && t.serial != 0:
		p.pin = pick(d, "", "k", pick(d, propertyNames...))
	default:
		p.note = pick(d, "", "x", "y")
	}
	if p.scalar != was.scalar || d.oneIn(2) {
		p.encoding = ""
		if p.isDate() {
			p.encoding = pick(d, "", "iso", "millis", "seconds")
		} else if strings.HasSuffix(p.scalar, "64") && p.scalar != "F64" {
			p.encoding = pick(d, "", "text")
		}
	}
	if !d.reinterprets && was.encoding == "" && was.scalar == p.scalar && was.unit() != p.unit() {
		p.encoding = "iso"
	}
	if was.String() != p.String() {
		if p.remapHint = nil; p.fallback != nil {
			p.fallback = d.value(p.shape)
		}
	}
	if p.named = p.values != nil && (p.named && slices.Equal(was.values, p.values)) != d.oneIn(4); mayRemap && p.values != nil && !p.named && !d.oneIn(3) {
		if remap := d.remaps(was.values, p.values); remap != nil {
			p.remapHint, p.hintsAreNews = remap, true
		}
	}
	if p.list || p.constraint == "@key" && p.nullable || p.scalar == "Blob" || p.scalar == vectorType || p.scalar == "Json" {
		p.constraint = ""
	}
	p.limited = p.limited && !p.list && (p.isNumber() || p.scalar == "String")
}

// inherit keeps a node's copies of the interface's properties in step with it.
func (d *dice) inherit(t, shared *table, hard bool) {
	copied := map[int]bool{}
	for _, p := range t.live() {
		if p.origin == 0 {
			continue
		}
		if origin := shared.property(p.origin); origin != nil && t.implements {
			serial := p.serial
			*p = *origin
			p.serial, p.origin, copied[origin.serial] = serial, origin.serial, true
		} else {
			p.dropped, p.erased = true, hard
		}
	}
	for _, origin := range shared.properties {
		if t.implements && !copied[origin.serial] {
			p := *origin
			p.serial, p.origin, p.hintsAreNews, p.acting = d.declare("").serial, origin.serial, false, nil
			t.properties = append(t.properties, &p)
		}
	}
}

func (d *dice) evolvePair(t *table, calm int) {
	var columns []int
	if t.isEdge {
		columns = append(columns, 0)
	}
	for _, p := range t.live() {
		if !p.list {
			columns = append(columns, p.serial)
		}
	}
	if t.pair != nil && (d.oneIn(calm) || !slices.Contains(columns, t.pair[0]) || !slices.Contains(columns, t.pair[1])) {
		t.pair = nil
	} else if len(columns) > 1 && d.oneIn(3*calm) {
		d.Shuffle(len(columns), func(i, j int) { columns[i], columns[j] = columns[j], columns[i] })
		t.pair = columns[:2]
	}
}
