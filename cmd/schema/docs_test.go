package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// TestDocs runs README.md and each page of docs/, top to bottom, in a directory of its own
// that holds only a copy of examples/, as a reader has.
//
//   - A fenced block with title="NAME" is written to that file. With from="OTHER" too, it is
//     a diff without line numbers, and the file is OTHER so changed.
//   - In a console block, each "$ " line is a shell command, continued by a final backslash.
//     Its stdout and stderr follow, where a line "..." matches any lines and "…" any text within
//     a line. A command that must fail ends with "# exit N". cd and variables last.
//   - A line <!-- fresh --> starts a new directory.
//   - After a line <!-- with the client -->, git-warp is installed there, and node runs TypeScript.
//
// With -update, output that does not match is rewritten in the page.
func TestDocs(t *testing.T) {
	t.Parallel()
	pages, _ := filepath.Glob(inRepository(t, "docs/*.md"))
	readme, _ := filepath.Glob(inRepository(t, "README.md"))
	for _, page := range append(readme, pages...) {
		t.Run(filepath.Base(page), func(t *testing.T) {
			t.Parallel()
			text := readFile(t, page)
			if revised := runPage(t, filepath.Base(page), text); revised != text && *update {
				writeFile(t, "", page, revised)
			}
		})
	}
}

var (
	openingFence = regexp.MustCompile("^( *)(```+)(.*)$")
	titleField   = regexp.MustCompile(`title="([^"]+)"`)
	fromField    = regexp.MustCompile(`from="([^"]+)"`)
	exitComment  = regexp.MustCompile(`# exit (\d+)\s*$`)
)

// block is a fenced block, or else one line of prose with no info.
type block struct {
	line                int
	indent, info        string
	open, closing, body []string
}

func parsePage(t *testing.T, text string) (blocks []block) {
	lines := strings.Split(strings.ReplaceAll(text, "\r\n", "\n"), "\n")
	for i := 0; i < len(lines); i++ {
		b := block{line: i + 1, open: lines[i : i+1]}
		if fence := openingFence.FindStringSubmatch(lines[i]); fence != nil {
			length := slices.IndexFunc(lines[i+1:], func(line string) bool { return strings.TrimSpace(line) == fence[2] })
			if length < 0 {
				t.Fatalf("the fence on line %d is never closed", b.line)
			}
			b.indent, b.info = fence[1], strings.TrimSpace(fence[3])
			for _, line := range lines[i+1 : i+1+length] {
				b.body = append(b.body, strings.TrimPrefix(line, b.indent))
			}
			i += length + 1
			b.closing = lines[i : i+1]
		}
		blocks = append(blocks, b)
	}
	return blocks
}

// runPage gives the page with the real output in place of any that did not match.
func runPage(t *testing.T, name, text string) string {
	sh := newShell(t)
	var revised []string
	for _, b := range parsePage(t, text) {
		if strings.TrimSpace(b.open[0]) == "<!-- fresh -->" {
			sh = newShell(t)
		} else if b.open[0] == "<!-- with the client -->" {
			sh.installClient()
		}
		revised = append(revised, b.open...)
		for _, line := range sh.take(name, b) {
			if line != "" {
				line = b.indent + line
			}
			revised = append(revised, line)
		}
		revised = append(revised, b.closing...)
	}
	return strings.Join(revised, "\n")
}

// shell runs each command in a process of its own, and carries the directory and variables over.
type shell struct {
	t         *testing.T
	root, dir string
}

func newShell(t *testing.T) *shell {
	root := t.TempDir()
	sh := &shell{t: t, root: root, dir: filepath.Join(root, "work", "project")}
	if err := os.CopyFS(filepath.Join(sh.dir, "examples"), os.DirFS(inRepository(t, "examples"))); err != nil {
		t.Fatal(err)
	}
	writeFile(t, root, "variables", "")
	return sh
}

func (sh *shell) installClient() {
	peer, node := os.Getenv("WARP_PEER_DIR"), os.Getenv("WARPSCHEMA_NODE")
	if peer == "" || node == "" {
		sh.t.Skip("set WARP_PEER_DIR to a directory where @git-stunts/git-warp is installed, and WARPSCHEMA_NODE to Node 22.18 or later")
	}
	if err := os.Symlink(filepath.Join(peer, "node_modules"), filepath.Join(sh.dir, "node_modules")); err != nil {
		sh.t.Fatal(err)
	}
	sh.run("NODE_NO_WARNINGS=1 PATH='" + filepath.Dir(node) + "':$PATH")
}

const shellWrapper = `exec 2>&1; . "$1/variables"; set -a
eval "$2"
set -- "$1" $?; export -p >"$1/variables"; pwd >"$1/directory"; exit "$2"`

