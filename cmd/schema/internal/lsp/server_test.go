package lsp

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/sourcegraph/jsonrpc2"
)

func framed(body string) string { return fmt.Sprintf("Content-Length: %d\r\n\r\n%s", len(body), body) }

func TestAMalformedMessageGetsAnErrorAndTheServerGoesOn(t *testing.T) {
	t.Parallel()
	hover := func(params string) string {
		return framed(`{"id": 7, "method": "textDocument/hover", "params": ` + params + `}`)
	}
	start := framed(`{"id": 1, "method": "initialize", "params": {}}`)
	for input, want := range map[string]string{
		start + framed(`{"id": 7, "method"`):                     "null -32700",
		start + framed(``):                                       "null -32700",
		start + "Content-Length: many\r\n\r\n{}":                 "null -32700",
		start + "Content-Length: -4\r\n\r\n":                     "null -32700",
		start + "Content-Length: 99999999999\r\n\r\n{}":          "null -32700",
		start + "Content-Length: 2\r\n\r\n" + `{"id": 7}`:        "null -32700",
		start + "hello\r\n\r\n":                                  "null -32700",
		start + framed(`null`):                                   "null -32600",
		start + framed(`[]`):                                     "null -32600",
		start + framed(`{"id": 7}`):                              "7 -32600",
		start + framed(`{"id": "a", "method": 5}`):               `"a" -32600`,
		start + framed(`{"id": [], "method": "shutdown"}`):       "null -32600",
		start + framed(`{"id": 7, "method": "nothing"}`):         "7 -32601",
		start + framed(`{"id":7,"method":"textDocument/hover"}`): "7 -32602",
		start + hover(`[1]`):                                     "7 -32602",
		start + hover(`{"position": {"line": -1}}`):              "7 -32602",
		start + hover(`{"textDocument": {"uri": "file:///a"}}`):  "7 -32602",
		hover(`{}`) + start:                                      "7 -32002",
	} {
		var out bytes.Buffer
		input += framed(`{"method": "textDocument/didChange", "params": 3}`) + framed(`{"id": 9, "method": "shutdown"}`) + framed(`{"method": "exit"}`)
		must(t, Serve(t.Context(), strings.NewReader(input), &out, Config{}))
		var got []string
		for in := bufio.NewReader(&out); ; {
			var answer struct {
				ID    json.RawMessage
				Error struct{ Code int }
			}
			if (jsonrpc2.VSCodeObjectCodec{}).ReadObject(in, &answer) != nil {
				break
			} else if answer.ID != nil && string(answer.ID) != "1" {
				got = append(got, fmt.Sprint(string(answer.ID), " ", answer.Error.Code))
			}
		}
		if !slices.Equal(got, []string{want, "9 0"}) {
			t.Errorf("%q: got %q, want %q and then the answer to shutdown", input, got, want)
		}
	}
}

func TestExitWithoutShutdownFails(t *testing.T) {
	t.Parallel()
	if Serve(t.Context(), strings.NewReader(framed(`{"method": "exit"}`)), &bytes.Buffer{}, Config{}) == nil {
		t.Error("no error")
	}
}

// The handlers are called without the protocol, which is quicker, and without the guard that would
// make an error of a panic.
func TestEveryPrefixOfEveryExampleGoesThroughEachRequest(t *testing.T) {
	t.Parallel()
	texts := []string{everyUse, "\ufeffnode A { /* 🙂 */ a: I32\r\n @assert(\"a > 0 \\u{1f642}\r\n\") }\r", "\x00n\x00o", "enum E{a,[1],@b,..}edge:"}
	for _, pattern := range []string{"examples/*.pg", "catalog/testdata/*.pg"} {
		names, _ := filepath.Glob("../../../../" + pattern)
		if len(names) == 0 {
			t.Fatalf("no file is %s", pattern)
		}
		for _, name := range names {
			text, err := os.ReadFile(name)
			must(t, err)
			texts = append(texts, string(text))
		}
	}
	for _, text := range texts {
		whole := newDocument("untitled:a", "untitled:a", text, new(1))
		for end := range len(text) + 1 {
			prefix := newDocument(whole.uri, whole.name, strings.ToValidUTF8(text[:end], ""), new(1))
			askAll(t, newSchema([]*document{prefix}), len(prefix.text))
		}
		// Typing is as often in the middle.
		s := newSchema([]*document{whole})
		for offset := 0; offset < len(whole.text); offset += 7 {
			askAll(t, s, offset)
			askAll(t, newSchema([]*document{whole.with(strings.ToValidUTF8(whole.text[:offset]+whole.text[offset+1:], ""))}), offset/2)
		}
	}
}

func askAll(t *testing.T, s *schema, offset int) {
	doc := s.docs[0]
	defer func() {
		if cause := recover(); cause != nil {
			t.Logf("at %d of %q", offset, doc.source)
			panic(cause)
		}
	}()
	r := &request{stores: &stores{}, schema: s, doc: doc, offset: doc.offset(doc.position(min(offset, len(doc.text))))}
	r.NewName, r.Range = "renamed", textRange{End: endOf(doc.source)}
	for _, method := range []string{"codeAction", "completion", "definition", "documentSymbol", "formatting", "hover", "prepareRename", "references", "rename"} {
		if _, err := handlerOf("textDocument/"+method)(r, t.Context()); err != nil && !strings.HasSuffix(method, "ename") {
			t.Errorf("%s at %d of %q: %v", method, offset, doc.source, err)
		}
	}
}
