package exchange_test

import (
	"fmt"
	"maps"
	"testing"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/applier/internal/faults"
	"github.com/warpschema/warpschema/applier/internal/lock"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/storage"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// person is a schema of one type, with more properties.
func person(properties string) *catalog.Catalog {
	return must(catalog.Compile("s.pg", []byte("node Person { name: String? "+properties+" }")))
}

// clone is a repository, and the remote that it syncs with.
type clone struct {
	*applier.Graph
	t           *testing.T
	dir, remote string
}

func emptyRepository(t *testing.T) string {
	dir := t.TempDir()
	must(warp.Open(t.Context(), warp.Config{Dir: dir, Create: true})).Close()
	return dir
}

// newHub gives a remote with one version and one row.
func newHub(t *testing.T) clone {
	hub := clone{t: t, dir: t.TempDir()}
	must(applier.Init(t.Context(), applier.Config{Dir: hub.dir}, person(""), applier.InitOptions{}))
	hub = hub.with(nil)
	hub.write("ada", "name", `"Ada"`)
	return hub
}

func (c clone) clone() clone {
	other := clone{t: c.t, dir: emptyRepository(c.t), remote: c.dir}.with(nil)
	must(other.sync(false))
	return other
}

// with opens the clone again, with a hook around each call on its repository.
func (c clone) with(hook faults.Hook) clone {
	config := applier.Config{Dir: c.dir}
	if hook != nil {
		config.Wrap = func(repo storage.Repository) storage.Repository { return faults.Wrap(repo, hook) }
	}
	g := must(applier.Open(c.t.Context(), config))
	c.t.Cleanup(func() { g.Close() })
	c.Graph = g
	return c
}

// beforePush runs rival when the clone is about to push for the first time.
func (c clone) beforePush(rival func()) clone {
	done := false
	return c.with(func(call faults.Call) error {
		if call.Name == "Push" && !call.After && !done {
			done = true
			rival()
		}
		return nil
	})
}

func (c clone) sync(abandon bool) (*applier.SyncResult, error) {
	return c.Sync(c.t.Context(), applier.SyncOptions{Remote: c.remote, Abandon: abandon})
}

func (c clone) apply(properties string) (*applier.Result, error) {
	return c.Apply(c.t.Context(), person(properties), applier.Options{Remote: c.remote})
}

func (c clone) write(id, key, value string) {
	ops := fmt.Sprintf(`[{"op":"addNode","id":"Person:%s"},{"op":"setProp","id":"Person:%[1]s","key":%q,"value":%s}]`, id, key, value)
	must(c.WriteRaw(c.t.Context(), []byte(ops), applier.At{}))
}

func (c clone) refs() map[string]storage.Hash {
	refs := must(c.Raw().Refs(c.t.Context()))
	delete(refs.Targets, lock.Ref(refs.Graph))
	return refs.Targets
}

func (c clone) mustMatch(other clone) {
	c.t.Helper()
	if ours, theirs := c.refs(), other.refs(); !maps.Equal(ours, theirs) {
		c.t.Errorf("the refs differ:\n%v\n%v", ours, theirs)
	}
}
