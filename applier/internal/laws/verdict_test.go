package laws

import (
	"fmt"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/planner"
)

// line spells a row as export does, with its fields in order.
func line(t *table, r row, read func(*property) datum) string {
	data := map[string]datum{"id": localID(r.id)}
	for _, p := range t.live() {
		data[p.name] = read(p)
	}
	if !t.isEdge {
		return asJSON(map[string]datum{"type": t.name, "data": data})
	}
	data["id"] = edgeID(r)
	return asJSON(map[string]datum{"edge": t.name, "from": localID(r.from), "to": localID(r.to), "data": data})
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
		for _, r := range m.rows(t, t.ends) {
			lines = append(lines, line(t, r, func(p *property) datum { return m.cell(t, p, r).value }))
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
		rows := m.rows(t, t.ends)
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
		if _, isList := c.value.([]datum); values == nil || isList != p.list {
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

func (m rules) findCollisions(found breaches, t *table, rows []row, columns ...string) {
	var tuples []string
	for _, r := range rows {
		var tuple []datum
		for _, name := range columns {
			c, live := cell{value: localID(r.from)}, t.live()
			if i := slices.IndexFunc(live, func(p *property) bool { return p.name == name }); i >= 0 {
				c = m.cell(t, live[i], r)
			}
			if c.value != nil && !c.misfit {
				tuple = append(tuple, c.value)
			}
		}
		if len(tuple) == 1 && len(columns) == 1 {
			tuples = append(tuples, bare(tuple[0]))
		} else if len(tuple) == len(columns) {
			tuples = append(tuples, asJSON(tuple))
		}
	}
	for i, tuple := range tuples {
		if slices.Contains(tuples[:i], tuple) || slices.Contains(tuples[i+1:], tuple) {
			found.add(planner.CodeUnique, t, strings.Join(columns, ", "), tuple)
		}
	}
}

func (m rules) judgeEdges(found breaches, t *table, edges []row) {
	s := m.schema()
	for _, source := range m.rows(s.table(t.ends[0]), [2]int{}) {
		degree := len(slices.DeleteFunc(slices.Clone(edges), func(r row) bool { return r.from != source.id }))
		if degree < t.card[0] || t.card[1] > 0 && degree > t.card[1] {
			found.add(planner.CodeCardinality, t, "", fmt.Sprint(degree))
		}
	}
	for i, ends := range t.formerEnds {
		if ends != t.ends && !slices.Contains(t.formerEnds[:i], ends) {
			for range m.rows(t, ends) {
				found.add(planner.CodeEndpoints, t, "", s.table(ends[0]).name+" -> "+s.table(ends[1]).name)
			}
		}
	}
}

// findOverwrites adds the cells that had a value, and read as another in the newest version.
func (m rules) findOverwrites(found breaches) {
	for _, t := range m.schema().live() {
		for _, r := range m.rows(t, t.ends) {
			for _, p := range t.live() {
				if m.isOverwritten(t, p, r) {
					found.add(planner.CodeOverwrite, t, p.name)
				}
			}
		}
	}
}

func (m rules) isOverwritten(t *table, p *property, r row) bool {
	before := m.versions[m.now()-1].table(t.serial)
	sides := map[*property][]write{}
	for _, w := range m.writes(t, p, r) {
		if w.version < m.now() {
			sides[heirOf(before, w.meant)] = append(sides[heirOf(before, w.meant)], w)
		}
	}
	for _, writes := range sides {
		if was := m.read(t, writes); was.value != nil && !same(was, m.stored(t, p, r)) {
			return true
		}
	}
	return false
}

// settleMerges finds the newest version's merges in which a null would hide a value.
func (m rules) settleMerges() {
	for _, t := range m.schema().live() {
		for _, source := range t.properties {
			if source.heir == 0 || m.versions[m.now()-1].table(t.serial).property(source.serial).heir != 0 {
				continue
			}
			p := t.property(source.heir)
			p.keepsValues = p.keepsValues || p.isLive() && slices.ContainsFunc(m.rows(t, t.ends), func(r row) bool {
				return m.stored(t, p, r).value == nil && m.isOverwritten(t, p, r)
			})
		}
	}
}
