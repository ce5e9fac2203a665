package laws

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

// This file holds the edge types of the model: their ends, and their merges.

// ends holds the serials of the types of the sources, and of the targets.
type ends [2][]int

func (e ends) has(pair [2]int) bool {
	return slices.Contains(e[0], pair[0]) && slices.Contains(e[1], pair[1])
}

func (e ends) pairs() (pairs [][2]int) {
	for _, from := range e[0] {
		for _, to := range e[1] {
			pairs = append(pairs, [2]int{from, to})
		}
	}
	return pairs
}

func (e ends) covers(other ends) bool {
	return !slices.ContainsFunc(other.pairs(), func(pair [2]int) bool { return !e.has(pair) })
}

func (t *table) everJoined(pair [2]int) bool {
	return t.ends.has(pair) || slices.ContainsFunc(t.formerEnds, func(e ends) bool { return e.has(pair) })
}

func (t *table) everyPair() [][2]int {
	pairs := t.ends.pairs()
	for _, former := range t.formerEnds {
		pairs = append(pairs, former.pairs()...)
	}
	return pairs
}

// typeOf gives the node type of a stored id, or an empty one.
func (s *schema) typeOf(id string) *table {
	if i := slices.IndexFunc(s.nodes, func(t *table) bool { return t.stored == prefixOf(id) }); i >= 0 {
		return s.nodes[i]
	}
	return &table{}
}

func (s *schema) pairOf(r row) [2]int { return [2]int{s.typeOf(r.from).serial, s.typeOf(r.to).serial} }

func (s *schema) spellEnd(t *table, side int) string {
	if t.wildcards[side] != "" {
		return t.wildcards[side]
	}
	var names []string
	for _, serial := range t.ends[side] {
		names = append(names, s.table(serial).name)
	}
	return strings.Join(names, " | ")
}

// current gives the serial that a table or a property has had since edge types were merged.
func (s *schema) current(serial int) int {
	for s.successors[serial] != 0 {
		serial = s.successors[serial]
	}
	return serial
}

// asPartOf gives a table under the serials that it has in a later schema.
func (t *table) asPartOf(later *schema) *table {
	t = t.clone()
	t.serial = later.current(t.serial)
	for _, p := range t.properties {
		p.serial, p.heir = later.current(p.serial), later.current(p.heir)
	}
	return t
}

// along gives the rules for one row, to which a merged type has always been the one that held it.
func (m rules) along(t *table, r row) rules {
	if t.forebears == nil {
		return m
	}
	now, past := m.schema(), []int{t.serial}
	for heir := t; ; {
		i := slices.IndexFunc(heir.forebears, func(f *table) bool { return f.everJoined(now.pairOf(r)) })
		if i < 0 {
			break
		}
		heir = heir.forebears[i]
		past = append(past, heir.serial)
	}
	oldest := past[len(past)-1]
	if now.pasts[oldest] == nil {
		for _, s := range m.versions {
			view := &schema{}
			for _, old := range s.edges {
				if slices.Contains(past, old.serial) {
					own := *old
					own.properties = slices.DeleteFunc(slices.Clone(old.properties), func(p *property) bool { return p.of != 0 && !slices.Contains(past, p.of) })
					view.edges = []*table{own.asPartOf(now)}
				}
			}
			now.pasts[oldest] = append(now.pasts[oldest], view)
		}
	}
	return rules{now.pasts[oldest], m.log, m.newest}
}

func (d *dice) end(nodes []*table) (serials []int, wildcard string) {
	for range pick(d, 1, 1, 1, 2) {
		serials = append(serials, pick(d, nodes...).serial)
	}
	slices.Sort(serials)
	if d.oneIn(8) {
		wildcard = pick(d, "*", "Shared")
	}
	return slices.Compact(serials), wildcard
}

// evolveEnds comes after the nodes, which wildcards follow.
func (d *dice) evolveEnds(s *schema, t *table, nodes []*table, calm int) {
	was := t.ends
	for side, serials := range was {
		kept := slices.DeleteFunc(slices.Clone(serials), func(serial int) bool { return s.table(serial).dropped })
		switch t.ends[side] = kept; {
		case len(kept) == 0 && t.wildcards[side] == "" || serials == nil || d.oneIn(10*calm):
			t.ends[side], t.wildcards[side] = d.end(nodes)
		case d.oneIn(6 * calm):
			t.ends[side], t.wildcards[side] = slices.Compact(slices.Sorted(slices.Values(append(kept, pick(d, nodes...).serial)))), ""
		case len(kept) > 1 && d.oneIn(3*calm):
			t.ends[side], t.wildcards[side] = kept[1:], ""
		}
		var members []int
		for _, node := range nodes {
			if t.wildcards[side] == "*" || t.wildcards[side] == "Shared" && node.implements {
				members = append(members, node.serial)
			}
		}
		if members != nil {
			t.ends[side] = members
		} else if t.wildcards[side] = ""; len(t.ends[side]) == 0 {
			t.ends[side] = []int{nodes[0].serial}
		}
	}
	if !t.ends.covers(was) || !was.covers(t.ends) {
		t.shelved = slices.DeleteFunc(slices.Clone(t.shelved), was.has)
	}
	if !t.ends.covers(was) {
		t.formerEnds = append(slices.Clip(t.formerEnds), was)
	}
}

// rivals reports whether two edge types ever had a label between the same types.
func (t *table) rivals(other *table) bool {
	return t != other && t.stored == other.stored && slices.ContainsFunc(t.everyPair(), other.everJoined)
}

