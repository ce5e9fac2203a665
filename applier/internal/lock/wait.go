package lock

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"path"
	"time"

	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/warp/storage"
)

// Options tune a lock. The zero value of each field stands for its default.
type Options struct {
	// Timeout bounds the wait for another holder: 60s. A negative one does not wait.
	Timeout time.Duration
	// Holder tells others who has the lock.
	Holder string
	// Lease is how long the lock lasts unless it is renewed: 30s.
	Lease time.Duration
	// Renew is the interval between renewals: a third of Lease.
	Renew time.Duration
	// Poll is the longest interval between looks at another's lock: 250ms.
	Poll   time.Duration
	Logger *slog.Logger
	// Scope goes into the commands that errors offer.
	Scope diag.Scope
}

func (o Options) withDefaults() Options {
	o.Timeout = cmp.Or(o.Timeout, time.Minute)
	o.Holder = cmp.Or(o.Holder, "warpschema")
	o.Lease = cmp.Or(max(o.Lease, 0), 30*time.Second)
	o.Renew = cmp.Or(max(o.Renew, 0), o.Lease/3, o.Lease)
	o.Poll = cmp.Or(max(o.Poll, 0), 250*time.Millisecond)
	if o.Logger == nil {
		o.Logger = slog.New(slog.DiscardHandler)
	}
	return o
}

// Ref is the name of a graph's lock.
func Ref(graph string) string { return "refs/warp/" + graph + "/schema/__schema_apply_lock__" }

func current(ctx context.Context, repo storage.Repository, ref string) (storage.Hash, error) {
	refs, err := repo.Refs(ctx, path.Dir(ref)+"/")
	if err != nil {
		return storage.Hash{}, fmt.Errorf("read the schema lock: %w", err)
	}
	return refs[ref], nil
}

// vacancy waits until the lock is absent or stale, and returns its ref's value.
func vacancy(ctx context.Context, repo storage.Repository, ref string, opts Options, deadline time.Time) (storage.Hash, error) {
	var announced string
	for delay := min(10*time.Millisecond, opts.Poll); ; delay = min(2*delay, opts.Poll) {
		value, err := current(ctx, repo, ref)
		if err != nil {
			return storage.Hash{}, err
		}
		info, err := Inspect(ctx, repo, value, opts.Scope)
		switch {
		case err != nil || info == nil:
			return storage.Hash{}, err
		case info.Stale:
			opts.Logger.WarnContext(ctx, "clearing an abandoned schema lock", "holder", info.String())
			return value, nil
		case !time.Now().Before(deadline):
			return storage.Hash{}, &HeldError{Info: *info, Waited: max(opts.Timeout, 0), scope: opts.Scope}
		case info.ID != announced:
			announced = info.ID
			opts.Logger.InfoContext(ctx, "waiting for the schema lock", "holder", info.String())
		}
		// Jitter keeps waiters from all trying at once.
		select {
		case <-ctx.Done():
			return storage.Hash{}, ctx.Err()
		case <-time.After(min(delay-rand.N(delay/2+1), time.Until(deadline))):
		}
	}
}

// Wait returns once the lock is absent, clearing a stale one. Another holder may
// come at any time, so the caller's transaction must verify that Ref is absent.
func Wait(ctx context.Context, repo storage.Repository, graph string, opts Options) error {
	opts = opts.withDefaults()
	for deadline := time.Now().Add(opts.Timeout); ; {
		stale, err := vacancy(ctx, repo, Ref(graph), opts, deadline)
		if err != nil || stale.IsZero() {
			return err
		}
		if err := repo.UpdateRefs(ctx, storage.RefUpdate{Name: Ref(graph), Old: stale}); !errors.Is(err, storage.ErrRefMoved) {
			return err
		}
	}
}

// Break removes the lock if id names it: its Info.ID or, for an unreadable one,
// the id that the error gave. Its holder can then no longer publish.
func Break(ctx context.Context, repo storage.Repository, graph, id string, scope diag.Scope) error {
	for {
		value, err := current(ctx, repo, Ref(graph))
		if err != nil {
			return err
		}
		if value.IsZero() {
			return fmt.Errorf("%w: graph %q is not locked", ErrNotHeld, graph)
		}
		if id != value.Short() && id != value.String() {
			info, err := Inspect(ctx, repo, value, scope)
			if err != nil {
				return err
			}
			if info.ID != id {
				return fmt.Errorf("%w: %q is not the id of the lock, which is %s, held by %s", ErrNotHeld, id, info.ID, info)
			}
		}
		// The ref also moves when its holder renews.
		if err := repo.UpdateRefs(ctx, storage.RefUpdate{Name: Ref(graph), Old: value}); !errors.Is(err, storage.ErrRefMoved) {
			return err
		}
	}
}
