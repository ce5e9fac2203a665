//go:build linux

package main

import (
	"fmt"
	"path/filepath"
)

// slowRuns is the number of runs of a command that takes seconds. git-warp gets one.
const slowRuns = 5

func (s store) coldCheck(nodes int) process {
	return s.command("check", "--json").after(s.dropCache).expecting(0, fmt.Sprintf(`"edges": %d`, nodes))
}

func (b *bench) cold() {
	small, large := b.graph(b.small, opsPerPatch), b.graph(b.large, opsPerPatch)
	ours, peer := medians(slowRuns, small.coldCheck(b.small), large.coldCheck(b.large)), small.materialize(b.small).once()
	work := "cold `check`, "
	faster(work+count(b.small), ours[0], "git-warp materialize", peer)
	printRow("its memory", mib(ours[0]), "git-warp materialize", mib(peer), fmt.Sprintf("%.3g× less", peer.mib/ours[0].mib))
	within(work+count(b.large), ours[1], "ours at "+count(b.small), ours[0])
	printRow("its memory", mib(ours[1]), "", "", "")
}

func (b *bench) tiny() {
	const nodes = 1500 // a patch for each node, and one for each three edges
	s := b.graph(nodes, 7)
	faster("cold `check`, 2,000 tiny patches", medians(slowRuns, s.coldCheck(nodes))[0], "git-warp materialize", s.materialize(nodes).once())
}

// passing is a narrowing that no row is in the way of.
func (b *bench) passing() string { return b.edited("passing", ", archived", "") }

func (b *bench) narrow() {
	small, large, duckdb := b.graph(b.small, opsPerPatch), b.graph(b.large, opsPerPatch), b.duckdb()
	for _, c := range []struct {
		name, file, kept string
		exit, share      int
	}{
		{"no row in the way", b.passing(), "'open', 'active', 'done'", 0, 0},
		{"a third in the way", b.edited("refused", "done, ", ""), "'open', 'active', 'archived'", 3, 1},
	} {
		plan := func(s store, nodes int) process {
			prints := `"violations": []`
			if c.share > 0 {
				prints = fmt.Sprintf(`"done": %d`, nodes/3)
			}
			return s.command("plan", c.file, "--json").expecting(c.exit, prints)
		}
		times := warm(b.runs, plan(large, b.large), plan(small, b.small),
			duckdb("SELECT count(*) AS n FROM items WHERE status NOT IN ("+c.kept+")").expecting(0, fmt.Sprintf("n\n%d\n", b.large/3*c.share)))
		faster(fmt.Sprintf("warm `plan`, narrowing, %s, %s", count(b.large), c.name), times[0], "DuckDB count", times[2])
		within("the same", times[0], "ours at "+count(b.small), times[1])
	}
}

func (b *bench) unique() {
	times := warm(b.runs,
		b.graph(b.large, opsPerPatch).command("plan", b.edited("unique", "name: String", "name: String @unique"), "--json").expecting(0, "OG-MF-108"),
		b.duckdb()("SELECT count(*) AS n FROM (SELECT name FROM items GROUP BY name HAVING count(*) > 1)").expecting(0, "n\n0\n"))
	faster("warm `plan`, adding `@unique`, "+count(b.large), times[0], "DuckDB duplicates", times[1])
}

func (b *bench) apply() {
	s := b.graph(b.large, opsPerPatch)
	first := s.git("rev-parse", schemaRef)
	sql, stop := b.postgres()
	defer stop()
	sql(fmt.Sprintf(itemsTable, b.large-1)).once()
	sql("VACUUM ANALYZE").once()
	sql("CHECKPOINT").once()
	command("sync").once() // or each fsync waits for the data that was just made
	times := warm(b.runs,
		s.command("apply", b.passing(), "--json").expecting(0, `"applied": true`).after(func() { s.git("update-ref", schemaRef, first) }),
		sql("ALTER TABLE items ADD CONSTRAINT narrow CHECK (status IN ('open', 'active', 'done'))").
			after(func() { sql("ALTER TABLE items DROP CONSTRAINT IF EXISTS narrow").once() }))
	faster("warm `apply`, narrowing, synced, "+count(b.large), times[0], "PostgreSQL `ADD CHECK`", times[1])
}

// revert undoes a merge of two values that two thirds of the rows hold.
func (b *bench) revert() {
	s := b.graph(b.large, opsPerPatch)
	first := s.git("rev-parse", schemaRef)
	s.command("apply", b.edited("merged", "done, archived)", `archived) @remap("done", to="active")`)).once()
	merged := s.git("rev-parse", schemaRef)
	command("sync").once()
	times := warm(b.runs,
		s.command("apply", "--revert-to", "1", "--json").expecting(0, `"after": "done"`).after(func() { s.git("update-ref", schemaRef, merged) }),
		s.command("apply", b.passing(), "--json").expecting(0, `"applied": true`).after(func() { s.git("update-ref", schemaRef, first) }))
	within("warm `apply --revert-to`, merged values, "+count(b.large), times[0], "our warm `apply`", times[1])
}

