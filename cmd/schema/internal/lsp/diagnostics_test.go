package lsp

import (
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestADiagnosticCoversItsWord(t *testing.T) {
	t.Parallel()
	e := newEditor(t, t.TempDir())
	for source, want := range map[string]string{
		"node A { a: Strng }":                                    "Strng",
		"\ufeffnode A { /* 🙂é */ a: Strng }":                     "Strng",
		"\ufeff// 🙂\r\nnode A {\r\n\ta: /* 🙂🙂 */ Strng\r\n}\r\n": "Strng",
		"node A {\r a: Strng\r}":                                 "Strng",
		"node A { a: String @defalt(1) }":                        "@defalt",
		`node A { a: enum(x) @default("🙂 y") }`:                  `"🙂 y"`,
		"node A { a: enum(x) @default(series-b) }":               "series-b",
		`node A { a: String @assert("'🙂' == nope") }`:            "nope",
		"edge E: Missing->Missing":                               "Missing",
		"node A { a: String! }":                                  "!",
		"node A { a:":                                            "",
	} {
		e.write("a.pg", source)
		if list := e.diagnostics("a.pg"); len(list) == 0 || textIn(source, list[0].Range) != want {
			t.Errorf("%q: got %+v, want one on %q", source, list, want)
		}
	}
}

func TestAQuickFixMendsItsFault(t *testing.T) {
	t.Parallel()
	e := newEditor(t, t.TempDir())
	// Each case is the text with ⟦wrong|right⟧ in it.
	for _, c := range []string{
		"node A { /* 🙂 */ a: ⟦Strng|String⟧ }",
		"node A { a: [⟦int|I64⟧]? }",
		"⟦nodes|node⟧ A {}",
		"node ⟦a|A⟧ {}",
		"node A { ⟦Name|name⟧: String }",
		"node A { a: I32 ⟦@defalt|@default⟧(1) }",
		"node A { a: I32 ⟦@Unique|@unique⟧ }",
		"node A { a: I32 b: I32 ⟦@uniqe|@unique⟧(a, b) }",
		"node A { title: String @unique(⟦titel|title⟧) }",
		`node A { a: enum("in progress") @default(⟦in_progress|"in progress"⟧) }`,
		`node A { a: enum(closed) @remap("x", to=⟦"closd"|"closed"⟧) }`,
		`node A { a: enum(⟦v1.5|"v1.5"⟧) }`,
		"node A { title: String v: Vector(2) @embed(⟦titel|title⟧) }",
		"interface Named {} node A implements ⟦Namd|Named⟧ {}",
		"node Person {} edge E: Person -> ⟦Persn|Person⟧",
		"node A {}\r\nedge E: A -> Other⟦|\r\n\r\nnode Other {}⟧\r\n",
		"node A {} edge E: A -> A ⟦@card(3..1)|@card(1..3)⟧",
		"node A { a: I32 ⟦@convert(1)|@convert⟧ }",
		"node A { a: I32 @index⟦ @index|⟧ }",
		`node A { count: I32 @assert(⟦"cuont > 0"|"count > 0"⟧, message="m") }`,
		`node A { a: String @assert(⟦"a = \"x\""|"a == \"x\""⟧) }`,
		"⟦#|//⟧ note\nnode A {}",
		"node A { a: String⟦!|⟧ }",
		"node A {\n    a: I32⟦|\n}⟧\n\nnode B {}",
	} {
		before, rest, _ := strings.Cut(c, "⟦")
		choice, after, _ := strings.Cut(rest, "⟧")
		wrong, right, _ := strings.Cut(choice, "|")
		e.write("a.pg", before+wrong+after)
		list := e.diagnostics("a.pg")
		e.fix("a.pg", list[len(list)-1])
		if got, left := e.buffers["a.pg"], e.diagnostics("a.pg"); got != before+right+after || len(left) > 0 {
			t.Errorf("%q became %q, with %+v", c, got, left)
		}
	}
}

func TestADirectoryIsOneSchema(t *testing.T) {
	t.Parallel()
	e := newEditor(t, filepath.Join(t.TempDir(), "a b#ü"))
	must(t, os.Mkdir(e.dir, 0o777))
	e.put("edges.pg", "\xff\xfee\x00d\x00g\x00e\x00 \x00E\x00:\x00A\x00-\x00>\x00B\x00")
	e.put(".hidden.pg", "junk")
	e.write("nodes.pg", "node A {} node C {} node D {}")
	if d := e.awaitMessage("edges.pg", "B, which is not a declared node"); d.Range != (textRange{position{0, 10}, position{0, 11}}) {
		t.Errorf("it is at %v", d.Range)
	}
	e.write("more.pg", "node B {} node F {} node G {}")
	e.await("edges.pg", func(p publishedDiagnostics) bool { return len(p.Diagnostics) == 0 })

	e.write("more.pg", "node B {} node F {} node A {}")
	e.awaitMessage("nodes.pg", "already declared")
	e.notify("didClose", "nodes.pg", object{})
	e.await("nodes.pg", func(p publishedDiagnostics) bool { return len(p.Diagnostics) == 0 })
}

func TestAlternativeFilesAreSeparateSchemas(t *testing.T) {
	t.Parallel()
	e := newEditor(t, t.TempDir())
	e.put("v1.pg", "node Task { state: State } node Person {}")
	e.put("shared.pg", "enum State { open }")
	e.put("unrelated.pg", "node Broken {")
	e.write("v2.pg", `node Ticket @rename_from("Task") { state: State } node Person {} node Team {}`)
	if list := e.diagnostics("v2.pg"); len(list) > 0 {
		t.Errorf("got %+v", list)
	}
	must(t, e.rename("v2.pg", "State", "Status"))
	if _, touched := e.buffers["v1.pg"]; touched || e.buffers["shared.pg"] != "enum Status { open }" {
		t.Errorf("the buffers are %q", e.buffers)
	}
}

const (
	tasks    = "node Task {\n    slug: String @key\n    state: enum(open, done, wontfix)\n    note: String?\n}\n"
	taskRows = `{"type":"Task","data":{"slug":"a","state":"wontfix","note":"x"}}
{"type":"Task","data":{"slug":"b","state":"open"}}`
)

func filesIn(t *testing.T, dir string) map[string]string {
	files := map[string]string{}
	must(t, filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			var content []byte
			content, err = os.ReadFile(path)
			files[path] = string(content)
		}
		return err
	}))
	return files
}

