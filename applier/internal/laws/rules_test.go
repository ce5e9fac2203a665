package laws

import (
	"cmp"
	"slices"
	"strings"
)

// row names a stored node, with id alone, or an edge.
type row struct{ id, from, to, label string }

// op is a call of a git-warp client: "add", "remove" or "set". A "repeat" is an add of a dot that
// the same patch removes.
type op struct {
	verb  string
	row   row
	key   string
	value datum
}

type commit struct {
	ops     []op
	writer  string
	lamport uint64
	// stamp is the version that the writer says it knew, and version the one that the patch belongs to.
	stamp, version int
	// seen holds the patches whose adds a remove can observe.
	seen []*commit
}

type event struct {
	*commit
	at int
}

func (e event) op() op { return e.ops[e.at] }

func (e event) compare(other event) int {
	return cmp.Or(cmp.Compare(e.lamport, other.lamport), cmp.Compare(e.writer, other.writer), cmp.Compare(e.at, other.at))
}

// rules reads a log of patches by the five rules of the lens, one write at a time.
type rules struct {
	// versions[0] is the empty schema before init.
	versions []*schema
	log      []*commit
	// newest says what is erased.
	newest *schema
}

func (m rules) now() int { return len(m.versions) - 1 }

func (m rules) schema() *schema { return m.versions[m.now()] }

func (m rules) events(r row, verb string) (events []event) {
	for _, c := range m.log {
		for at := range c.ops {
			if o := &c.ops[at]; o.verb == verb && o.row == r {
				events = append(events, event{c, at})
			}
		}
	}
	return events
}

func (m rules) visible(r row) bool {
	removes := m.events(r, "remove")
	alive := slices.ContainsFunc(m.events(r, "add"), func(add event) bool {
		return !slices.ContainsFunc(removes, func(remove event) bool { return slices.Contains(remove.seen, add.commit) })
	})
	return alive && (r.id != "" || m.visible(row{id: r.from}) && m.visible(row{id: r.to}))
}

// prefixOf relies on ids that have no colon of their own.
func prefixOf(id string) string { return id[:max(strings.LastIndex(id, ":"), 0)] }

func localID(id string) string { return id[strings.LastIndex(id, ":")+1:] }

func (m rules) isErased(serial int) bool {
	t := m.newest.table(m.newest.current(serial))
	return t != nil && t.erased
}

// rows gives the visible rows of a type.
func (m rules) rows(t *table) []row { return m.rowsBetween(t, t.ends.has) }

func (m rules) rowsBetween(t *table, joins func(pair [2]int) bool) (rows []row) {
	if m.isErased(t.serial) {
		return nil
	}
	for _, c := range m.log {
		for _, o := range c.ops {
			r := o.row
			label, _, _ := strings.Cut(r.label, "#")
			if o.verb != "add" || !t.isEdge && prefixOf(r.id) != t.stored || t.isEdge && label != t.stored || slices.Contains(rows, r) {
				continue
			}
			if pair := m.schema().pairOf(r); (!t.isEdge || joins(pair) && !m.isErased(pair[0]) && !m.isErased(pair[1])) && m.visible(r) {
				rows = append(rows, r)
			}
		}
	}
	return rows
}

// holder gives the serial of the property that has a key in a version, or 0.
func (m rules) holder(t *table, key string, version int) int {
	if t := m.versions[version].table(t.serial); t != nil {
		for _, p := range t.properties {
			if p.isLive() && p.key() == key {
				return p.serial
			}
		}
	}
	return 0
}

// write is a set, with what rule 1 makes of it.
type write struct {
	event
	meant, version int
	// named is the version in which its key last became the property's.
	named int
}

func (m rules) resolve(t *table, e event) (w write) {
	key := e.op().key
	w = write{event: e, version: e.version}
	for v := min(e.version, m.now()); v > 0 && w.meant == 0; v-- {
		w.meant, w.named = m.holder(t, key, v), v
	}
	for v := e.version + 1; v <= m.now() && w.meant == 0; v++ {
		w.meant, w.named, w.version = m.holder(t, key, v), v, v
	}
	for v := w.named - 1; v > 0 && w.meant != 0; v-- {
		before, holder := m.versions[v].table(t.serial), m.holder(t, key, v)
		if before == nil || before.property(w.meant) == nil || before.property(w.meant).key() != key || holder != 0 && holder != w.meant {
			break
		}
		if holder != 0 {
			w.named = v
		}
	}
	return w
}

// heirOf follows merges.
func heirOf(t *table, serial int) *property {
	p := t.property(serial)
	for p != nil && p.heir != 0 {
		p = t.property(p.heir)
	}
	return p
}

// writes gives those that mean a property, best first by rule 2.
func (m rules) writes(t *table, p *property, r row) (writes []write) {
	serial := m.newest.current(p.serial)
	if newest := m.newest.table(m.newest.current(t.serial)); newest != nil && newest.property(serial) != nil && heirOf(newest, serial).erased {
		return nil
	}
	adds := slices.Concat(m.events(r, "add"), m.events(r, "repeat"))
	for _, e := range m.events(r, "set") {
		cleared := t.isEdge && slices.ContainsFunc(adds, func(add event) bool { return add.compare(e) > 0 })
		if w := m.resolve(t, e); !cleared && heirOf(t, w.meant) == p && !m.isUndeclaredAgain(t, w) {
			writes = append(writes, w)
		}
	}
	slices.SortFunc(writes, func(a, b write) int {
		if isFormer := m.isFormer(t, a); a.commit == b.commit && isFormer != m.isFormer(t, b) {
			return map[bool]int{true: 1, false: -1}[isFormer]
		}
		if a.commit == b.commit && a.named != b.named {
			return b.named - a.named
		}
		return b.compare(a.event)
	})
	return writes
}

