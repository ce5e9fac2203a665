package faults_test

import (
	"errors"
	"slices"
	"testing"

	"github.com/warpschema/warpschema/applier/internal/faults"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/storage"
)

const ref = "refs/test/blob"

func store(t *testing.T, repo storage.Repository) error {
	w, err := repo.NewWriter(t.Context())
	if err != nil {
		return err
	}
	defer w.Discard()
	id, err := w.Blob([]byte("data"))
	if err != nil {
		return err
	}
	if err := w.Sync(); err != nil {
		return err
	}
	return repo.UpdateRefs(t.Context(), storage.RefUpdate{Name: ref, New: id})
}

func newRepo(t *testing.T) storage.Repository {
	g, err := warp.Open(t.Context(), warp.Config{Dir: t.TempDir(), Create: true})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = g.Close() })
	return g.Repository()
}

func TestTheHookSeesEachWrite(t *testing.T) {
	var writes []string
	err := store(t, faults.Wrap(newRepo(t), func(c faults.Call) error {
		if c.Writes && c.After {
			writes = append(writes, c.Name)
		}
		return nil
	}))
	if err != nil || !slices.Equal(writes, []string{"Writer.Blob", "Writer.Sync", "UpdateRefs"}) {
		t.Errorf("saw %v, %v", writes, err)
	}
}

func TestFailures(t *testing.T) {
	const update = 4
	for name, c := range map[string]struct {
		hook              faults.Hook
		stored, continues bool
	}{
		"once before": {faults.FailOnce(update, false), false, true},
		"once after":  {faults.FailOnce(update, true), true, true},
		"from before": {faults.FailFrom(update, false), false, false},
		"from after":  {faults.FailFrom(update, true), true, false},
	} {
		repo := newRepo(t)
		faulty := faults.Wrap(repo, c.hook)
		if err := store(t, faulty); !errors.Is(err, faults.ErrInjected) {
			t.Errorf("%s: got %v", name, err)
		}
		if refs, err := repo.Refs(t.Context(), "refs/"); err != nil || refs[ref].IsZero() == c.stored {
			t.Errorf("%s: refs are %v, %v", name, refs, err)
		}
		if _, err := faulty.Refs(t.Context(), "refs/"); (err == nil) != c.continues {
			t.Errorf("%s: the next call gave %v", name, err)
		}
	}
}
