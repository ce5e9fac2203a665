package git

import (
	"context"
	"errors"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/warpschema/warpschema/warp/storage"
)

type update = storage.RefUpdate

func wantRefs(t *testing.T, r *Repository, want map[string]storage.Hash) {
	t.Helper()
	if got := must(r.Refs(t.Context(), "refs/")); !maps.Equal(got, want) {
		t.Fatalf("refs are %v, want %v", got, want)
	}
}

// lostRaces gives each way in which an update can be wrong about refA, which is at x.
func lostRaces(x, y storage.Hash) []update {
	const absent = prefix + "absent"
	return []update{
		{Name: refA, New: y}, {Name: refA}, {Name: refA, Old: y, New: y}, {Name: refA, Old: y},
		{Name: absent, Old: x, New: y}, {Name: absent, Old: x, New: x},
	}
}

func TestUpdatesAreAllOrNothing(t *testing.T) {
	r := newRepo(t)
	x, y := publish(t, r, refA, 1), chain(t, r, "y", 1)
	for range 2 {
		for _, lost := range lostRaces(x, y) {
			wantError(t, r.UpdateRefs(t.Context(), update{Name: refB, New: y}, lost), storage.ErrRefMoved, lost.Name)
			wantRefs(t, r, map[string]storage.Hash{refA: x})
		}
		sh(t, r.workDir, "pack-refs", "--all")
	}
	wantError(t, r.UpdateRefs(t.Context(), update{Name: refB, New: storage.Hash{1}}), storage.ErrMissing)
	for _, name := range []string{"HEAD", "refs/a b", "refs/a\x00commit", "refs/../config"} {
		wantError(t, r.UpdateRefs(t.Context(), update{Name: name, New: y}), nil, "not a valid ref name")
	}
	check(t, r.UpdateRefs(t.Context(), update{Name: refA, Old: x}, update{Name: refB, New: y}, update{Name: prefix + "absent"}))
	wantRefs(t, r, map[string]storage.Hash{refB: y})
}

func TestNoAcknowledgedUpdateIsLost(t *testing.T) {
	r := newRepo(t)
	tree := must(r.Commit(t.Context(), publish(t, r, refA, 1))).Tree
	var group errgroup.Group
	for _, author := range []string{"a", "b", "c", "d"} {
		group.Go(func() error {
			for won := 0; won < 5; {
				old := must(r.Refs(t.Context(), prefix))[refA]
				w := must(r.NewWriter(t.Context()))
				next := must(w.Commit(storage.Commit{Tree: tree, Parents: []storage.Hash{old}, Author: author}))
				if err := errors.Join(w.Sync(), r.UpdateRefs(t.Context(), update{Name: refA, Old: old, New: next})); err == nil {
					won++
				} else if !errors.Is(err, storage.ErrRefMoved) {
					return err
				}
			}
			return nil
		})
	}
	for range 10 {
		_ = gitCommand(r.workDir, "pack-refs", "--all").Run() // it may lose a race for a lock
	}
	check(t, group.Wait())
	if got := sh(t, r.workDir, "rev-list", "--count", refA); got != "21" {
		t.Errorf("%s commits, want 21", got)
	}
}

func TestABrokenRefIsAnError(t *testing.T) {
	r := newRepo(t)
	x := publish(t, r, refA, 1)
	overwrite(t, r.refFile(refB), []byte(storage.Hash{1}.String()+"\n"))
	wantRefs(t, r, map[string]storage.Hash{refA: x, refB: {1}})
	check(t, r.UpdateRefs(t.Context(), update{Name: refB, Old: storage.Hash{1}}))

	sh(t, r.workDir, "pack-refs", "--all")
	for _, content := range []string{"", "text\n", storage.Hash{}.String() + "\n"} {
		overwrite(t, r.refFile(refA), []byte(content))
		_, err := r.Refs(t.Context(), prefix)
		wantError(t, err, storage.ErrBrokenRef, r.refFile(refA))
	}
	overwrite(t, r.refFile(refA), nil)
	wantError(t, r.UpdateRefs(t.Context(), update{Name: refA, New: x}), storage.ErrBrokenRef)
}

func TestAnotherProgramsLockFile(t *testing.T) {
	r := newRepo(t)
	x := publish(t, r, refA, 1)
	file := r.refFile(refA) + ".lock"
	overwrite(t, file, nil)
	wantRefs(t, r, map[string]storage.Hash{refA: x})

	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	wantError(t, r.UpdateRefs(ctx, update{Name: refA, Old: x}), context.DeadlineExceeded)

	old := time.Now().Add(-time.Hour)
	check(t, os.Chtimes(file, old, old))
	wantError(t, r.UpdateRefs(t.Context(), update{Name: refA, Old: x}), storage.ErrRefBusy, file, "delete that file")

	check(t, os.Chtimes(file, time.Now(), time.Now()))
	time.AfterFunc(250*time.Millisecond, func() { _ = os.Remove(file) })
	check(t, r.UpdateRefs(t.Context(), update{Name: refA, Old: x}))
}

func TestTheUsersFilesAreUntouched(t *testing.T) {
	r, remote := newRepo(t), newBare(t)
	sh(t, r.workDir, "config", "core.logAllRefUpdates", "always")
	for _, hook := range []string{"reference-transaction", "pre-push"} {
		overwrite(t, filepath.Join(r.gitDir, "hooks", hook), []byte("#!/bin/sh\nexit 1\n"))
	}
	check(t, r.Push(t.Context(), remote.gitDir, update{Name: refA, New: publish(t, r, refA, 1)}))
	must(r.Fetch(t.Context(), remote.gitDir, prefix))
	for _, pattern := range []string{"logs", "index", "FETCH_HEAD", "warpschema/transactions/*", "../[^.]*"} {
		if found := glob(r, pattern); len(found) > 0 {
			t.Errorf("wrote %v", found)
		}
	}
}

func TestEveryChangedDirectoryIsSynced(t *testing.T) {
	r := newRepo(t)
	want := func(u update, dirs ...string) {
		t.Helper()
		for i, dir := range dirs {
			dirs[i] = r.refFile(dir)
		}
		if got := r.dirsToSync([]update{u}); !slices.Equal(got, dirs) {
			t.Errorf("syncs %v, want %v", got, dirs)
		}
	}
	want(update{Name: refA, New: storage.Hash{1}}, "refs", "refs/warp", "refs/warp/g", "refs/warp/g/writers")
	x := publish(t, r, refA, 1)
	want(update{Name: refB, New: x}, "refs/warp/g/writers")
	want(update{Name: refA, Old: x, New: x})
	sh(t, r.workDir, "pack-refs", "--all", "--no-prune")
	want(update{Name: refA, Old: x}, ".", "refs/warp/g/writers")
}
