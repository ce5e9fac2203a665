package lsp

import (
	"context"
	"encoding/json"
	"maps"
	"net"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"
	"unicode/utf16"

	"github.com/sourcegraph/jsonrpc2"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/catalog"
)

// editor is a client of a server in this process. It keeps its buffers by file name, and does its
// own arithmetic on positions.
type editor struct {
	t       *testing.T
	dir     string
	conn    *jsonrpc2.Conn
	buffers map[string]string
	version int

	mutex     sync.Mutex
	published map[string]publishedDiagnostics
}

type object = map[string]any

func newEditor(t *testing.T, dir string) *editor {
	e := &editor{t: t, dir: dir, buffers: map[string]string{}, published: map[string]publishedDiagnostics{}}
	ours, theirs := net.Pipe()
	done := make(chan error)
	go func() { done <- Serve(context.Background(), theirs, theirs, Config{}) }()
	e.conn = jsonrpc2.NewConn(context.Background(), jsonrpc2.NewBufferedStream(ours, jsonrpc2.VSCodeObjectCodec{}), e)
	t.Cleanup(func() {
		_ = e.conn.Close()
		if err := <-done; err != nil {
			t.Error(err)
		}
	})
	must(t, e.conn.Call(t.Context(), "initialize", object{}, nil))
	return e
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func (e *editor) Handle(_ context.Context, _ *jsonrpc2.Conn, message *jsonrpc2.Request) {
	var p publishedDiagnostics
	if err := json.Unmarshal(*message.Params, &p); err != nil || p.URI == "" {
		if !strings.Contains(string(*message.Params), "closed") { // the test has ended
			e.t.Errorf("%s: %s", message.Method, *message.Params)
		}
		return
	}
	e.mutex.Lock()
	defer e.mutex.Unlock()
	e.published[filepath.Base(nameOf(p.URI))] = p
}

func (e *editor) uri(name string) string { return uriOf(filepath.Join(e.dir, name)) }

func (e *editor) notify(method, name string, params object) {
	e.t.Helper()
	params["textDocument"] = object{"uri": e.uri(name), "version": e.version, "text": e.buffers[name]}
	must(e.t, e.conn.Notify(e.t.Context(), "textDocument/"+method, params))
}

// write opens a buffer, or replaces its text.
func (e *editor) write(name, text string) {
	_, isOpen := e.buffers[name]
	e.buffers[name] = text
	if e.version++; isOpen {
		e.notify("didChange", name, object{"contentChanges": []contentChange{{Text: text}}})
	} else {
		e.notify("didOpen", name, object{})
	}
}

func (e *editor) put(name, text string) {
	must(e.t, os.WriteFile(filepath.Join(e.dir, name), []byte(text), 0o666))
}

func (e *editor) save(name string) {
	e.put(name, e.buffers[name])
	e.notify("didSave", name, object{})
}

func ask[Result any](e *editor, method, name string, params object) (result Result, err error) {
	params["textDocument"] = object{"uri": e.uri(name)}
	return result, e.conn.Call(e.t.Context(), "textDocument/"+method, params, &result)
}

// askAt puts the cursor at the first ‸ of a mark, or else at the start of that text.
func askAt[Result any](e *editor, method, name, mark string) Result {
	e.t.Helper()
	result, err := ask[Result](e, method, name, object{"position": e.find(name, mark)})
	must(e.t, err)
	return result
}

func (e *editor) find(name, mark string) position {
	e.t.Helper()
	at := strings.Index(e.buffers[name], strings.Replace(mark, "‸", "", 1))
	if at < 0 {
		e.t.Fatalf("no %q in\n%s", mark, e.buffers[name])
	}
	return endOf(e.buffers[name][:at+max(strings.Index(mark, "‸"), 0)])
}

var lineBreak = regexp.MustCompile("\r\n|\r|\n")

func endOf(text string) position {
	lines := lineBreak.Split(text, -1)
	return position{uint32(len(lines) - 1), uint32(len(utf16.Encode([]rune(lines[len(lines)-1]))))}
}

// byteAt panics at a position that the text does not have.
func byteAt(text string, p position) int {
	start := 0
	if p.Line > 0 {
		start = lineBreak.FindAllStringIndex(text, -1)[p.Line-1][1]
	}
	units := utf16.Encode([]rune(lineBreak.Split(text[start:], 2)[0]))
	return start + len(string(utf16.Decode(slices.Clip(units)[:p.Character])))
}

func textIn(text string, r textRange) string { return text[byteAt(text, r.Start):byteAt(text, r.End)] }

// apply sends each edit back as a change of a range, as editors do.
func (e *editor) apply(edit workspaceEdit) {
	for uri, list := range edit.Changes {
		name := filepath.Base(nameOf(uri))
		if _, isOpen := e.buffers[name]; !isOpen {
			saved, err := os.ReadFile(nameOf(uri))
			must(e.t, err)
			e.write(name, strings.TrimPrefix(string(saved), byteOrderMark))
		}
		text, changes := e.buffers[name], []contentChange{}
		for _, one := range slices.Backward(list) {
			text = text[:byteAt(text, one.Range.Start)] + one.NewText + text[byteAt(text, one.Range.End):]
			changes = append(changes, contentChange{&one.Range, one.NewText})
		}
		e.buffers[name] = text
		e.version++
		e.notify("didChange", name, object{"contentChanges": changes})
	}
}

func (e *editor) rename(name, mark, to string) error {
	e.t.Helper()
	edit, err := ask[workspaceEdit](e, "rename", name, object{"position": e.find(name, mark), "newName": to})
	e.apply(edit)
	return err
}

// await gives a file's diagnostics once they meet a condition.
func (e *editor) await(name string, isReady func(publishedDiagnostics) bool) []diagnostic {
	e.t.Helper()
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(time.Millisecond) {
		e.mutex.Lock()
		p := e.published[name]
		e.mutex.Unlock()
		if isReady(p) {
			return p.Diagnostics
		} else if time.Now().After(deadline) {
			e.t.Fatalf("the diagnostics of %s stay %+v", name, p)
		}
	}
}

// diagnostics is for the file that was last written.
func (e *editor) diagnostics(name string) []diagnostic {
	e.t.Helper()
	return e.await(name, func(p publishedDiagnostics) bool { return p.Version != nil && *p.Version == e.version })
}

func (e *editor) awaitMessage(name, part string) diagnostic {
	e.t.Helper()
	says := func(d diagnostic) bool { return strings.Contains(d.Message, part) }
	list := e.await(name, func(p publishedDiagnostics) bool { return slices.ContainsFunc(p.Diagnostics, says) })
	return list[slices.IndexFunc(list, says)]
}

func (e *editor) fix(name string, d diagnostic) {
	e.t.Helper()
	actions, err := ask[[]codeAction](e, "codeAction", name, object{"range": d.Range})
	must(e.t, err)
	at := slices.IndexFunc(actions, func(a codeAction) bool { return a.Diagnostics[0] == d })
	if at < 0 {
		e.t.Fatalf("no fix for %q in\n%s", d.Message, e.buffers[name])
	}
	e.apply(actions[at].Edit)
}

// compiled is of the buffers.
func (e *editor) compiled() *catalog.Catalog {
	e.t.Helper()
	var sources []catalog.Source
	for _, name := range slices.Sorted(maps.Keys(e.buffers)) {
		sources = append(sources, catalog.Source{Name: name, Text: e.buffers[name]})
	}
	c, err := catalog.CompileFiles(sources...)
	must(e.t, err)
	return c
}

// newStore gives an editor in a repository that has accepted a schema, and has some rows.
func newStore(t *testing.T, schema, rows string) (*editor, *applier.Graph) {
	t.Helper()
	first, err := catalog.Compile("schema.pg", []byte(schema))
	must(t, err)
	config := applier.Config{Dir: t.TempDir()}
	_, err = applier.Init(t.Context(), config, first, applier.InitOptions{})
	must(t, err)
	g, err := applier.Open(t.Context(), config)
	must(t, err)
	t.Cleanup(func() { _ = g.Close() })
	if rows != "" {
		_, err = g.Load(t.Context(), []applier.Input{{Name: "rows", Reader: strings.NewReader(rows)}}, applier.LoadOptions{})
		must(t, err)
	}
	return newEditor(t, config.Dir), g
}
