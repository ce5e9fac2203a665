// Package reliability holds the applier to its promises under kills, failing store
// calls, races and damage. It has tests alone.
package reliability

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/applier/internal/faults"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/patch"
	"github.com/warpschema/warpschema/warp/storage"
	"github.com/warpschema/warpschema/warp/upgrade"
)

const (
	first = `
node Person { name: String @key  role: enum(dev, ops, intern)?  ssn: String? }
node Badge { code: String? }
edge Knows: Person -> Person { since: I32?  note: String? }
edge Holds: Person -> Badge`

	// Every value that this drops starts with "secret".
	dropping = `
node Person { name: String @key  role: enum(dev, ops, intern)? }
edge Knows: Person -> Person { since: I32? }`

	// computing needs results to be stored, as it erases their inputs.
	computing = `
node Person { name: String @key  role: enum(dev, ops, intern)?  initial: String? @from("ssn.substring(7, 8)") }
edge Knows: Person -> Person { since: I32?  length: I64? @from("size(note + src.ssn)") }`

	people = `[
{"op":"addNode","id":"Person:ann"},{"op":"setProp","id":"Person:ann","key":"name","value":"ann"},
{"op":"setProp","id":"Person:ann","key":"role","value":"dev"},{"op":"setProp","id":"Person:ann","key":"ssn","value":"secret-ann"},
{"op":"addNode","id":"Person:bob"},{"op":"setProp","id":"Person:bob","key":"name","value":"bob"},
{"op":"addNode","id":"Badge:1"},{"op":"setProp","id":"Badge:1","key":"code","value":"secret-badge"},
{"op":"addEdge","from":"Person:ann","to":"Badge:1","label":"Holds"},
{"op":"addEdge","from":"Person:ann","to":"Person:bob","label":"Knows"},
{"op":"setEdgeProp","from":"Person:ann","to":"Person:bob","label":"Knows","key":"since","value":2020},
{"op":"setEdgeProp","from":"Person:ann","to":"Person:bob","label":"Knows","key":"note","value":"secret-note"}]`
)

var (
	narrowed = strings.Replace(first, ", intern", "", 1)
	merged   = strings.Replace(first, "enum(dev, ops, intern)?", `enum(ops, intern)? @remap("dev", to="ops")`, 1)
	renamed  = strings.Replace(first, "since: I32?", `year: I32? @rename_from("since")`, 1)
	hard     = applier.Options{AllowDataLoss: true}
)

// store is a repository, and a handle on it that no fault touches.
type store struct {
	*applier.Graph
	t   *testing.T
	dir string
}

// newStore has the first schema, and a patch of people by the writer "client".
func newStore(t *testing.T) store {
	t.Helper()
	return newStoreIn(t, patch.FormBlob)
}

var forms = []patch.Form{patch.FormBlob, patch.Form17, patch.Form19}

const stateCacheRef = "refs/warp/default/state-cache"

// newStoreIn begins with the ref that a client of the form would have left.
func newStoreIn(t *testing.T, form patch.Form) store {
	t.Helper()
	dir := t.TempDir()
	store{t: t, dir: dir}.git("init", "--quiet", "--bare", "--template=")
	s := storeAt(t, dir)
	if form != patch.FormBlob {
		sign, err := upgrade.Mark(t.Context(), s.Raw().Repository(), warp.Refs{Graph: "default"})
		if form == patch.Form17 {
			sign.Name = stateCacheRef
		}
		must(t, errors.Join(err, s.Raw().Repository().UpdateRefs(t.Context(), sign)))
	}
	s.write("client", people)
	_, err := applier.Init(t.Context(), applier.Config{Dir: dir}, compile(t, first), applier.InitOptions{})
	must(t, err)
	same(t, "the form", s.status().Form, form)
	return s
}

func storeAt(t *testing.T, dir string) store {
	t.Helper()
	s := store{t: t, dir: dir}
	s.Graph = s.open(applier.Config{})
	return s
}

