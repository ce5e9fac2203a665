package laws

import (
	"fmt"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/planner"
)

// line spells a row as export does, with its fields in order.
func (m rules) line(t *table, r row, read func(*property) datum) string {
	data := map[string]datum{"id": idOf(r)}
	for _, p := range t.live() {
		data[p.name] = read(p)
	}
	return m.schema().envelope(t, r, data)
}

func edgeID(r row) string {
	if _, id, parallel := strings.Cut(r.label, "#"); parallel {
		return id
	}
	return localID(r.from) + "->" + localID(r.to)
}

func (m rules) tables() []string {
	lines := []string{}
	for _, t := range m.schema().live() {
		for _, r := range m.rows(t) {
			lines = append(lines, m.line(t, r, func(p *property) datum { return m.cell(t, p, r).value }))
		}
	}
	slices.Sort(lines)
	return lines
}

// breaches counts the rows that break each rule, and their values.
type breaches map[breach]*planner.Violation

type breach struct {
	code          planner.Code
	table, column string
}

func (b breaches) add(code planner.Code, t *table, column string, values ...string) {
	key := breach{code, t.name, column}
	if b[key] == nil {
		b[key] = &planner.Violation{Code: code, TypeName: t.name, PropertyName: column, Values: map[string]int64{}}
	}
	b[key].Count++
	slices.Sort(values)
	for _, value := range slices.Compact(values) {
		b[key].Values[value]++
	}
}

func (b breaches) list() (list []planner.Violation) {
	for _, v := range b {
		list = append(list, *v)
	}
	return list
}

// describe can leave out the codes, since those of a plan name the step and not the rule.
func describe(violations []planner.Violation, withCodes bool) []string {
	lines := []string{}
	for _, v := range violations {
		if v.Code == planner.CodeOverwrite {
			v.Values = nil // a row may lose several
		}
		lines = append(lines, fmt.Sprintf("%s.%s: %d %v %s", v.TypeName, v.PropertyName, v.Count, v.Values, when(withCodes, string(v.Code))))
	}
	slices.Sort(lines)
	return lines
}

func (m rules) violations() breaches {
	found := breaches{}
	for _, t := range m.schema().live() {
		rows := m.rows(t)
		for _, p := range t.live() {
			for _, r := range rows {
				found.judge(t, p, m.cell(t, p, r))
			}
			if p.constraint == "@key" || p.constraint == "@unique" {
				m.findCollisions(found, t, rows, p.name)
			}
		}
		if t.pair != nil {
			m.findCollisions(found, t, rows, t.pairNames()...)
		}
		for _, r := range rows {
			if id := idOf(r); t.checksID && strings.ContainsAny(id[len(id)-1:], "3d") {
				found.add(planner.CodePattern, t, "id", id)
			}
		}
		if t.isEdge {
			m.judgeEdges(found, t, rows)
		}
	}
	return found
}

func (b breaches) judge(t *table, p *property, c cell) {
	number, isNumber := c.value.(float64)
	text, isText := c.value.(string)
	switch {
	case c.misfit:
		var values []string
		for _, item := range p.outsiders(c.value) {
			values = append(values, bare(item))
		}
		if _, isWords := (shape{scalar: "String", list: p.list}).read(c.value); values == nil || !isWords {
			values = []string{bare(c.value)}
		}
		b.add(planner.CodeMisfit, t, p.name, values...)
	case c.value == nil && !p.nullable:
		b.add(planner.CodeMissing, t, p.name)
	case p.limited && isNumber && (number < 0 || number > 7):
		b.add(planner.CodeRange, t, p.name, bare(number))
	case p.limited && isText && !strings.ContainsAny(text[:1], "abc"):
		b.add(planner.CodePattern, t, p.name, text)
	}
}

