// Package faults lets a test fail, pause or kill any call on a repository.
package faults

import (
	"context"
	"errors"
	"sync/atomic"

	"github.com/warpschema/warpschema/warp/storage"
)

// ErrInjected is the failure of the hooks that this package makes.
var ErrInjected = errors.New("injected fault")

// Call describes one call on a repository or on one of its writers.
type Call struct {
	// N counts the calls on one wrapped repository, from 1.
	N int
	// Name is the method's: "Refs", "UpdateRefs", "Writer.Sync" and so on.
	Name string
	// Writes says that the call may change a repository.
	Writes bool
	// After is false before the call is made and true once it has returned.
	After bool
	// Updates holds the arguments of UpdateRefs and Push.
	Updates []storage.RefUpdate
}

// Hook runs before and after each call, on the caller's goroutine, and may
// block. An error before the call prevents it; one after hides its success.
// Close and Discard cannot be failed, so the hook does not see them.
type Hook func(Call) error

// FailOnce fails call n, before or after it is made.
func FailOnce(n int, after bool) Hook {
	return func(c Call) error {
		if c.N == n && c.After == after {
			return ErrInjected
		}
		return nil
	}
}

// FailFrom fails call n, before or after it is made, and prevents all later
// ones. It leaves the repository as a kill at that point would.
func FailFrom(n int, after bool) Hook {
	return func(c Call) error {
		if c.N > n || c.N == n && c.After == after {
			return ErrInjected
		}
		return nil
	}
}

// Wrap returns repo with hook around each call.
func Wrap(repo storage.Repository, hook Hook) storage.Repository {
	return &repository{inner: repo, hook: hook}
}

type repository struct {
	inner storage.Repository
	hook  Hook
	calls atomic.Int64
}

func (r *repository) do(c Call, call func() error) error {
	c.N = int(r.calls.Add(1))
	if err := r.hook(c); err != nil {
		return err
	}
	err := call()
	c.After = true
	if injected := r.hook(c); injected != nil {
		return injected
	}
	return err
}

func get[T any](r *repository, c Call, call func() (T, error)) (T, error) {
	var result, none T
	if err := r.do(c, func() (err error) { result, err = call(); return err }); err != nil {
		return none, err
	}
	return result, nil
}

func (r *repository) Refs(ctx context.Context, prefix string) (map[string]storage.Hash, error) {
	return get(r, Call{Name: "Refs"}, func() (map[string]storage.Hash, error) { return r.inner.Refs(ctx, prefix) })
}

func (r *repository) UpdateRefs(ctx context.Context, updates ...storage.RefUpdate) error {
	return r.do(Call{Name: "UpdateRefs", Writes: true, Updates: updates}, func() error { return r.inner.UpdateRefs(ctx, updates...) })
}

func (r *repository) Commit(ctx context.Context, id storage.Hash) (storage.Commit, error) {
	return get(r, Call{Name: "Commit"}, func() (storage.Commit, error) { return r.inner.Commit(ctx, id) })
}

func (r *repository) Tree(ctx context.Context, id storage.Hash) ([]storage.Entry, error) {
	return get(r, Call{Name: "Tree"}, func() ([]storage.Entry, error) { return r.inner.Tree(ctx, id) })
}

func (r *repository) Blob(ctx context.Context, id storage.Hash, buf []byte) ([]byte, error) {
	return get(r, Call{Name: "Blob"}, func() ([]byte, error) { return r.inner.Blob(ctx, id, buf) })
}

func (r *repository) NewWriter(ctx context.Context) (storage.Writer, error) {
	return get(r, Call{Name: "NewWriter"}, func() (storage.Writer, error) {
		inner, err := r.inner.NewWriter(ctx)
		return writer{r, inner}, err
	})
}

func (r *repository) Fetch(ctx context.Context, remote, prefix string) (map[string]storage.Hash, error) {
	return get(r, Call{Name: "Fetch", Writes: true}, func() (map[string]storage.Hash, error) { return r.inner.Fetch(ctx, remote, prefix) })
}

func (r *repository) Push(ctx context.Context, remote string, updates ...storage.RefUpdate) error {
	return r.do(Call{Name: "Push", Writes: true, Updates: updates}, func() error { return r.inner.Push(ctx, remote, updates...) })
}

func (r *repository) Close() error { return r.inner.Close() }

type writer struct {
	repo  *repository
	inner storage.Writer
}

func (w writer) Blob(data []byte) (storage.Hash, error) {
	return get(w.repo, Call{Name: "Writer.Blob", Writes: true}, func() (storage.Hash, error) { return w.inner.Blob(data) })
}

func (w writer) Tree(entries []storage.Entry) (storage.Hash, error) {
	return get(w.repo, Call{Name: "Writer.Tree", Writes: true}, func() (storage.Hash, error) { return w.inner.Tree(entries) })
}

func (w writer) Commit(commit storage.Commit) (storage.Hash, error) {
	return get(w.repo, Call{Name: "Writer.Commit", Writes: true}, func() (storage.Hash, error) { return w.inner.Commit(commit) })
}

func (w writer) Sync() error { return w.repo.do(Call{Name: "Writer.Sync", Writes: true}, w.inner.Sync) }

func (w writer) Discard() { w.inner.Discard() }
