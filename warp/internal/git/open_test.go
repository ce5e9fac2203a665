package git

import (
	"os"
	"path/filepath"
	"testing"

	"golang.org/x/sync/errgroup"

	"github.com/warpschema/warpschema/warp/storage"
)

func TestLayouts(t *testing.T) {
	borrow := func(t *testing.T, r *Repository) string {
		dir := filepath.Join(tempDir(t), "borrower")
		sh(t, r.workDir, "clone", "-q", "--mirror", "--shared", ".", dir)
		return dir
	}
	for name, arrange := range map[string]func(*testing.T, *Repository) string{
		"work tree":     func(_ *testing.T, r *Repository) string { return r.workDir },
		"git directory": func(_ *testing.T, r *Repository) string { return r.gitDir },
		"linked worktree": func(t *testing.T, r *Repository) string {
			dir := filepath.Join(tempDir(t), "linked")
			sh(t, r.workDir, "worktree", "add", "-q", "--detach", dir, refA)
			return dir
		},
		"bare": func(t *testing.T, r *Repository) string {
			dir := filepath.Join(tempDir(t), "bare")
			sh(t, r.workDir, "clone", "-q", "--mirror", "--no-local", ".", dir)
			return dir
		},
		"alternates": borrow,
		"relative alternates in a cycle": func(t *testing.T, r *Repository) string {
			dir := borrow(t, r)
			objects := filepath.Join(dir, "objects")
			overwrite(t, filepath.Join(objects, "info", "alternates"), []byte("# note\n.\n"+must(filepath.Rel(objects, r.objects.dir))+"\n"))
			return dir
		},
		"packed refs": func(t *testing.T, r *Repository) string {
			sh(t, r.workDir, "gc", "-q")
			return r.workDir
		},
		"sparse checkout": func(t *testing.T, r *Repository) string {
			sh(t, r.workDir, "checkout", "-q", "--detach", refA)
			sh(t, r.workDir, "sparse-checkout", "set", "nothing")
			return r.workDir
		},
		"replace refs": func(t *testing.T, r *Repository) string {
			sh(t, r.workDir, "replace", "--graft", refA)
			return r.workDir
		},
	} {
		t.Run(name, func(t *testing.T) {
			origin := newRepo(t)
			publish(t, origin, refA, 3)
			r := open(t, Config{Dir: arrange(t, origin), Exact: true})
			check(t, readChain(t, r, refA, 3))
			publish(t, r, refB, 2)
			check(t, readChain(t, open(t, Config{Dir: r.CommonDir()}), refB, 2))
		})
	}
}

func TestExactNeverTakesAParent(t *testing.T) {
	parent := newRepo(t)
	sub := filepath.Join(parent.workDir, "a", "b")
	check(t, os.MkdirAll(sub, 0o777))
	_, err := Open(t.Context(), Config{Dir: sub, Exact: true})
	wantError(t, err, storage.ErrNoRepository, sub, "schema init")
	if got := open(t, Config{Dir: sub, Create: true}).CommonDir(); got != parent.commonDir {
		t.Errorf("found %s", got)
	}
	if got := open(t, Config{Dir: sub, Exact: true, Create: true}).CommonDir(); got != filepath.Join(sub, ".git") {
		t.Errorf("created %s", got)
	}
}

func TestOpenStartsNoProcess(t *testing.T) {
	dir := newRepo(t).workDir
	t.Setenv("PATH", "")
	_, err := open(t, Config{Dir: dir, Exact: true}).Refs(t.Context(), prefix)
	wantError(t, err, nil, "install Git")
}

func TestEnvironmentOfAHook(t *testing.T) {
	ours, theirs := newRepo(t), newRepo(t)
	sub := filepath.Join(ours.workDir, "sub")
	check(t, os.Mkdir(sub, 0o777))
	t.Setenv("GIT_CEILING_DIRECTORIES", ours.workDir)
	_, err := Open(t.Context(), Config{Dir: sub})
	wantError(t, err, storage.ErrNoRepository)

	t.Setenv("GIT_DIR", theirs.gitDir)
	t.Setenv("GIT_COMMON_DIR", theirs.gitDir)
	t.Setenv("GIT_OBJECT_DIRECTORY", theirs.objects.dir)
	t.Setenv("GIT_QUARANTINE_PATH", theirs.objects.dir)
	for _, dir := range []string{ours.workDir, filepath.Join(tempDir(t), "new", "store")} {
		r := open(t, Config{Dir: dir, Exact: true, Create: true})
		publish(t, r, refA, 1)
		check(t, readChain(t, r, refA, 1))
	}
	if found := append(glob(theirs, "objects/??"), glob(theirs, "refs/warp")...); len(found) > 0 {
		t.Errorf("wrote %v", found)
	}
	if got := open(t, Config{Dir: ours.workDir}).CommonDir(); got != theirs.commonDir {
		t.Errorf("found %s, where Git follows GIT_DIR", got)
	}
}

func TestRacingCreates(t *testing.T) {
	dir := filepath.Join(tempDir(t), "store")
	var group errgroup.Group
	for range 6 {
		group.Go(func() error {
			_, err := Open(t.Context(), Config{Dir: dir, Exact: true, Create: true})
			return err
		})
	}
	check(t, group.Wait())
}

func TestRefusedRepositories(t *testing.T) {
	dir := tempDir(t)
	sh(t, dir, "init", "-q", "--object-format=sha256")
	_, err := Open(t.Context(), Config{Dir: dir, Create: true})
	wantError(t, err, storage.ErrObjectFormat, "SHA-256")

	dir = tempDir(t)
	overwrite(t, filepath.Join(dir, ".git"), []byte("gitdir: moved\n"))
	_, err = Open(t.Context(), Config{Dir: dir, Create: true})
	wantError(t, err, nil, "git worktree repair")
}

func TestIncompleteClonesAreNamedWithAWorkingRemedy(t *testing.T) {
	const refspec = "refs/warp/*:refs/warp/*"
	for kind, c := range map[string]struct {
		option string
		remedy []string
	}{
		"shallow clone": {"--depth=1", []string{"--unshallow"}},
		"partial clone": {"--filter=blob:none", []string{"--refetch", "--no-filter"}},
	} {
		t.Run(kind, func(t *testing.T) {
			origin, r := newRepo(t), newRepo(t)
			publish(t, origin, refA, 3)
			sh(t, origin.workDir, "config", "uploadpack.allowFilter", "true")
			sh(t, r.workDir, "remote", "add", "origin", origin.workDir)
			sh(t, r.workDir, "fetch", "-q", c.option, "origin", refspec)
			err := readChain(t, r, refA, 3)
			wantError(t, err, storage.ErrIncomplete, append(c.remedy, kind, refspec)...)
			wantError(t, err, storage.ErrMissing)
			sh(t, r.workDir, append(append([]string{"fetch", "-q"}, c.remedy...), "origin", refspec)...)
			check(t, readChain(t, r, refA, 3))
		})
	}
}