// open gives a handle that writes as "ours" and does not wait for the lock, unless config says otherwise.
func (s store) open(config applier.Config) *applier.Graph {
	s.t.Helper()
	config.Dir, config.Graph = s.dir, "default"
	if config.Writer == "" {
		config.Writer = "ours"
	}
	if config.LockTimeout == 0 {
		config.LockTimeout = -1
	}
	g, err := applier.Open(s.t.Context(), config)
	must(s.t, err)
	s.t.Cleanup(func() { _ = g.Close() })
	return g
}

func hooked(hook faults.Hook) applier.Config {
	return applier.Config{Wrap: func(repo storage.Repository) storage.Repository { return faults.Wrap(repo, hook) }}
}

// moves reports whether a call is about to move a ref whose name ends in suffix.
func moves(c faults.Call, suffix string) bool {
	return !c.After && slices.ContainsFunc(c.Updates, func(u storage.RefUpdate) bool {
		return u.Old != u.New && strings.HasSuffix(u.Name, suffix)
	})
}

func (s store) copy(t *testing.T) store {
	t.Helper()
	dir := t.TempDir()
	must(t, os.CopyFS(dir, os.DirFS(s.dir)))
	return storeAt(t, dir)
}

func (s store) write(writer, ops string) storage.Hash {
	s.t.Helper()
	commit, err := s.open(applier.Config{Writer: writer}).WriteRaw(s.t.Context(), []byte(ops), applier.At{})
	must(s.t, err)
	return commit
}

func (s store) apply(source string) *applier.Result {
	s.t.Helper()
	result, err := s.Apply(s.t.Context(), compile(s.t, source), applier.Options{})
	must(s.t, err)
	return result
}

func load(ctx context.Context, g *applier.Graph, lines string) (*applier.LoadResult, error) {
	return g.Load(ctx, []applier.Input{{Name: "rows.jsonl", Reader: strings.NewReader(lines)}}, applier.LoadOptions{})
}

// export gives the tables of a version, or of the accepted one for 0.
func (s store) export(version int) string {
	s.t.Helper()
	var out strings.Builder
	_, err := s.Export(s.t.Context(), &out, applier.ExportOptions{Version: version})
	must(s.t, err)
	return out.String()
}

// dump gives the graph as a raw client sees it.
func (s store) dump() string {
	s.t.Helper()
	state, err := s.Raw().Read(s.t.Context(), warp.Query{})
	must(s.t, err)
	defer state.Close()
	var out strings.Builder
	must(s.t, state.Dump(&out))
	return out.String()
}

func (s store) status() *applier.Status {
	s.t.Helper()
	status, err := s.Status(s.t.Context())
	must(s.t, err)
	return status
}

// cached gives the bytes of every file that the tool keeps beside Git's.
func (s store) cached() string {
	s.t.Helper()
	var all strings.Builder
	must(s.t, filepath.WalkDir(filepath.Join(s.dir, "warpschema"), func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		content, err := os.ReadFile(path)
		all.Write(content)
		return err
	}))
	return all.String()
}

// files lists every file of the repository, with its size and time.
func (s store) files() string {
	var all strings.Builder
	err := filepath.Walk(s.dir, func(path string, info fs.FileInfo, err error) error {
		if err == nil && !info.IsDir() {
			fmt.Fprintln(&all, path, info.Size(), info.ModTime())
		}
		return err
	})
	if err != nil {
		s.t.Error(err)
	}
	return all.String()
}

func (s store) git(args ...string) string {
	s.t.Helper()
	cmd := exec.Command("git", append([]string{"-C", s.dir}, args...)...)
	cmd.Env = append(slices.DeleteFunc(os.Environ(), func(entry string) bool { return strings.HasPrefix(entry, "GIT_") }),
		"GIT_CONFIG_NOSYSTEM=1", "GIT_CONFIG_GLOBAL="+os.DevNull)
	out, err := cmd.CombinedOutput()
	if err != nil {
		s.t.Fatalf("git %q: %v\n%s", args, err, out)
	}
	return strings.TrimSpace(string(out))
}

func compile(t *testing.T, source string) *catalog.Catalog {
	t.Helper()
	c, err := catalog.Compile("schema.pg", []byte(source))
	must(t, err)
	return c
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func same[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Fatalf("%s:\n got %v\nwant %v", what, got, want)
	}
}

func says(err error, text string) bool { return err != nil && strings.Contains(err.Error(), text) }
