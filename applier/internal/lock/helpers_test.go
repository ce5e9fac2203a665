package lock

import (
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/storage"
)

const (
	graph     = "g"
	published = "refs/warp/g/published"
)

var noWait = Options{Timeout: -1}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func wantError(t *testing.T, err, kind error, phrases ...string) {
	t.Helper()
	if !errors.Is(err, kind) {
		t.Fatalf("got error %v, want %v", err, kind)
	}
	for _, phrase := range phrases {
		if !strings.Contains(err.Error(), phrase) {
			t.Fatalf("error %q does not say %q", err, phrase)
		}
	}
}

func check(t *testing.T, err error) {
	t.Helper()
	wantError(t, err, nil)
}

func openRepo(t testing.TB, dir string) storage.Repository {
	g := must(warp.Open(t.Context(), warp.Config{Dir: dir, Create: true, Graph: graph}))
	t.Cleanup(func() { _ = g.Close() })
	return g.Repository()
}

func newRepo(t testing.TB) storage.Repository { return openRepo(t, t.TempDir()) }

func acquire(t *testing.T, repo storage.Repository, opts Options) *Lock {
	t.Helper()
	l, err := Acquire(t.Context(), repo, graph, opts)
	check(t, err)
	t.Cleanup(func() { _ = l.Release() })
	return l
}

func holder(t *testing.T, repo storage.Repository) *Info {
	return must(Inspect(t.Context(), repo, must(current(t.Context(), repo, Ref(graph))), diag.Scope{}))
}

func blob(t *testing.T, repo storage.Repository, text string) storage.Hash {
	w := must(repo.NewWriter(t.Context()))
	id := must(w.Blob([]byte(text)))
	check(t, w.Sync())
	return id
}

func plant(t *testing.T, repo storage.Repository, value storage.Hash) {
	check(t, repo.UpdateRefs(t.Context(), storage.RefUpdate{Name: Ref(graph), New: value}))
}

func await[T any](t *testing.T, c <-chan T) {
	t.Helper()
	select {
	case <-c:
	case <-time.After(30 * time.Second):
		t.Fatal("gave up waiting")
	}
}
