//go:build linux

package main

import "fmt"

func (b *bench) computed() {
	s := b.graph(b.large, opsPerPatch)
	cold := medians(slowRuns, s.coldCheck(b.large))[0]
	remap := b.edited("conditional", "archived)", `archived) @from("status == 'done' && flag ? 'archived' : status")`)
	within("warm `plan`, a conditional remap, "+count(b.large), warm(b.runs, s.command("plan", remap, "--json").expecting(0, `"after": "archived"`))[0], "our cold `check`", cold)

	first := s.git("rev-parse", schemaRef)
	split := b.edited("split", "name: String", `first: String @from("name.split(' ', 2)[0]")  last: String @from("name.split(' ', 2)[1]")`)
	sql, stop := b.postgres()
	defer stop()
	times := medians(slowRuns,
		s.command("apply", split, "--json").expecting(0, `"applied": true`).after(func() { s.git("update-ref", schemaRef, first) }),
		sql("UPDATE items SET first = split_part(name, ' ', 1), last = split_part(name, ' ', 2)").after(func() {
			for _, statement := range []string{
				"DROP TABLE IF EXISTS items", fmt.Sprintf(itemsTable, b.large-1), "ALTER TABLE items ADD first text, ADD last text", "VACUUM ANALYZE", "CHECKPOINT",
			} {
				sql(statement).once()
			}
		}))
	faster("warm `apply`, splitting "+count(b.large)+" distinct names", times[0], "PostgreSQL `UPDATE`", times[1])
}