type cell struct {
	value  datum
	misfit bool
}

func (m rules) stored(t *table, p *property, r row) cell {
	m = m.along(t, r)
	return m.read(t, m.writes(t, p, r))
}

func (m rules) read(t *table, writes []write) cell {
	for i, w := range writes {
		hides := func(later write) bool { return m.hides(t, later, w) }
		if w.op().value != nil && !slices.ContainsFunc(writes[:i], hides) {
			return m.carry(t, w)
		}
	}
	return cell{}
}

// isFormer reports whether a write's property had another key by then.
func (m rules) isFormer(t *table, w write) bool {
	return heirOf(m.versions[min(w.version, m.now())].table(t.serial), w.meant).key() != w.op().key
}

// hides reports whether a later write is a null that was meant for an earlier one's property.
func (m rules) hides(t *table, later, earlier write) bool {
	past := m.pastOf(t, later.meant)
	for _, i := range past.lineTo(len(past.way) - 1) {
		v := past.versions[i]
		if t := m.versions[v].table(t.serial); heirOf(t, later.meant) == heirOf(t, earlier.meant) {
			spares := later.version < v && heirOf(t, later.meant).keepsValues
			// A key's register holds only its last write.
			return later.op().value == nil && !spares || later.meant == earlier.meant && later.op().key == earlier.op().key
		}
	}
	return false
}

// cell applies rule 4.
func (m rules) cell(t *table, p *property, r row) cell {
	if c := m.stored(t, p, r); c.value != nil {
		return c
	}
	return cell{value: p.fallback}
}

// carry applies rules 3 and 5.
func (m rules) carry(t *table, w write) cell {
	raw := w.op().value
	if raw == nil {
		return cell{}
	}
	past := m.pastOf(t, w.meant)
	way, own := past.withEncodings(), past.at(w.version)
	line := past.lineTo(len(way) - 1)
	v, start, shaped := startOf(raw, way, own, line)
	if data, ok := raw.(blob); ok && !shaped {
		raw = data.inRawJSON()
	}
	if !shaped {
		return cell{raw, true}
	}
	var stuck datum
	waits := false
	for from := start; !slices.Contains(line, start); start = past.parents[start] {
		if v == nil || way[start].reverts > 0 {
			continue
		}
		if v, shaped = way[start].back(way[past.parents[start]].shape, v); !shaped {
			// It enters, as it is, the revert that left its version behind.
			start = line[slices.IndexFunc(line, func(i int) bool { return i > from })]
			if shaped = way[start].holds(v); shaped && len(way[start].outsiders(v)) == 0 {
				stuck = v
			}
			waits = true
			break
		}
	}
	for _, i := range line[slices.Index(line, start)+1:] {
		if v == nil {
			break
		}
		switch was := way[past.parents[i]]; {
		case shaped:
			v, shaped = way[i].convertFrom(was.shape, v)
			waits = false
		case !waits || was.scalar != way[i].scalar || was.list != way[i].list:
			v, shaped = way[i].convert(v)
			waits = false
		}
		v = remapped(v, way[i].remap())
	}
	return cell{v, !shaped || stuck != nil && same(v, stuck) || len(way[len(way)-1].outsiders(v)) > 0}
}

// startOf finds the newest version, up to a value's own, that allowed it or had it
// remapped. A value that none did starts from the nearest that can read it at all.
// Of the versions that a revert has left out of the line, only one that allowed it counts.
func startOf(raw datum, way []*property, own int, line []int) (datum, int, bool) {
	for i, p := range slices.Backward(way[:own+1]) {
		if v, ok := p.read(raw); ok && len(p.outsiders(v)) == 0 {
			return v, i, true
		} else if v = remapped(v, p.remap()); ok && len(p.outsiders(v)) == 0 && slices.Contains(line, i) {
			return v, i, true
		}
	}
	var standing []*property
	for _, i := range line {
		standing = append(standing, way[i])
	}
	for at, i := range slices.Backward(line) {
		if v, ok := way[i].read(raw); ok && i <= own {
			v, _ = each(v, func(item datum) (datum, bool) { return carryWord(item, standing[:at+1]), true })
			return withoutCleared(v), i, true
		}
	}
	for _, i := range line {
		if v, ok := way[i].read(raw); ok {
			return remapped(v, way[i].remap()), i, true
		}
	}
	return nil, 0, false
}

// carryWord is for a list that mixes the words of several versions: each has a start of its own.
func carryWord(word datum, way []*property) datum {
	for i, p := range slices.Backward(way) {
		if p.scalar == "String" && len(p.outsiders(word)) == 0 {
			i++
		} else if same(remapped(word, p.remap()), word) {
			continue
		}
		for _, later := range way[i:] {
			if word = remapped(word, later.remap()); word == nil {
				return noValue
			}
		}
		break
	}
	return word
}
