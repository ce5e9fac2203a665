//go:build linux

// Benchmark makes graphs, times the schema command beside git-warp, DuckDB and
// PostgreSQL as whole processes, and prints the ratios. Run it through .ci/bench,
// which installs those.
package main

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
)

// bench is one run. A failed step panics with a failure, which keeps the comparisons readable.
type bench struct {
	dir          string
	small, large int
	runs         int
	// schema is the command under test.
	schema string
}

type failure struct{ error }

func must(err error) {
	if err != nil {
		panic(failure{err})
	}
}

func main() {
	b := &bench{}
	flag.StringVar(&b.dir, "dir", filepath.Join(os.TempDir(), "warpschema-benchmark"), "where graphs are made, and kept for the next run")
	flag.IntVar(&b.small, "n", 100_000, "nodes in the small graph; the large one has ten times as many")
	flag.IntVar(&b.runs, "runs", 21, "runs of a quick command; the median counts")
	only := flag.String("only", "", "run only the comparisons whose name matches this regular expression")
	flag.Parse()
	b.large = 10 * b.small
	if err := b.run(*only); err != nil {
		fmt.Fprintln(os.Stderr, "benchmark:", err)
		os.Exit(1)
	}
}

func (b *bench) run(only string) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			f, ok := cause.(failure)
			if !ok {
				panic(cause)
			}
			err = f.error
		}
	}()
	wanted, err := regexp.Compile(only)
	must(err)
	b.dir, err = filepath.Abs(b.dir)
	must(err)
	must(os.MkdirAll(b.dir, 0o755))
	b.schema = filepath.Join(b.dir, "schema")
	command("go", "build", "-o", b.schema, "./cmd/schema").withEnv("CGO_ENABLED=0").once()

	fmt.Println("| Work | Ours | Beside | Theirs | Ratio |\n|---|---|---|---|---|")
	for _, comparison := range []struct {
		name string
		run  func()
	}{
		{"cold", b.cold}, {"tiny", b.tiny}, {"narrow", b.narrow}, {"unique", b.unique}, {"apply", b.apply},
		{"revert", b.revert}, {"tail", b.tail}, {"load", b.load}, {"forms", b.forms}, {"computed", b.computed}, {"unions", b.unions}, {"acyclic", b.acyclic},
		{"infer", b.infer}, {"traverse", b.traverse}, {"against", b.against}, {"lsp", b.lsp}, {"backfill", b.backfill}, {"queue", b.queue}, {"tables", b.tables},
		{"server", b.server}, {"remote", b.remote}, {"bulk", b.bulk}, {"backfilled", b.backfilled}, {"vectors", b.vectors}, {"edits", b.edits},
		{"keys", b.keys}, {"versions", b.versions}, {"writers", b.writers}, {"longest", b.longest},
	} {
		if wanted.MatchString(comparison.name) {
			comparison.run()
		}
	}
	return nil
}
