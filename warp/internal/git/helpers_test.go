package git

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/warpschema/warpschema/warp/storage"
)

const (
	prefix = "refs/warp/g/"
	refA   = prefix + "writers/a"
	refB   = prefix + "writers/b"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t testing.TB, err, kind error, phrases ...string) {
	t.Helper()
	if err == nil || kind != nil && !errors.Is(err, kind) {
		t.Fatalf("got error %v, want %v", err, kind)
	}
	for _, phrase := range phrases {
		if !strings.Contains(err.Error(), phrase) {
			t.Fatalf("error %q does not say %q", err, phrase)
		}
	}
}

func gitCommand(dir string, args ...string) *exec.Cmd {
	cmd := exec.Command("git", append([]string{"-c", "user.name=T", "-c", "user.email=t@example.com"}, args...)...)
	cmd.Dir = dir
	cmd.Env = append(os.Environ(), "GIT_CONFIG_GLOBAL="+os.DevNull)
	return cmd
}

func sh(t testing.TB, dir string, args ...string) string {
	t.Helper()
	out, err := gitCommand(dir, args...).CombinedOutput()
	if err != nil {
		t.Fatalf("git %v: %v\n%s", args, err, out)
	}
	return strings.TrimSpace(string(out))
}

func tempDir(t testing.TB) string { return must(filepath.EvalSymlinks(t.TempDir())) }

func open(t testing.TB, cfg Config) *Repository {
	t.Helper()
	r, err := Open(t.Context(), cfg)
	check(t, err)
	t.Cleanup(func() { check(t, r.Close()) })
	return r
}

func newRepo(t testing.TB) *Repository {
	return open(t, Config{Dir: tempDir(t), Exact: true, Create: true})
}

func newBare(t testing.TB) *Repository {
	dir := tempDir(t)
	sh(t, dir, "init", "-q", "--bare")
	return open(t, Config{Dir: dir, Exact: true})
}

func body(seed string, i int) []byte {
	return fmt.Appendf(nil, "%s %d %s", seed, i, strings.Repeat("some text that patches share. ", 20))
}

// writeChain writes n commits like a writer's, and returns the last.
func writeChain(t testing.TB, r *Repository, n int, content func(int) []byte) (tip storage.Hash) {
	w := must(r.NewWriter(t.Context()))
	for i := range n {
		blob := must(w.Blob(content(i)))
		c := storage.Commit{
			Tree:    must(w.Tree([]storage.Entry{{Name: "patch.cbor", ID: blob}})),
			Message: fmt.Sprintf("warp:patch\n\neg-kind: patch\neg-graph: g\neg-writer: a\neg-lamport: %d\neg-patch-oid: %s\n", i, blob),
			Time:    time.Unix(1e9, 0),
		}
		if i > 0 {
			c.Parents = []storage.Hash{tip}
		}
		tip = must(w.Commit(c))
	}
	check(t, w.Sync())
	return tip
}

func chain(t testing.TB, r *Repository, seed string, n int) storage.Hash {
	return writeChain(t, r, n, func(i int) []byte { return body(seed, i) })
}

// publish writes a chain and creates a ref for it.
func publish(t testing.TB, r *Repository, ref string, n int) storage.Hash {
	t.Helper()
	tip := chain(t, r, ref, n)
	check(t, r.UpdateRefs(t.Context(), storage.RefUpdate{Name: ref, New: tip}))
	return tip
}

// readChain reads back all that publish wrote.
func readChain(t testing.TB, r *Repository, ref string, n int) error {
	refs, err := r.Refs(t.Context(), prefix)
	if err != nil {
		return err
	}
	id := refs[ref]
	for i := n - 1; i >= 0; i-- {
		c, err := r.Commit(t.Context(), id)
		if err != nil {
			return err
		}
		entries, err := r.Tree(t.Context(), c.Tree)
		if err != nil {
			return err
		}
		data, err := r.Blob(t.Context(), entries[0].ID, nil)
		if err != nil {
			return err
		}
		if string(data) != string(body(ref, i)) {
			return fmt.Errorf("patch %d reads as %q", i, data)
		}
		if i > 0 {
			id = c.Parents[0]
		}
	}
	return nil
}

func overwrite(t testing.TB, path string, data []byte) {
	t.Helper()
	_ = os.Remove(path)
	check(t, os.MkdirAll(filepath.Dir(path), 0o777))
	check(t, os.WriteFile(path, data, 0o755))
}

func glob(r *Repository, pattern string) []string {
	return must(filepath.Glob(filepath.Join(r.commonDir, pattern)))
}

func fsck(t testing.TB, r *Repository) {
	t.Helper()
	if out := sh(t, r.workDir, "fsck", "--strict", "--no-dangling"); strings.Contains(out, "error") || strings.Contains(out, "warning") {
		t.Fatal(out)
	}
}
