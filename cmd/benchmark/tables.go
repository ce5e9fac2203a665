//go:build linux

package main

import (
	"fmt"
	"os"
	"path/filepath"
)

func (b *bench) tables() {
	loaded, dir := store{b, filepath.Join(b.dir, "loaded")}, filepath.Join(b.dir, "tables")
	loads := []process{loaded.firstLoad(16)}
	for _, format := range []string{"csv", "parquet"} {
		loads = append(loads, loaded.loading(b.tableFiles(format), 16).expecting(0, "edges created"))
	}
	times := medians(2*slowRuns+1, loads...)
	within("`load` from CSV, "+count(b.small), times[1], "from JSONL", times[0])
	within("`load` from Parquet, "+count(b.small), times[2], "from JSONL", times[0])

	copied := filepath.Join(b.dir, "items.parquet")
	times = warm(2*slowRuns+1,
		b.graph(b.large, opsPerPatch).command("export", "--type", "Item", "--format", "parquet", "--out", dir).after(func() { must(os.RemoveAll(dir)) }),
		b.duckdb()(fmt.Sprintf("COPY items TO '%s'", copied)).after(func() { must(os.RemoveAll(copied)) }))
	command("duckdb", "-csv", "-c", fmt.Sprintf("SELECT count(*) AS n FROM '%s/node-Item.parquet' JOIN '%s' USING (name, rank, status, flag)", dir, copied)).
		expecting(0, fmt.Sprintf("n\n%d\n", b.large)).once()
	within("warm `export` to Parquet, "+count(b.large)+" nodes", times[0], "DuckDB `COPY`", times[1])
}

// tableFiles has DuckDB write the rows that jsonl does, and gives their directory.
func (b *bench) tableFiles(format string) string {
	dir := filepath.Join(b.dir, "items-"+format)
	must(os.MkdirAll(dir, 0o755))
	command("duckdb", "-c", fmt.Sprintf(itemsTable, b.small-1)+fmt.Sprintf(`;
		COPY (SELECT * REPLACE (rank::TEXT AS id) FROM items) TO '%[1]s/Item.%[2]s';
		COPY (SELECT rank::TEXT AS "from", ((rank + 1) %% %[3]d)::TEXT AS "to", rank %% 100 AS weight FROM items) TO '%[1]s/Links.%[2]s'`, dir, format, b.small)).once()
	return dir
}
