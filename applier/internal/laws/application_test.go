package laws

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/catalog/generate"
	"github.com/warpschema/warpschema/internal/lineage"
	"github.com/warpschema/warpschema/internal/nodetest"
	"github.com/warpschema/warpschema/warp"
)

// This file holds an application that runs on generated TypeScript.

// runtime is one Node process, which all seeds share.
type runtime struct {
	sync.Mutex
	in  *json.Encoder
	out *json.Decoder
	dir string
}

func startRuntime(t *testing.T) *runtime {
	if os.Getenv("WARP_PEER_DIR") == "" {
		t.Skip("set WARP_PEER_DIR to a directory whose node_modules holds @git-stunts/git-warp")
	}
	node := nodetest.Command(t, "testdata/application.mjs")
	var stderr bytes.Buffer
	node.Stderr = &stderr
	r := &runtime{in: json.NewEncoder(must(node.StdinPipe())(t)), out: json.NewDecoder(must(node.StdoutPipe())(t)), dir: t.TempDir()}
	must(0, node.Start())(t)
	t.Cleanup(func() {
		_ = node.Wait() // the test's context has ended it
		t.Log(&stderr)
	})
	return r
}

// invocation is a call of readT, or of writeT if it has values.
type invocation struct {
	Name   string                     `json:"name"`
	ID     string                     `json:"id"`
	From   string                     `json:"from"`
	To     string                     `json:"to"`
	Label  string                     `json:"label"`
	Props  map[string]json.RawMessage `json:"props"`
	Values map[string]datum           `json:"values"`
}

// outcome has a result, or else the property that an error names.
type outcome struct {
	Result            map[string]datum
	Property, Message string
}

// release is the application as generated for a store's accepted schema.
type release struct {
	*store
	runtime      *runtime
	catalog      *catalog.Catalog
	path, source string
	comments     map[*catalog.Type]string
	// lines has every rule of the schema, and types leaves out the constraints.
	lines, types map[string]*jsonschema.Schema
}

func (r *runtime) release(s *store) *release {
	c := must(s.Schema(s.t.Context(), 0))(s.t)
	a := &release{store: s, runtime: r, catalog: c, source: string(must(generate.File(c, generate.TypeScript, generate.Options{}))(s.t))}
	a.path, a.comments = filepath.Join(r.dir, filepath.Base(s.t.Name())+".mts"), map[*catalog.Type]string{}
	must(0, os.WriteFile(a.path, []byte(a.source), 0o666))(s.t)
	lax := compile(s.t, c.Text())
	for _, t := range lax.Types {
		t.Constraints = nil
	}
	a.lines, a.types = validators(s.t, c), validators(s.t, lax)
	return a
}

// validators gives the JSON Schema of each type's line.
func validators(t *testing.T, c *catalog.Catalog) map[string]*jsonschema.Schema {
	compiler, text := jsonschema.NewCompiler(), must(generate.File(c, generate.JSONSchema, generate.Options{}))(t)
	must(0, compiler.AddResource("line.json", must(jsonschema.UnmarshalJSON(bytes.NewReader(text)))(t)))(t)
	byType := map[string]*jsonschema.Schema{}
	for _, of := range c.Types {
		if of.Kind != catalog.Interface {
			byType[of.Name] = must(compiler.Compile(fmt.Sprintf("line.json#/$defs/%s.%s", of.Kind, of.Name)))(t)
		}
	}
	return byType
}

func (a *release) invoke(repository string, calls []invocation) (outcomes []outcome) {
	a.runtime.Lock()
	defer a.runtime.Unlock()
	must(0, a.runtime.in.Encode(map[string]datum{"module": a.path, "repository": repository, "calls": append([]invocation{}, calls...)}))(a.t)
	must(0, a.runtime.out.Decode(&outcomes))(a.t)
	return outcomes
}

// exportedRow is a line of an export, and where the raw graph has it.
type exportedRow struct {
	row
	of    *catalog.Type
	keys  *lineage.Type
	line  map[string]datum
	cells map[string]datum
	// isViolating also tells of a misfit that is spelled as a value would be.
	isViolating bool
}