// findCollisions compares ends by their stored ids, and shows them by their own.
func (m rules) findCollisions(found breaches, t *table, rows []row, columns ...string) {
	var tuples, shown []string
	for _, r := range rows {
		var tuple []datum
		ends, live, joined := map[string]string{"src": r.from, "dst": r.to}, t.live(), ""
		for _, name := range columns {
			c := cell{value: localID(ends[name])}
			if i := slices.IndexFunc(live, func(p *property) bool { return p.name == name }); i >= 0 {
				c = m.cell(t, live[i], r)
			}
			if joined += ends[name]; c.value != nil && !c.misfit {
				tuple = append(tuple, c.value)
			}
		}
		if len(tuple) < len(columns) {
			continue
		}
		text := asJSON(tuple)
		if len(tuple) == 1 {
			text = bare(tuple[0])
		}
		tuples, shown = append(tuples, joined+text), append(shown, text)
	}
	for i, tuple := range tuples {
		if slices.Contains(tuples[:i], tuple) || slices.Contains(tuples[i+1:], tuple) {
			found.add(planner.CodeUnique, t, strings.Join(columns, ", "), shown[i])
		}
	}
}

func (m rules) judgeEdges(found breaches, t *table, edges []row) {
	s := m.schema()
	for _, source := range m.nodesAt(t, 0) {
		degree := len(slices.DeleteFunc(slices.Clone(edges), func(r row) bool { return r.from != source.id }))
		if degree < t.card[0] || t.card[1] > 0 && degree > t.card[1] {
			found.add(planner.CodeCardinality, t, "", fmt.Sprint(degree))
		}
	}
	for _, r := range m.stranded(t) {
		found.add(planner.CodeEndpoints, t, "", s.typeOf(r.from).name+" -> "+s.typeOf(r.to).name)
	}
	if strings.Contains(t.ties, "@src") {
		m.findCollisions(found, t, edges, "dst", "src")
	} else if t.ties != "" {
		m.findCollisions(found, t, edges, "dst")
	}
	if t.acyclic {
		for range onCycles(edges) {
			found.add(planner.CodeCycle, t, "")
		}
	}
}

// nodesAt gives the nodes that one end of an edge may be.
func (m rules) nodesAt(t *table, side int) (nodes []row) {
	for _, serial := range t.ends[side] {
		nodes = append(nodes, m.rows(m.schema().table(serial))...)
	}
	return nodes
}

// blameNewEdges leaves on a cycle only the edges that wider ends have brought, if the rule is an old one.
func (m rules) blameNewEdges(found breaches) {
	for _, t := range m.schema().live() {
		before, v := m.versions[m.now()-1].table(t.serial), found[breach{planner.CodeCycle, t.name, ""}]
		if v != nil && before != nil && !before.dropped && before.acyclic && t.ends.covers(before.ends) {
			v.Count = int64(len(slices.DeleteFunc(onCycles(m.rows(t)), func(r row) bool { return before.ends.has(m.schema().pairOf(r)) })))
		}
	}
}

// findOverwrites adds the cells that had a value, and read as another in the newest version.
func (m rules) findOverwrites(found breaches) {
	for _, t := range m.schema().live() {
		for _, r := range m.rows(t) {
			for _, p := range t.live() {
				if m.isOverwritten(t, p, r) {
					found.add(planner.CodeOverwrite, t, p.name)
				}
			}
		}
	}
}

func (m rules) isOverwritten(t *table, p *property, r row) bool {
	now := m.stored(t, p, r)
	m = m.along(t, r)
	before := m.versions[m.now()-1].table(t.serial)
	sides := map[*property][]write{}
	for _, w := range m.writes(t, p, r) {
		if w.version < m.now() {
			sides[heirOf(before, w.meant)] = append(sides[heirOf(before, w.meant)], w)
		}
	}
	for _, writes := range sides {
		if was := m.read(t, writes); was.value != nil && !same(was, now) {
			return true
		}
	}
	return false
}

// settleMerges finds the newest version's merges in which a null would hide a value.
func (m rules) settleMerges() {
	for _, t := range m.schema().live() {
		for _, source := range t.properties {
			if source.heir == 0 || source.droppedAt != m.schema().version {
				continue
			}
			p := t.property(source.heir)
			p.keepsValues = p.keepsValues || p.isLive() && slices.ContainsFunc(m.rows(t), func(r row) bool {
				return m.stored(t, p, r).value == nil && m.isOverwritten(t, p, r)
			})
			clear(m.schema().pasts)
		}
	}
}
