package catalog_test

import (
	"flag"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/rogpeppe/go-internal/txtar"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/grammar"
)

var update = flag.Bool("update", false, "rewrite the expected output in testdata")

// runCases compares what run makes of each NAME.pg in an archive with the NAME.want after it.
func runCases(t *testing.T, name string, run func(t *testing.T, name string, src []byte) string) {
	path := filepath.Join("testdata", name)
	archive := readArchive(t, path)
	for i := 0; i < len(archive.Files); i += 2 {
		in, want := archive.Files[i], &archive.Files[i+1]
		t.Run(in.Name, func(t *testing.T) {
			got := strings.TrimSuffix(run(t, in.Name, in.Data), "\n") + "\n"
			if *update {
				want.Data = []byte(got)
			} else if diff := cmp.Diff(string(want.Data), got); diff != "" {
				t.Errorf("-want +got:\n%s", diff)
			}
		})
	}
	if *update {
		if err := os.WriteFile(path, txtar.Format(archive), 0o644); err != nil {
			t.Fatal(err)
		}
	}
}

func readArchive(t testing.TB, path string) *txtar.Archive {
	t.Helper()
	archive, err := txtar.ParseFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return archive
}

func compileError(t *testing.T, name string, src []byte) string {
	_, err := catalog.Compile(name, src)
	if err == nil {
		t.Fatal("it compiles")
	}
	return err.Error()
}

func TestSyntaxErrors(t *testing.T)   { runCases(t, "syntax.txtar", compileError) }
func TestSemanticErrors(t *testing.T) { runCases(t, "semantics.txtar", compileError) }

func TestLint(t *testing.T) {
	runCases(t, "lint.txtar", func(t *testing.T, name string, src []byte) string {
		c, err := catalog.Compile(name, src)
		if err != nil {
			t.Fatal(err)
		}
		return c.Lint().Error()
	})
}

func TestFormat(t *testing.T) {
	runCases(t, "format.txtar", func(t *testing.T, name string, src []byte) string {
		checkLaws(t, src)
		out, err := grammar.Format(name, src)
		if err != nil {
			t.Fatal(err)
		}
		return string(out)
	})
}
