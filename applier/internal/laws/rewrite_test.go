package laws

import (
	"slices"
	"strings"
)

// rewriter is the database that the lens must pass for while nobody writes late: it keeps
// typed cells, and rewrites every row at each migration.
type rewriter map[row]map[int]datum

func (db rewriter) set(r row, p *property, v datum) { db[r][p.serial] = v }

func (db rewriter) migrate(before, after *schema) {
	for _, source := range before.all() {
		old := source.asPartOf(after)
		t := after.table(old.serial)
		for r, cells := range db {
			if label, _, _ := strings.Cut(r.label, "#"); t.isEdge && (label != t.stored || !old.everJoined(before.pairOf(r))) {
				continue
			}
			for _, p := range source.properties {
				cells[after.current(p.serial)] = cells[p.serial]
			}
			shapes := map[int]shape{}
			for _, p := range old.properties {
				shapes[p.serial] = p.shape
			}
			for _, p := range old.properties {
				v, heir := cells[p.serial], heirOf(t, p.serial)
				if v == nil || heir.serial == p.serial {
					continue
				}
				if delete(cells, p.serial); cells[heir.serial] == nil {
					cells[heir.serial], shapes[heir.serial] = v, p.shape
				}
			}
			for _, p := range t.properties {
				if p.erased {
					delete(cells, p.serial)
				} else if v := cells[p.serial]; v != nil {
					v, _ = p.convertFrom(shapes[p.serial], v)
					cells[p.serial] = remapped(v, p.remap())
				}
			}
		}
	}
}

// tables takes the rows from the log, as a migration adds and removes none.
func (db rewriter) tables(m rules) []string {
	lines := []string{}
	for _, t := range m.schema().live() {
		for _, r := range m.rows(t) {
			lines = append(lines, m.line(t, r, func(p *property) datum {
				if v := db[r][p.serial]; v != nil {
					return v
				}
				return p.fallback
			}))
		}
	}
	slices.Sort(lines)
	return lines
}