func TestSavingShowsThePlanAndWritesNothing(t *testing.T) {
	t.Parallel()
	for _, hasCache := range []bool{true, false} {
		e, g := newStore(t, tasks, taskRows)
		if !hasCache {
			must(t, os.RemoveAll(filepath.Join(e.dir, ".git", "warpschema")))
		}
		before := filesIn(t, filepath.Join(e.dir, ".git"))
		e.write("schema.pg", tasks)
		for _, c := range []struct{ old, next, says, on, fixed string }{
			{", wontfix", "", "Rows such as: a", "state", `@remap("wontfix", to=`},
			{"note:", "notes:", `@rename_from("note")`, "notes", `notes: String? @rename_from("note")`},
			{`"note"`, `"nite"`, "has no property nite", "notes", `notes: String? @rename_from("note")` + "\n"},
			{"\n}", "\n    size: I32\n}", "Task.size", "size", "size: I32 @default(0)"},
			{"\n}", "\n    v: Vector(2)\n}", "Task.v", "v", "v: Vector(2)?"},
			{"\n}", "\n    u: String? @unique @from(\"nope\")\n}", "in the @from", "nope", ""},
		} {
			e.write("schema.pg", strings.Replace(e.buffers["schema.pg"], c.old, c.next, 1))
			if list := e.diagnostics("schema.pg"); len(list) > 0 {
				t.Errorf("before saving: %+v", list)
			}
			e.save("schema.pg")
			d := e.awaitMessage("schema.pg", c.says)
			if got := textIn(e.buffers["schema.pg"], d.Range); got != c.on && !strings.Contains(d.Message, "drop") {
				t.Errorf("%q is on %q", d.Message, got)
			}
			if c.fixed != "" {
				if e.fix("schema.pg", d); !strings.Contains(e.buffers["schema.pg"], c.fixed) {
					t.Errorf("no %s in\n%s", c.fixed, e.buffers["schema.pg"])
				}
			}
		}
		if got := askAt[hoverResult](e, "hover", "schema.pg", "Task"); !strings.Contains(got.Contents.Value, "Task has 2 rows") {
			t.Errorf("the hover is %q", got.Contents.Value)
		}
		if !maps.Equal(before, filesIn(t, filepath.Join(e.dir, ".git"))) {
			t.Error("the store has changed")
		}
		must(t, g.Close())
	}
}

func TestRowsAreCountedThroughARenameButNotForAnotherSchema(t *testing.T) {
	t.Parallel()
	e, _ := newStore(t, tasks, taskRows)
	e.write("schema.pg", `interface Work {} node Ticket @rename_from("Task") implements Work { slug: String @key } node Task @stored_as("t") {}`)
	for mark, want := range map[string]bool{"Work": true, "Ticket": true, "slug": true, "node ‸Task": false} {
		if got := askAt[hoverResult](e, "hover", "schema.pg", mark).Contents.Value; strings.Contains(got, "has 2 rows") != want {
			t.Errorf("%s: the hover is %q", mark, got)
		}
	}
	other := newSchema([]*document{newDocument("", filepath.Join(e.dir, "other.pg"), "node Other {}", nil)})
	if (&stores{}).review(t.Context(), other) {
		t.Errorf("got %+v", *other.planned.Load())
	}
}