func (r exportedRow) invocation(verb string) invocation {
	return invocation{Name: verb + r.of.Name, ID: r.id, From: r.from, To: r.to, Label: r.label}
}

func (a *release) rows() (rows []exportedRow) {
	violating := map[string]bool{}
	for text := range strings.Lines(a.export(applier.ExportOptions{Violating: true})) {
		violating[text] = true
	}
	for text := range strings.Lines(a.export(applier.ExportOptions{})) {
		r := exportedRow{isViolating: violating[text]}
		must(0, json.Unmarshal([]byte(text), &r.line))(a.t)
		r.cells, _ = r.line["data"].(map[string]datum)
		field := func(name string) string { text, _ := r.line[name].(string); return text }
		id := fmt.Sprint(r.cells["id"])
		if r.of = a.catalog.Lookup(catalog.Node, field("type")); r.of != nil {
			r.id, r.keys = r.of.Stored+":"+id, lineage.Of(r.of)
		} else {
			r.of = a.catalog.Lookup(catalog.Edge, field("edge"))
			from := cmp.Or(a.catalog.Lookup(catalog.Node, field("from_type")), a.catalog.ByID(r.of.Ends.From))
			to := cmp.Or(a.catalog.Lookup(catalog.Node, field("to_type")), a.catalog.ByID(r.of.Ends.To))
			r.row = row{from: from.Stored + ":" + field("from"), to: to.Stored + ":" + field("to"), label: r.of.Stored + when(!strings.Contains(id, "->"), "#"+id)}
			r.keys = lineage.Of(r.of, r.of.ForebearsOf(catalog.Ends{From: from.ID, To: to.ID})...)
		}
		rows = append(rows, r)
	}
	return rows
}

// rawProps gives what a raw client reads of each row.
func (s *store) rawProps(rows []exportedRow) (all []map[string]json.RawMessage) {
	state := must(s.Raw().Read(s.t.Context(), warp.Query{}))(s.t)
	defer state.Close()
	for _, r := range rows {
		family, at, _ := state.FindNode([]byte(r.id))
		if r.id == "" {
			family, at, _ = state.FindEdge([]byte(r.from), []byte(r.to), []byte(r.label))
		}
		props := map[string]json.RawMessage{}
		for _, column := range family.Columns() {
			if code, _ := column.Get(at); code != 0 {
				stored, _ := column.Value(code)
				props[column.Key()] = stored.AppendJSON(nil)
			}
		}
		all = append(all, props)
	}
	return all
}

// read calls readT on each row, as our own reducer or the real client gives it.
func (a *release) read(rows []exportedRow, throughClient bool) []outcome {
	var calls []invocation
	for i, props := range a.rawProps(rows) {
		calls = append(calls, rows[i].invocation("read"))
		calls[i].Props = props
	}
	if !throughClient {
		return a.invoke("", calls)
	}
	var updates strings.Builder
	for name, target := range a.refs() {
		fmt.Fprintln(&updates, "update", name, target)
	}
	git := exec.CommandContext(a.t.Context(), "git", "-C", a.config.Dir, "update-ref", "--stdin")
	git.Stdin = strings.NewReader(updates.String())
	must(0, git.Run())(a.t)
	return a.invoke(a.config.Dir, calls)
}

// doubts reports whether the comment of readT says that a property may be wrong until a backfill.
func (a *release) doubts(t *catalog.Type, property string) bool {
	if a.comments[t] == "" {
		before, _, _ := strings.Cut(a.source, "export function read"+t.Name+"(")
		a.comments[t] = before[strings.LastIndex(before, "/**"):]
	}
	return strings.Contains(a.comments[t], " * - "+property+" ")
}

// plain gives a value as a reader of its JSON has it.
func plain(v datum) (read datum) {
	_ = json.Unmarshal([]byte(asJSON(v)), &read) // it was just written
	return read
}
