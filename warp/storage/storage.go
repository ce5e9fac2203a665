// Package storage is the part of Git that a graph needs: objects, refs and
// their exchange with a remote.
package storage

import (
	"context"
	"errors"
	"time"
)

// Errors that a Repository wraps, with the name of the ref or object.
var (
	// ErrRefMoved means that a ref did not have the expected value, and nothing changed.
	ErrRefMoved = errors.New("ref moved")
	// ErrMissing means that an object is not in the repository.
	ErrMissing = errors.New("object is missing")
	// ErrDamaged means that an object cannot be read or does not match its id.
	ErrDamaged = errors.New("object is damaged")
	// ErrIncomplete comes with ErrMissing when the clone is shallow or partial.
	ErrIncomplete = errors.New("clone is incomplete")
	// ErrRefBusy means that Git's lock file on a ref did not go away, and nothing changed.
	ErrRefBusy = errors.New("ref is busy")
	// ErrNotAtomic means that a remote moves only one ref at a time, and ErrTooLarge that it takes no push
	// of that size. Nothing changed there.
	ErrNotAtomic = errors.New("the remote does not support an atomic push")
	ErrTooLarge  = errors.New("the push is over the remote's size limit")
	// ErrBrokenRef means that a ref exists but holds no object id.
	ErrBrokenRef = errors.New("ref is broken")
	// ErrNoRepository means that there is no Git repository where one was sought.
	ErrNoRepository = errors.New("no Git repository")
	// ErrObjectFormat means that the repository does not name its objects by SHA-1.
	ErrObjectFormat = errors.New("unsupported object format")
)

// Repository is a Git repository. It is safe for concurrent use, and checks
// every object that it returns against its id.
type Repository interface {
	// Refs lists the refs whose names start with prefix, which ends in a slash.
	Refs(ctx context.Context, prefix string) (map[string]Hash, error)
	// UpdateRefs makes all the updates or none, and syncs them to disk. A crash can
	// part two moves, so move one ref and let the other updates guard it.
	UpdateRefs(ctx context.Context, updates ...RefUpdate) error

	Commit(ctx context.Context, id Hash) (Commit, error)
	Tree(ctx context.Context, id Hash) ([]Entry, error)
	// Blob reads a blob into buf, or into a new slice if buf is too small.
	Blob(ctx context.Context, id Hash, buf []byte) ([]byte, error)
	NewWriter(ctx context.Context) (Writer, error)

	// Fetch lists the remote's refs under prefix and brings their objects. It
	// moves no local ref, and the objects last until Close unless UpdateRefs names a commit.
	Fetch(ctx context.Context, remote, prefix string) (map[string]Hash, error)
	// Push makes all the updates on the remote or none, and moves no local ref. A
	// ref that is already at New counts as updated. An update that only verifies
	// is checked just before, and not inside the remote's transaction. Of several
	// push URLs it takes the one that is fetched from, or else the first.
	Push(ctx context.Context, remote string, updates ...RefUpdate) error

	Close() error
}

// Writer adds objects, on one goroutine at a time. None is readable before Sync.
type Writer interface {
	// Blob does not keep data after it returns.
	Blob(data []byte) (Hash, error)
	Tree(entries []Entry) (Hash, error)
	Commit(commit Commit) (Hash, error)
	// Sync makes the objects durable, so that a ref may name them, and ends the writer.
	Sync() error
	// Discard drops what was not synced. It may follow Sync.
	Discard()
}

// RefUpdate moves a ref from Old to New. A zero Hash stands for an absent ref,
// and an update with Old equal to New only verifies.
type RefUpdate struct {
	Name     string
	Old, New Hash
}

// Commit is a Git commit. In writing, an empty Author and a zero Time mean the
// tool's own identity and now. Author is "Name" or "Name <address>".
type Commit struct {
	Tree    Hash
	Parents []Hash
	Message string
	Author  string
	Time    time.Time
}

// Entry is a file or a directory in a Git tree.
type Entry struct {
	Name string
	ID   Hash
	Dir  bool
}