func (s *schema) hasRivals() bool {
	return slices.ContainsFunc(s.edges, func(t *table) bool { return slices.ContainsFunc(s.edges, t.rivals) })
}

// shareLabel gives a new edge type the label of another, if it finds ends that allow it.
func (d *dice) shareLabel(s *schema, t *table, nodes []*table) {
	own := *t
	for range 8 {
		other := pick(d, s.edges...)
		if t.stored = other.stored; other != t && other.stored != own.stored && !other.dropped && !slices.ContainsFunc(s.edges, t.rivals) {
			return
		}
		t.ends, t.wildcards = ends{{pick(d, nodes...).serial}, {pick(d, nodes...).serial}}, [2]string{}
	}
	*t = own
}

// mergeEdges makes one of some edge types that have the same label, and no hints left.
func (d *dice) mergeEdges(s, accepted *schema) {
	label := pick(d, s.edges...).stored
	sources := slices.DeleteFunc(accepted.live(), func(t *table) bool {
		return t.stored != label || t.hinted() || slices.ContainsFunc(t.live(), func(p *property) bool { return p.hinted() })
	})
	if len(sources) < 2 {
		return
	}
	d.Shuffle(len(sources), func(i, j int) { sources[i], sources[j] = sources[j], sources[i] })
	sources = sources[:pick(d, 2, len(sources))]
	// The one that keeps its name leads, and the others follow by theirs.
	slices.SortFunc(sources[1:], func(a, b *table) int { return strings.Compare(a.name, b.name) })
	first, successors := sources[0], maps.Clone(s.successors)
	one := &table{declared: d.declare(first.name), isEdge: true, stored: label, card: first.card, acyclic: first.acyclic, ties: first.ties, forebears: sources}
	namesakes := map[string]*property{}
	for _, t := range sources {
		if successors[t.serial] = one.serial; t != first {
			one.formerNames, one.hintsAreNews = append(one.formerNames, t.name), true
		}
		for side := range one.ends {
			one.ends[side] = slices.Compact(slices.Sorted(slices.Values(slices.Concat(one.ends[side], t.ends[side]))))
		}
		one.formerEnds, one.shelved = append(one.formerEnds, t.formerEnds...), append(one.shelved, t.shelved...)
		for _, p := range t.withNoNews().properties {
			switch namesake := namesakes[p.name]; {
			case !p.isLive():
				if p.of == 0 {
					p.of = t.serial
				}
			case namesake == nil:
				namesakes[p.name], p.nullable = p, p.nullable || p.constraint != "@key" && !d.oneIn(4)
			case (namesake.scalar == "Content") != (p.scalar == "Content"):
				return
			default:
				successors[p.serial] = namesake.serial
				continue
			}
			one.properties = append(one.properties, p)
		}
	}
	slices.SortStableFunc(one.properties, func(a, b *property) int { return a.droppedAt - b.droppedAt })
	s.successors = successors
	for _, p := range one.properties {
		p.heir = s.current(p.heir)
	}
	s.edges = append(slices.DeleteFunc(s.edges, func(t *table) bool { return successors[t.serial] != 0 }), one)
}

// keepUnits spares the dates of merging types an encoding that would give their numbers another unit.
func (t *table) keepUnits(s *schema) {
	for _, f := range t.forebears {
		for _, was := range f.live() {
			if p := heirOf(t, s.current(was.serial)); was.encoding == "" && was.scalar == p.scalar && was.unit() != p.unit() {
				p.encoding = "iso"
			}
		}
	}
}

// stranded gives the edges between former ends.
func (m rules) stranded(t *table) []row {
	return m.rowsBetween(t, func(pair [2]int) bool {
		return t.everJoined(pair) && !t.ends.has(pair) && !slices.Contains(t.shelved, pair)
	})
}

// onCycles gives the edges whose target leads to their source.
func onCycles(edges []row) []row {
	return slices.DeleteFunc(slices.Clone(edges), func(edge row) bool {
		reached := []string{edge.to}
		for i := 0; i < len(reached); i++ {
			for _, next := range edges {
				if next.from == reached[i] && !slices.Contains(reached, next.to) {
					reached = append(reached, next.to)
				}
			}
		}
		return !slices.Contains(reached, edge.from)
	})
}

// envelope gives a line's fields beside its data, with the type of each end that may be of several.
func (s *schema) envelope(t *table, r row, data map[string]datum) string {
	if !t.isEdge {
		return asJSON(map[string]datum{"type": t.name, "data": data})
	}
	fields := map[string]datum{"edge": t.name, "from": localID(r.from), "to": localID(r.to), "data": data}
	if len(t.ends[0]) > 1 {
		fields["from_type"] = s.typeOf(r.from).name
	}
	if len(t.ends[1]) > 1 {
		fields["to_type"] = s.typeOf(r.to).name
	}
	return asJSON(fields)
}

// floodEdges joins the nodes that flood has made.
func (c *chain) floodEdges(s *straggler) (ops []op) {
	now := c.schema()
	for _, t := range now.edges {
		var rows []row
		for _, pair := range t.everyPair() {
			id := func(side int) string { return fmt.Sprint(now.table(pair[side]).stored, ":", s.name, "-", side) }
			if r := (row{from: id(0), to: id(1), label: t.stored}); !slices.Contains(rows, r) && (len(rows) < 2 || c.oneIn(3)) {
				rows, ops = append(rows, r), append(ops, op{verb: "add", row: r})
				ops = append(ops, c.anyValues(t, r, s.version)...)
			}
		}
	}
	return ops
}
