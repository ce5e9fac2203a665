package generate_test

import (
	"flag"
	"go/format"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/catalog/generate"
	"github.com/warpschema/warpschema/internal/nodetest"
	"github.com/warpschema/warpschema/planner"
)

var update = flag.Bool("update", false, "rewrite the goldens")

// The folders of testdata. Each holds the versions of a schema, 1.pg and on.
var folders = []string{"types", "names", "history"}

func must[T any](v T, err error) func(*testing.T) T {
	return func(t *testing.T) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return v
	}
}

func evolved(t *testing.T, versions ...string) (c *catalog.Catalog) {
	t.Helper()
	for _, source := range versions {
		plan := must(planner.Diff(c, must(catalog.Compile("schema.pg", []byte(source)))(t), planner.Options{Stored: true}))(t)
		if c = plan.Catalog(); c == nil {
			t.Fatalf("unsupported: %v", plan.Steps)
		}
	}
	return c
}

func schemaIn(t *testing.T, folder string) *catalog.Catalog {
	var versions []string
	for _, path := range must(filepath.Glob(filepath.Join("testdata", folder, "*.pg")))(t) {
		versions = append(versions, string(must(os.ReadFile(path))(t)))
	}
	return evolved(t, versions...)
}

func write(t *testing.T, path string, text []byte) string {
	must(0, os.MkdirAll(filepath.Dir(path), 0o777))(t)
	must(0, os.WriteFile(path, text, 0o666))(t)
	return path
}

func TestGoldens(t *testing.T) {
	for _, folder := range folders {
		for language, name := range map[generate.Language]string{generate.TypeScript: "schema.ts", generate.Go: "schema.go", generate.JSONSchema: "schema.json"} {
			if folder == "history" && language != generate.TypeScript {
				continue // the others know no past
			}
			got, path := must(generate.File(schemaIn(t, folder), language, generate.Options{}))(t), filepath.Join("testdata", folder, name)
			if *update {
				write(t, path, got)
			}
			if diff := cmp.Diff(string(must(os.ReadFile(path))(t)), string(got)); diff != "" {
				t.Errorf("%s (-want +got):\n%s", path, diff)
			}
		}
	}
}

// modules generates what testdata/use.mts imports, beside a copy of it.
func modules(t *testing.T) (use string, others []string) {
	dir := t.TempDir()
	add := func(name string, c *catalog.Catalog, options generate.Options) {
		others = append(others, write(t, filepath.Join(dir, name+".mts"), must(generate.File(c, generate.TypeScript, options))(t)))
	}
	for _, folder := range folders {
		add(folder, schemaIn(t, folder), generate.Options{})
	}
	add("today", schemaIn(t, "history"), generate.Options{NoFormerKeys: true})
	add("empty", evolved(t, ""), generate.Options{})
	add("interface", evolved(t, "interface I { j: Json }"), generate.Options{})
	return write(t, filepath.Join(dir, "use.mts"), must(os.ReadFile("testdata/use.mts"))(t)), others
}

func TestTypeScriptCompiles(t *testing.T) {
	use, others := modules(t)
	nodetest.TypeCheck(t, append(others, use)...)
}

func TestTypeScriptRuns(t *testing.T) {
	use, _ := modules(t)
	if out, err := nodetest.Command(t, use).CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
}

func TestOnlyTheHelpersThatAreUsed(t *testing.T) {
	// Names and texts that are spelled as helpers are do not count.
	c := evolved(t, `node A @description("remap()") { date: String  json: String @default("blob()")  @check(json, "formerly") }`)
	source := string(must(generate.File(c, generate.TypeScript, generate.Options{}))(t))
	for _, name := range []string{"remap", "date", "json", "blob", "formerly"} {
		if strings.Contains(source, "function "+name) {
			t.Errorf("the module declares %s", name)
		}
	}
}

func TestGoPassesVet(t *testing.T) {
	dir := t.TempDir()
	write(t, filepath.Join(dir, "go.mod"), []byte("module generated\n\ngo 1.24\n"))
	schemas := map[string]*catalog.Catalog{"empty": evolved(t, "")}
	for _, folder := range folders {
		schemas[folder] = schemaIn(t, folder)
	}
	for name, c := range schemas {
		source := must(generate.File(c, generate.Go, generate.Options{Package: name}))(t)
		if diff := cmp.Diff(string(must(format.Source(source))(t)), string(source)); diff != "" {
			t.Errorf("gofmt would change %s:\n%s", name, diff)
		}
		write(t, filepath.Join(dir, name, "schema.go"), source)
	}
	// A folder that is named must have a file to build, so a description that became a constraint would show.
	vet := exec.CommandContext(t.Context(), "go", "vet", "./empty", "./types", "./names", "./history")
	vet.Dir = dir
	if out, err := vet.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
}

func TestBadOptions(t *testing.T) {
	c := evolved(t, "node A {}")
	for _, name := range []string{"func", "a-b", "_", "a\nb"} {
		if _, err := generate.File(c, generate.Go, generate.Options{Package: name}); err == nil {
			t.Errorf("%q names a package", name)
		}
	}
	if _, err := generate.File(c, "rust", generate.Options{}); err == nil {
		t.Error("rust is a language")
	}
}