func (b *bench) tail() {
	s := b.graph(b.large, opsPerPatch)
	for i := range 10 {
		s.command("graph", "write", "-", "--writer", "late").reading(fmt.Sprintf(`[
			{"op":"addNode","id":"item:new%d"}, {"op":"setProp","id":"item:new%[1]d","key":"name","value":"New"},
			{"op":"setProp","id":"item:new%[1]d","key":"status","value":"open"}, {"op":"setProp","id":"item:%[2]d","key":"status","value":"archived"},
			{"op":"addEdge","from":"item:new%[1]d","to":"item:%[2]d","label":"links"},
			{"op":"setEdgeProp","from":"item:new%[1]d","to":"item:%[2]d","label":"links","key":"weight","value":1}]`, i, b.large/10*i)).once()
	}
	// Had a plan saved the ten into the cache, the next would find a lost writer, rebuild, and show in the time.
	tip, plan := s.git("rev-parse", lateRef), s.command("plan", b.passing(), "--json")
	times := warm(b.runs,
		plan.expecting(3, `"archived": 10`).after(func() { s.git("update-ref", lateRef, tip) }),
		plan.expecting(0, `"violations": []`).after(func() { s.git("update-ref", "-d", lateRef) }))
	within("`plan` after 10 new patches, "+count(b.large), times[0], "our warm `plan`", times[1])
}

func (b *bench) load() {
	s := store{b, filepath.Join(b.dir, "loaded")}
	faster("`load`, "+count(b.small), medians(slowRuns, s.firstLoad(16))[0], "`peer.mjs bulk`", peerBulk(filepath.Join(b.dir, "bulked"), b.small, opsPerPatch).once())
	s.coldCheck(b.small).once()
}

func (s store) firstLoad(gitWarp int) process { return s.loading(s.jsonl(s.small), gitWarp) }

func (s store) loading(data string, gitWarp int) process {
	return s.command("load", data).after(func() { s.renew("--git-warp", fmt.Sprint(gitWarp)) })
}

func (b *bench) forms() {
	clients := []int{16, 17, 19}
	var loads, reads []process
	for _, gitWarp := range clients {
		s := store{b, filepath.Join(b.dir, fmt.Sprint("form-", gitWarp))}
		loads, reads = append(loads, s.firstLoad(gitWarp)), append(reads, s.coldCheck(b.small))
	}
	loaded, read := medians(2*slowRuns+1, loads...), medians(b.runs, reads...)
	for i, gitWarp := range clients[1:] {
		within(fmt.Sprintf("`load`, form %d, %s", gitWarp, count(b.small)), loaded[i+1], "the blob form", loaded[0])
		within(fmt.Sprintf("cold `check`, form %d, %s", gitWarp, count(b.small)), read[i+1], "the blob form", read[0])
	}
}

func (b *bench) infer() {
	s := b.graph(b.small, opsPerPatch)
	times := medians(slowRuns, s.command("graph", "timeline").after(s.dropCache),
		s.command("infer").after(s.dropCache).expecting(0, "enum("), s.coldCheck(b.small))
	within("cold `infer`, "+count(b.small), times[1], "reading the graph", times[0])
	within("cold `check`, "+count(b.small), times[2], "reading the graph", times[0])
}

func (b *bench) traverse() {
	s, last := b.graph(b.small, opsPerPatch), fmt.Sprintf(`"item:%d"`, b.small-1)
	peer := command("node", "warp/testdata/traverse.mjs", s.path, "g").expecting(0, last).
		reading(fmt.Sprintf(`[{"Algorithm":"bfs","From":"item:0","Direction":0,"MaxDepth":%d}]`, b.small))
	faster("warm `bfs`, "+count(b.small), warm(slowRuns, s.command("graph", "traverse", "bfs", "--from", "item:0", "--json").expecting(0, last))[0],
		"git-warp open and `bfs`", peer.once())
	neighbors := func(nodes int) process {
		return b.graph(nodes, opsPerPatch).command("graph", "neighbors", "item:7").expecting(0, "item:8")
	}
	times := warm(b.runs, neighbors(b.large), neighbors(b.small/10))
	within("warm `neighbors`, "+count(b.large), times[0], "ours at "+count(b.small/10), times[1])
}

func (b *bench) against() {
	plan := func(types int) process {
		old, next := b.manyTypes(fmt.Sprint("old", types), types, "enum(a, b)"), b.manyTypes(fmt.Sprint("new", types), types, "enum(a, b, c)")
		return command(b.schema, "plan", next, "--against", old, "--detailed-exitcode").expecting(2, fmt.Sprint("Type", types-1))
	}
	times := medians(slowRuns, plan(1000), plan(10_000))
	printRow("`plan --against`, 1k types, all changed", seconds(times[0].time), "", "", "")
	within("the same, 10k types", times[1], "ours at 1k", times[0])
}
