package lsp

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

func TestCompletion(t *testing.T) {
	t.Parallel()
	e := newEditor(t, t.TempDir())
	e.put("other.pg", `interface Named { name: String } node Person { role: String } enum Status { open, "in progress" }`)
	for source, want := range map[string]string{
		"‸":                                  "node edge interface enum",
		"node A {}\nno‸":                     "node edge interface enum",
		"edge E: Person -> Person\n‸":        "node edge interface enum",
		"node A ‸ {}":                        "implements",
		"node A implements ‸":                "Named",
		"edge E: Person | ‸ -> Person":       "Named Person",
		"edge E: Person -> Pe‸":              "Named Person",
		"node A {\n a: [‸\n}":                "String Blob Bool I32 I64 U32 U64 F32 F64 Date DateTime Json Content Vector enum Status",
		"node A {\n a: ‸\n b: I32\n}":        "String Blob Bool I32 I64 U32 U64 F32 F64 Date DateTime Json Content Vector enum Status",
		"node A { @‸ }":                      "key unique index range check assert",
		"node A @de‸ {}":                     "description instruction stored_as table rename_from restore",
		"enum E { a @‸ }":                    "description deprecated",
		"node A { a: Status @default(‸) }":   `open "in progress"`,
		"node A { a: [Status] @default([‸":   `open "in progress"`,
		"enum E @remap(\"x\", to=‸) { a }":   "a",
		`node A { a: Status @default("‸") }`: "open in progress",
		"node A { a: Bool @default(‸":        "true false",
		"node A implements Named {\n a: I32\n @unique(a, ‸\n b: I32\n}": "a b name",
		"node A {\n a: I32\n @assert(\"a > ‸\n b: I32\n}":               "a b",
		`edge E: Person -> Person { @assert("src.‸") }`:                 "role",
		"edge E: Person -> Person { a: I32 @key(@‸) }":                  "src dst",
		"node A { ‸ }":                        "",
		"node A { a: I32 ? ? \n ‸ }":          "",
		"// @‸":                               "",
		"node A { a: I32 // b: ‸\n}":          "",
		`node A @description("mail me@‸") {}`: "",
	} {
		e.write("a.pg", strings.Replace(source, "‸", "", 1))
		var labels []string
		for _, item := range askAt[[]completionItem](e, "completion", "a.pg", source) {
			labels = append(labels, item.Label)
		}
		if got := strings.Join(labels, " "); got != want {
			t.Errorf("%q: got %q, want %q", source, got, want)
		}
	}
}

func TestEachAnnotationOfTheManualHasHelp(t *testing.T) {
	t.Parallel()
	page, err := os.ReadFile("../../../../docs/language.md")
	must(t, err)
	var documented, helped []string
	for _, row := range regexp.MustCompile("(?m)^\\| `@(\\w+)").FindAllSubmatch(page, -1) {
		documented = append(documented, string(row[1]))
	}
	for _, help := range annotationHelps {
		helped = append(helped, help.name)
	}
	slices.Sort(documented)
	if slices.Sort(helped); !slices.Equal(slices.Compact(documented), helped) {
		t.Errorf("the manual has %q, and the server %q", documented, helped)
	}
}

func TestNavigationInAFileThatDoesNotParse(t *testing.T) {
	t.Parallel()
	e := newEditor(t, t.TempDir())
	other := "interface Named { /* 🙂 */ name: String @description(\"<b>*x*</b> ```\") }\r\nenum Status { open }"
	e.put("other.pg", "\ufeff"+other)
	e.write("a.pg", "node Broken { a: ? }\nnode A implements Named {\n s: Status @default(open) @unique(name)\n half")
	for mark, want := range map[string]string{"Named": "Named", "Status": "Status", "op‸en": "open", "(name‸)": "name"} {
		found := askAt[[]location](e, "definition", "a.pg", mark)
		if len(found) != 1 || filepath.Base(found[0].URI) != "other.pg" || textIn(other, found[0].Range) != want {
			t.Errorf("%s: got %+v", mark, found)
		}
	}
	if found := askAt[[]location](e, "references", "a.pg", "name"); len(found) != 1 || found[0].URI != e.uri("a.pg") {
		t.Errorf("the references are %+v", found)
	}
	for mark, want := range map[string]string{"name": "\n````\n\n\\<b\\>\\*x\\*\\</b\\> \\`\\`\\`", "@unique": "No two rows"} {
		if got := askAt[hoverResult](e, "hover", "a.pg", mark).Contents.Value; !strings.Contains(got, want) {
			t.Errorf("%s: the hover is %q", mark, got)
		}
	}
	var names []string
	for _, s := range askAt[[]documentSymbol](e, "documentSymbol", "a.pg", "") {
		for _, s := range append([]documentSymbol{s}, s.Children...) {
			names = append(names, textIn(e.buffers["a.pg"], s.SelectionRange))
		}
	}
	if got := strings.Join(names, " "); got != "Broken a A s half" {
		t.Errorf("the symbols are %s", got)
	}
}

func TestFormatting(t *testing.T) {
	t.Parallel()
	e := newEditor(t, t.TempDir())
	for source, want := range map[string]string{
		"node A {}\n\nnode B{a:I32}\n\nnode C {}\n": "node A {}\n\nnode B {\n    a: I32\n}\n\nnode C {}\n",
		"\ufeff// 🙂\r\nnode B{a:I32}":               "\ufeff// 🙂\r\nnode B {\r\n    a: I32\r\n}\r\n",
		"node A {}\n\n\n":                           "node A {}\n",
		"node   Half {":                             "node   Half {",
	} {
		e.write("a.pg", source)
		e.apply(workspaceEdit{map[string][]textEdit{e.uri("a.pg"): askAt[[]textEdit](e, "formatting", "a.pg", "")}})
		if got := e.buffers["a.pg"]; got != want {
			t.Errorf("%q became %q", source, got)
		}
	}
}
