//go:build linux

package main

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/sourcegraph/jsonrpc2"
)

// lsp times a keystroke, from sending it to reading its diagnostics. Each leaves a schema that
// compiles, with one warning, so that the server has all of lint's work to do.
func (b *bench) lsp() {
	must(os.MkdirAll(filepath.Join(b.dir, "edited"), 0o755))
	path := b.manyTypes(filepath.Join("edited", "schema"), 1000, "enum(a, b)")
	text, err := os.ReadFile(path)
	must(err)

	server := exec.Command(b.schema, "lsp")
	in, err := server.StdinPipe()
	must(err)
	pipe, err := server.StdoutPipe()
	must(err)
	must(server.Start())
	defer func() { _, _ = in.Close(), server.Wait() }()
	out := bufio.NewReader(pipe)

	exchange(in, out, `"id": 1, "method": "initialize", "params": {}`, "capabilities")
	document := func(version int, more string) string {
		return fmt.Sprintf(`"textDocument": {"uri": %q, "version": %d%s}`, "file://"+path, version, more)
	}
	exchange(in, out, `"method": "textDocument/didOpen", "params": {`+document(0, fmt.Sprintf(`, "text": %q`, string(text)+"enum Unused { a }"))+`}`, "Unused")
	var ours, lint []time.Duration
	for i := range b.runs {
		at := fmt.Sprintf(`{"line": %d, "character": %d}`, strings.Count(string(text), "\n"), len("enum Unused"))
		start := time.Now()
		exchange(in, out, fmt.Sprintf(`"method": "textDocument/didChange", "params": {%s, "contentChanges": [{"range": {"start": %s, "end": %[2]s}, "text": "x"}]}`,
			document(i+1, ""), at), "enum Unused"+strings.Repeat("x", i+1)+",")
		ours = append(ours, time.Since(start))
		lint = append(lint, command(b.schema, "lint", path).expecting(0, "Valid").once().time)
	}
	slices.Sort(ours)
	slices.Sort(lint)
	within("`lsp`, diagnostics after a keystroke, 1k types", usage{time: ours[b.runs/2]}, "our `lint`", usage{time: lint[b.runs/2]})
}

// exchange sends the fields of one message, and reads one that must hold some text.
func exchange(in io.Writer, out *bufio.Reader, fields, want string) {
	var codec jsonrpc2.VSCodeObjectCodec
	var answer json.RawMessage
	must(codec.WriteObject(in, json.RawMessage(`{"jsonrpc": "2.0", `+fields+`}`)))
	if must(codec.ReadObject(out, &answer)); !strings.Contains(string(answer), want) {
		must(fmt.Errorf("schema lsp: want %q, got %.2000s", want, answer))
	}
}
