//go:build linux

package main

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
)

const (
	keyed = `node Item {
    code: String @key
    rank: I32
    status: enum(open, active, done, archived)
    flag: Bool
}

edge Links: Item -> Item {
    weight: I32
}
`
	// keyedTables reads the same files into tables with the same keys.
	keyedTables = `CREATE TABLE items (code VARCHAR PRIMARY KEY, rank INTEGER NOT NULL, status ENUM('open', 'active', 'done', 'archived') NOT NULL, flag BOOLEAN NOT NULL);
		CREATE TABLE links (src VARCHAR, dst VARCHAR, weight INTEGER NOT NULL, PRIMARY KEY (src, dst));
		INSERT INTO items SELECT data.code, data.rank, data.status, data.flag FROM read_json('%s');
		INSERT INTO links SELECT "from", "to", data.weight FROM read_json('%s');`
	sortedCopies = `COPY (SELECT * FROM items ORDER BY code) TO '%[1]s.items' (FORMAT json);
		COPY (SELECT * FROM links ORDER BY src, dst) TO '%[1]s.links' (FORMAT json);`
)

// bulk moves keyed nodes, and edges between far-apart ones, in and out.
func (b *bench) bulk() {
	nodes := b.file("keyed-nodes.jsonl", func(w io.Writer) {
		for i := range b.large {
			fmt.Fprintf(w, `{"type":"Item","data":{"code":"c%d","rank":%[1]d,"status":%q,"flag":%t}}`+"\n", i, status(i), i%2 == 0)
		}
	})
	edges := b.file("keyed-edges.jsonl", func(w io.Writer) {
		for i := range b.large {
			fmt.Fprintf(w, `{"edge":"Links","from":"c%d","to":"c%d","data":{"weight":%d}}`+"\n", i, (i*7919+1)%b.large, i%100)
		}
	})
	s, database, out := store{b, filepath.Join(b.dir, "keyed")}, filepath.Join(b.dir, "keyed.duckdb"), filepath.Join(b.dir, "exported")
	times := medians(slowRuns,
		s.command("load", nodes, edges).expecting(0, "Loaded").after(func() { s.restart(keyed) }),
		command("duckdb", database, fmt.Sprintf(keyedTables, nodes, edges)).after(func() { must(os.RemoveAll(database)) }))
	within("`load` from JSONL, keyed, "+count(b.large), times[0], "DuckDB with primary keys", times[1])
	printRow("its memory", mib(times[0]), "DuckDB", mib(times[1]), "")

	times = medians(slowRuns,
		s.command("export").writing(out),
		command("duckdb", "-readonly", database, fmt.Sprintf(sortedCopies, out)))
	command("wc", "-l", out).expecting(0, fmt.Sprint(2*b.large, " ")).once()
	within("`export` to JSONL, "+count(b.large), times[0], "DuckDB's sorted `COPY`", times[1])
}

// restart leaves a store with a schema and no rows.
func (s store) restart(schema string, flags ...string) {
	s.remove()
	s.command(append([]string{"init", s.text(filepath.Base(s.path)+".pg", schema)}, flags...)...).once()
}

// backfilled checks a graph before and after a backfill of a rename.
func (b *bench) backfilled() {
	compare := func(work string, s store, renamed string) {
		s.command("apply", b.text("renamed.pg", renamed)).once()
		check := s.command("check", "--json").expecting(0, `"violations": []`)
		before := warm(slowRuns, check)[0]
		s.command("backfill", "--writer", "backfill").once()
		within("warm `check` after a `backfill`, "+work, warm(slowRuns, check)[0], "before it", before)
	}
	compare(count(b.large), b.graph(b.large, opsPerPatch), strings.Replace(accepted, "rank: I32", `points: I32 @rename_from("rank")`, 1))

	const properties = 500
	var wide strings.Builder
	for p := range properties {
		fmt.Fprintf(&wide, "    p%d: I32?\n", p)
	}
	schema := "node Item {\n" + wide.String() + "}\n"
	s := b.loaded("sparse", schema, func(w io.Writer) {
		for i := range b.small {
			fmt.Fprintf(w, `{"type":"Item","id":"%d","data":{"p%d":%[1]d}}`+"\n", i, i%properties)
		}
	})
	compare(fmt.Sprintf("%s rows of %d sparse properties", count(b.small), properties), s, strings.Replace(schema, "p0: I32?", `first: I32? @rename_from("p0")`, 1))
}
