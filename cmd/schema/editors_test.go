package main

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/warpschema/warpschema/internal/scalar"
)

func TestNeovimGetsDiagnosticsAQuickFixAndARename(t *testing.T) {
	t.Parallel()
	nvim := os.Getenv("WARPSCHEMA_NVIM")
	if nvim == "" {
		t.Skip("set WARPSCHEMA_NVIM to the nvim program, 0.11 or later")
	}
	dir, home := newTracker(t), t.TempDir()
	source := strings.Replace(readFile(t, inRepository(t, "examples/tracker-v1.pg")), "title: String", "/* 🙂 é */ title: Strng", 1)
	writeFile(t, dir, "schema.pg", "\ufeff"+strings.ReplaceAll(source, "\n", "\r\n"))
	blocks := parsePage(t, readFile(t, inRepository(t, "docs/editing.md")))
	setUp := blocks[slices.IndexFunc(blocks, func(b block) bool { return b.info == "lua" })]
	writeFile(t, home, "init.lua", strings.Join(setUp.body, "\n"))

	cmd := command(dir, nvim, "--headless", "-n", "-i", "NONE", "-u", filepath.Join(home, "init.lua"), "-l", inRepository(t, "cmd/schema/testdata/neovim.lua"))
	for _, name := range []string{"HOME", "XDG_CONFIG_HOME", "XDG_DATA_HOME", "XDG_STATE_HOME", "XDG_CACHE_HOME"} {
		cmd.Env = append(cmd.Env, name+"="+home)
	}
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	plan := runSchema(t, dir, 0, "plan", "schema.pg", "--json", "--deny", "drop_property,add_property")
	if !strings.Contains(plan, `"rename_property"`) || !strings.Contains(plan, `"change_enum_constraint"`) {
		t.Errorf("the plan of the edited file lacks the rename or the remap:\n%s", plan)
	}
}

func TestTheTextMateGrammarInARealTokenizer(t *testing.T) {
	t.Parallel()
	packages := os.Getenv("WARPSCHEMA_TEXTMATE_DIR")
	if packages == "" {
		t.Skip("set WARPSCHEMA_TEXTMATE_DIR to a directory where npm has installed the packages of .ci/textmate")
	}
	source := `// node Commented
enum Status @remap("old", to=null) { series-a @deprecated, "in \"q\d" /* } */, Upper }
node Task @card(0..1) implements Named {
    node: [Status]? @default(true) @owner(-1.5)
    kind: enum(edge, 2fa)
    @key(@src)
}
node Unclosed {
edge Blocks: Task | Bug -> * {
`
	want := map[string]string{
		"// node Commented": "comment.line", "/*": "comment.block", "enum": "storage.type", "Status": "entity.name.type",
		"@remap": "keyword.control", "old": "string.quoted", "to": "variable.parameter", "null": "constant.language",
		"series-a": "variable.other.constant", "Upper": "variable.other.constant", "2fa": "variable.other.constant",
		"@deprecated": "entity.name.function", `\"`: "constant.character.escape", `\d`: "invalid", "implements": "storage.modifier",
		"Named": "entity.name.type", "0": "constant.numeric", "..": "keyword.operator", "node": "variable.other.property",
		"?": "keyword.operator", "-1.5": "constant.numeric", "@src": "variable.language", "edge": "storage.type",
		"Blocks": "entity.name.type", "->": "keyword.operator",
	}
	for _, spec := range scalar.All {
		source, want[spec.Name] = source+"p: "+spec.Name+"\n", "support.type"
	}
	dir := t.TempDir()
	writeFile(t, dir, "schema.pg", source)
	out, err := command(dir, "node", inRepository(t, "cmd/schema/testdata/tokenize.cjs"), packages,
		inRepository(t, "examples/vscode/pg.tmLanguage.json"), "schema.pg").CombinedOutput()
	if err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	for token, scope := range want {
		if !strings.Contains("\n"+string(out), "\n"+token+"\t"+scope) {
			t.Errorf("%s is nowhere %s", token, scope)
		}
	}
	if t.Failed() {
		t.Logf("%s", out)
	}
}
