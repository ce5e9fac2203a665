package laws

import "slices"

// rewriter is the database that the lens must pass for while nobody writes late: it keeps
// typed cells, and rewrites every row at each migration.
type rewriter map[row]map[int]datum

func (db rewriter) set(r row, p *property, v datum) { db[r][p.serial] = v }

func (db rewriter) migrate(before, after *schema) {
	for _, t := range after.all() {
		old := before.table(t.serial)
		if old == nil {
			continue
		}
		for _, cells := range db {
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
		for _, r := range m.rows(t, t.ends) {
			lines = append(lines, line(t, r, func(p *property) datum {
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