func (sh *shell) run(line string) (output string, code int) {
	binary, _ := exec.LookPath("schema")
	cmd := command(sh.dir, "sh", "-c", shellWrapper, "sh", sh.root, line)
	cmd.Env = slices.Concat(cmd.Env, isolated(filepath.Join(sh.root, "work")), []string{"SCHEMA=" + binary, "LC_ALL=C"})
	out, err := cmd.Output()
	if dir, err := os.ReadFile(filepath.Join(sh.root, "directory")); err == nil {
		sh.dir = strings.TrimSuffix(string(dir), "\n")
	}
	return strings.TrimRight(string(out), "\n"), exitCode(sh.t, err)
}

// take writes or runs a block, and gives the body that it should have.
func (sh *shell) take(page string, b block) []string {
	if title := titleField.FindStringSubmatch(b.info); title != nil {
		lines := b.body
		if from := fromField.FindStringSubmatch(b.info); from != nil {
			lines = sh.patched(page, from[1], b)
		}
		writeFile(sh.t, sh.dir, title[1], strings.Join(lines, "\n")+"\n")
	} else if b.info == "console" {
		return sh.runBlock(page, b)
	}
	return b.body
}

// patched applies a diff, each of whose old lines is the next in the file that equals it.
func (sh *shell) patched(page, name string, diff block) (lines []string) {
	rest := strings.Split(strings.TrimSuffix(readFile(sh.t, filepath.Join(sh.dir, name)), "\n"), "\n")
	for _, line := range diff.body {
		sign, text := line[0], line[1:]
		if sign != '+' {
			at := slices.Index(rest, text)
			if at < 0 {
				sh.t.Fatalf("%s:%d: %s has no line %q", page, diff.line, name, text)
			}
			lines, rest = append(lines, rest[:at]...), rest[at+1:]
		}
		if sign != '-' {
			lines = append(lines, text)
		}
	}
	return append(lines, rest...)
}

func (sh *shell) runBlock(page string, b block) (revised []string) {
	isCommand := func(line string) bool { return strings.HasPrefix(line, "$ ") }
	for at := 0; at < len(b.body); {
		place := page + ":" + strconv.Itoa(b.line+1+at)
		if !isCommand(b.body[at]) {
			sh.t.Fatalf("%s: a console block starts with a command", place)
		}
		outputAt := at + 1
		for outputAt < len(b.body) && strings.HasSuffix(b.body[outputAt-1], `\`) {
			outputAt++
		}
		end := outputAt + slices.IndexFunc(slices.Concat(b.body[outputAt:], []string{"$ "}), isCommand)
		line, want := strings.Join(b.body[at:outputAt], "\n")[len("$ "):], b.body[outputAt:end]

		got, code := sh.run(line)
		wantCode := "0"
		if comment := exitComment.FindStringSubmatch(line); comment != nil {
			wantCode = comment[1]
		}
		if strconv.Itoa(code) != wantCode {
			sh.t.Fatalf("%s: %s\nexit code %d, want %s\n%s", place, line, code, wantCode, got)
		}
		if !matchesOutput(got, strings.Join(want, "\n")) {
			if !*update {
				sh.t.Errorf("%s: %s\n--- printed\n%s\n--- the page says (-update rewrites it)\n%s", place, line, got, strings.Join(want, "\n"))
			}
			if want = nil; got != "" {
				want = strings.Split(got, "\n")
			}
		}
		revised, at = slices.Concat(revised, b.body[at:outputAt], want), end
	}
	return revised
}

func matchesOutput(got, want string) bool {
	var pattern strings.Builder
	for line := range strings.SplitSeq(strings.TrimRight(want, "\n"), "\n") {
		if strings.TrimSpace(line) == "..." {
			pattern.WriteString(`(?:.*\n)*`)
		} else {
			pattern.WriteString(strings.ReplaceAll(regexp.QuoteMeta(line), "…", ".*") + `\n`)
		}
	}
	return regexp.MustCompile(`\A` + pattern.String() + `\z`).MatchString(got + "\n")
}

func TestMatchesOutput(t *testing.T) {
	for _, c := range []struct {
		got, want string
		matches   bool
	}{
		{"a\nb\nc", "a\n...\nc", true},
		{"a\nc", "a\n...\nc", true},
		{"commit 1f3", "commit …", true},
		{"", "", true},
		{"a", "", false},
		{"a\nb", "a", false},
		{"a\nb", "a…", false},
		{"axc", "a.c", false},
	} {
		if matchesOutput(c.got, c.want) != c.matches {
			t.Errorf("%q against %q: want %t", c.got, c.want, c.matches)
		}
	}
}

func TestPageKeepsShellState(t *testing.T) {
	t.Parallel()
	const page = "```console\n$ mkdir sub && cd sub\n$ who=ada\n```\n```text title=\"a.txt\"\nhello\n```\n" +
		"```console\n$ cat a.txt \\\n    ../sub/a.txt\nhello\nhello\n$ echo $who >&2; false # exit 1\nada\n```\n" +
		"<!-- fresh -->\n```console\n$ ls\nexamples\n```\n"
	if got := runPage(t, "page", page); got != page {
		t.Errorf("the page became:\n%s", got)
	}
}
