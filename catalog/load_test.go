package catalog_test

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/grammar"
)

func directoryOf(t *testing.T, files map[string]string) string {
	t.Helper()
	dir := t.TempDir()
	for name, text := range files {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func TestDirectoryIsOneSchema(t *testing.T) {
	c, err := catalog.Load(directoryOf(t, map[string]string{
		"a.pg": "edge E: A -> A // no final newline", "b.pg": "\ufeffnode A {}", ".#b.pg": "junk", "notes.txt": "junk",
	}))
	if err != nil {
		t.Fatal(err)
	}
	if file := filepath.Base(c.Lookup(catalog.Node, "A").Pos.File); file != "b.pg" {
		t.Errorf("node A is in %s", file)
	}
	if mustJSON(t, mustCompile(t, c.Text())) != mustJSON(t, c) {
		t.Errorf("the joined text is another schema:\n%s", c.Text())
	}
}

func TestLoadRefusals(t *testing.T) {
	half := strings.Repeat(" ", grammar.MaxSize/2)
	var fanOut, hopeless strings.Builder
	fmt.Fprintf(&fanOut, "interface I { a: I32 @description(%q) }", strings.Repeat("x", 1<<20))
	for i := range 300 {
		fmt.Fprintf(&fanOut, "node N%d implements I {}", i)
		fmt.Fprintf(&hopeless, "node n%d {}", i)
	}
	for want, files := range map[string]map[string]string{
		"holds no .pg file":        {},
		"limit of 16 MiB":          {"a.pg": half, "b.pg": half, "c.pg": " "},
		"limit of 32 MiB":          {"a.pg": fanOut.String()},
		"limit of 64 KiB":          {"a.pg": `node A { a: String @check(a, "` + strings.Repeat("x", 64<<10+1) + `") }`},
		"stopped after 200 errors": {"a.pg": hopeless.String()},
		"b.pg:1:6: node A is":      {"a.pg": "node A {}", "b.pg": "node A {}"},
		"b.pg:1:1: expected":       {"a.pg": "nod", "b.pg": "nod"},
	} {
		if _, err := catalog.Load(directoryOf(t, files)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %.200v, want %q", err, want)
		}
	}
}

func TestLanguageReferenceCompiles(t *testing.T) {
	examples := regexp.MustCompile("(?s)```pg[^\n]*\n(.*?)```").FindAllStringSubmatch(readFile(t, "../docs/language.md"), -1)
	if len(examples) == 0 {
		t.Fatal("no examples")
	}
	for _, example := range examples {
		if warnings := mustCompile(t, example[1]).Lint(); len(warnings) > 0 {
			t.Error(warnings)
		}
		if formatted, _ := grammar.Format("example.pg", []byte(example[1])); string(formatted) != example[1] {
			t.Errorf("an example should read:\n%s", formatted)
		}
	}
}
