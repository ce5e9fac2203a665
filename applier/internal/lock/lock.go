// Package lock lets one process at a time change a graph's schema.
//
// Safety rests on neither clocks nor process ids: the holder publishes in a ref
// transaction that verifies the lock, so one that was displaced cannot.
package lock

import (
	"context"
	"crypto/rand"
	"encoding/hex"
	"errors"
	"fmt"
	"os"
	"sync"
	"time"

	"github.com/warpschema/warpschema/warp/storage"
)

const releaseAttempts = 3

var errReleased = fmt.Errorf("%w: it was released", ErrLost)

// Lock is a held lock, which renews itself until it is released.
type Lock struct {
	repo storage.Repository
	ref  string
	opts Options
	// ctx ends with lasting, and also with Acquire's context.
	ctx, lasting context.Context
	cancel       context.CancelCauseFunc

	mu      sync.Mutex // held across each transaction, so that value is the ref's
	record  record
	value   storage.Hash
	pending storage.Hash // the value of a renewal that failed, and so may have happened
	ended   error
}

// Acquire takes a graph's lock, waiting for a live holder and displacing a stale one.
func Acquire(ctx context.Context, repo storage.Repository, graph string, opts Options) (*Lock, error) {
	opts = opts.withDefaults()
	var id [6]byte
	_, _ = rand.Read(id[:]) // documented never to fail
	host, _ := os.Hostname()
	l := &Lock{repo: repo, ref: Ref(graph), opts: opts, record: record{
		Format:  currentFormat,
		Info:    Info{ID: hex.EncodeToString(id[:]), Holder: opts.Holder, Host: host, PID: os.Getpid()},
		Scope:   processScope(),
		Started: processStart(os.Getpid()),
	}}
	// Trying before looking saves a process when nobody holds the lock.
	for deadline := time.Now().Add(opts.Timeout); ; {
		l.record.Acquired = time.Now().UTC()
		err := l.extend(ctx)
		if err == nil {
			break
		}
		if !errors.Is(err, storage.ErrRefMoved) {
			if !l.pending.IsZero() {
				_ = l.remove(context.WithoutCancel(ctx), l.pending) // at worst the lease frees it
			}
			return nil, fmt.Errorf("take the schema lock: %w", err)
		}
		if l.value, err = vacancy(ctx, repo, l.ref, opts, deadline); err != nil {
			return nil, err
		}
	}
	var cancel, cancelLasting context.CancelCauseFunc
	l.ctx, cancel = context.WithCancelCause(ctx)
	l.lasting, cancelLasting = context.WithCancelCause(context.WithoutCancel(ctx))
	l.cancel = func(cause error) { cancel(cause); cancelLasting(cause) }
	go l.keep()
	return l, nil
}

// Context ends when the lock is lost, with a cause that is ErrLost, and when
// Acquire's context ends.
func (l *Lock) Context() context.Context { return l.ctx }

// Lasting ends only when the lock is lost or released. It is for work that must be finished.
func (l *Lock) Lasting() context.Context { return l.lasting }

// extend moves the ref to a record with a fresh lease.
func (l *Lock) extend(ctx context.Context) error {
	next := l.record
	next.Expires = time.Now().Add(l.opts.Lease).UTC()
	value, err := next.write(ctx, l.repo)
	if err != nil {
		return err
	}
	err = l.repo.UpdateRefs(ctx, storage.RefUpdate{Name: l.ref, Old: l.value, New: value})
	if err == nil {
		l.record, l.value, l.pending = next, value, storage.Hash{}
	} else if !errors.Is(err, storage.ErrRefMoved) {
		l.pending = value
	}
	return err
}

// confirm reads the ref, settles a pending renewal, and ends a lock that is no longer ours.
func (l *Lock) confirm(ctx context.Context) error {
	value, err := current(ctx, l.repo, l.ref)
	if err != nil {
		return err
	}
	if value.IsZero() || value != l.value && value != l.pending {
		return l.end(fmt.Errorf("%w: it was unlocked or taken over; run the command again", ErrLost))
	}
	l.value, l.pending = value, storage.Hash{}
	return nil
}

// ready makes sure that l.value is known, and that the lock has not ended.
func (l *Lock) ready(ctx context.Context) error {
	if l.ended != nil || l.pending.IsZero() {
		return l.ended
	}
	return l.confirm(ctx)
}

func (l *Lock) end(cause error) error {
	l.ended = cause
	l.cancel(cause)
	return cause
}

func (l *Lock) keep() {
	ticker := time.NewTicker(l.opts.Renew)
	defer ticker.Stop()
	for {
		select {
		case <-l.lasting.Done():
			return
		case <-ticker.C:
			l.renew()
		}
	}
}

func (l *Lock) renew() {
	l.mu.Lock()
	defer l.mu.Unlock()
	err := l.ready(l.lasting)
	if err == nil {
		err = l.extend(l.lasting)
	}
	if errors.Is(err, storage.ErrRefMoved) {
		err = l.confirm(l.lasting)
	}
	switch {
	case err == nil || l.lasting.Err() != nil:
	case time.Now().After(l.record.Expires):
		_ = l.end(fmt.Errorf("%w: it could not be renewed: %w", ErrLost, err))
	default:
		l.opts.Logger.WarnContext(l.lasting, "could not renew the schema lock; will try again", "error", err)
	}
}

// Do makes the updates in one transaction that verifies the lock. Nothing has
// changed if it returns ErrLost, or storage.ErrRefMoved for one of the updates.
func (l *Lock) Do(ctx context.Context, updates ...storage.RefUpdate) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	if err := l.ready(ctx); err != nil {
		return err
	}
	guard := storage.RefUpdate{Name: l.ref, Old: l.value, New: l.value}
	err := l.repo.UpdateRefs(ctx, append([]storage.RefUpdate{guard}, updates...)...)
	if errors.Is(err, storage.ErrRefMoved) && errors.Is(l.confirm(ctx), ErrLost) {
		return l.ended
	}
	return err
}

// Release gives the lock up, even after cancellation, and leaves another
// holder's alone. It may be called again.
func (l *Lock) Release() error {
	l.cancel(nil)
	l.mu.Lock()
	defer l.mu.Unlock()
	l.ended = errReleased
	for _, value := range []*storage.Hash{&l.pending, &l.value} {
		if value.IsZero() {
			continue
		}
		if err := l.remove(context.WithoutCancel(l.ctx), *value); err != nil {
			return fmt.Errorf("release the schema lock: %w; it lapses within %s, or run `%s`", err, l.opts.Lease, l.opts.Scope.Schema("unlock", l.record.ID))
		}
		*value = storage.Hash{}
	}
	return nil
}

// remove deletes the ref if it has the given value.
func (l *Lock) remove(ctx context.Context, value storage.Hash) (err error) {
	for range releaseAttempts {
		err = l.repo.UpdateRefs(ctx, storage.RefUpdate{Name: l.ref, Old: value})
		if err == nil || errors.Is(err, storage.ErrRefMoved) {
			return nil
		}
	}
	return err
}
