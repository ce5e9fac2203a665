package lock

import (
	"context"
	"errors"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/warpschema/warpschema/applier/internal/faults"
	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/warp/storage"
)

func TestUncontendedLockCostsTwoTransactions(t *testing.T) {
	repo := newRepo(t)
	var calls []string
	l := acquire(t, faults.Wrap(repo, func(c faults.Call) error {
		if c.After && (c.Name == "Refs" || c.Name == "UpdateRefs") {
			calls = append(calls, c.Name)
		}
		return nil
	}), noWait)
	check(t, l.Release())
	check(t, l.Release())
	if !slices.Equal(calls, []string{"UpdateRefs", "UpdateRefs"}) || holder(t, repo) != nil {
		t.Errorf("calls %v, holder %v", calls, holder(t, repo))
	}
	wantError(t, l.Do(t.Context()), ErrLost)
}

func TestALiveHolderIsWaitedFor(t *testing.T) {
	repo := newRepo(t)
	l := acquire(t, repo, Options{Holder: "deploy\x1b"})
	id := holder(t, repo).ID
	_, err := Acquire(t.Context(), repo, graph, Options{Timeout: 50 * time.Millisecond})
	wantError(t, err, ErrHeld, `"deploy\x1b"`, "schema unlock "+id)
	if held, ok := errors.AsType[*HeldError](Wait(t.Context(), repo, graph, noWait)); !ok || held.Info.ID != id {
		t.Fatalf("got %v", held)
	}

	ctx, cancel := context.WithCancel(t.Context())
	time.AfterFunc(50*time.Millisecond, cancel)
	_, err = Acquire(ctx, repo, graph, Options{})
	wantError(t, err, context.Canceled)
	check(t, l.Do(t.Context()))

	time.AfterFunc(50*time.Millisecond, func() { _ = l.Release() })
	check(t, Wait(t.Context(), repo, graph, Options{}))
	acquire(t, repo, noWait)
}

func TestHoldersTakeTurns(t *testing.T) {
	repo := newRepo(t)
	var (
		group  errgroup.Group
		inside atomic.Int32
	)
	for range 8 {
		group.Go(func() error {
			l, err := Acquire(t.Context(), repo, graph, Options{Poll: 20 * time.Millisecond, Renew: time.Millisecond})
			if err != nil {
				return err
			}
			if inside.Add(1) != 1 {
				t.Error("two holders at once")
			}
			err = errors.Join(l.Do(l.Context()), l.Do(l.Context()), l.Do(l.Context()))
			inside.Add(-1)
			return errors.Join(err, l.Release())
		})
	}
	check(t, group.Wait())
}

func TestReleaseAfterCancellation(t *testing.T) {
	repo := newRepo(t)
	ctx, cancel := context.WithCancel(t.Context())
	l := must(Acquire(ctx, repo, graph, noWait))
	cancel()
	await(t, l.Context().Done())
	check(t, l.Release())
	acquire(t, repo, noWait)
}

func TestADisplacedHolderNeitherPublishesNorReleases(t *testing.T) {
	repo := newRepo(t)
	value := blob(t, repo, "schema")
	paused, resume := make(chan struct{}), make(chan struct{})
	l := acquire(t, faults.Wrap(repo, func(c faults.Call) error {
		if len(c.Updates) == 2 && !c.After {
			close(paused)
			<-resume
		}
		return nil
	}), noWait)
	var publishing errgroup.Group
	publishing.Go(func() error { return l.Do(l.Context(), storage.RefUpdate{Name: published, New: value}) })
	await(t, paused)

	id := holder(t, repo).ID
	wantError(t, Break(t.Context(), repo, graph, "other", diag.Scope{}), ErrNotHeld, id)
	check(t, Break(t.Context(), repo, graph, id, diag.Scope{}))
	wantError(t, Break(t.Context(), repo, graph, id, diag.Scope{}), ErrNotHeld, "not locked")
	next := acquire(t, repo, noWait)
	close(resume)

	wantError(t, publishing.Wait(), ErrLost)
	wantError(t, context.Cause(l.Context()), ErrLost)
	check(t, l.Release())
	check(t, next.Do(t.Context(), storage.RefUpdate{Name: published, New: value}))
	// Losing a race for another ref does not lose the lock.
	wantError(t, next.Do(t.Context(), storage.RefUpdate{Name: published, New: value}), storage.ErrRefMoved)
	check(t, next.Context().Err())
}

func TestRenewalExtendsTheLeaseAndNoticesLoss(t *testing.T) {
	repo := newRepo(t)
	l := acquire(t, repo, Options{Renew: 100 * time.Millisecond})
	first := holder(t, repo)
	for !holder(t, repo).Expires.After(first.Expires) {
		time.Sleep(20 * time.Millisecond)
	}
	check(t, Break(t.Context(), repo, graph, first.ID, diag.Scope{}))
	await(t, l.Context().Done())
	wantError(t, context.Cause(l.Context()), ErrLost)
}

func TestAHolderThatCannotRenewCancelsItself(t *testing.T) {
	const callsToAcquire = 4
	repo := newRepo(t)
	l := acquire(t, faults.Wrap(repo, faults.FailFrom(callsToAcquire+1, false)), Options{Lease: 60 * time.Millisecond})
	await(t, l.Context().Done())
	wantError(t, l.Do(t.Context()), ErrLost, "could not be renewed")
	wantError(t, l.Release(), faults.ErrInjected, "schema unlock")
	acquire(t, repo, noWait)
}

func TestNoSingleFaultLeavesALockOrLosesOne(t *testing.T) {
	repo := newRepo(t)
	for _, after := range []bool{false, true} {
		for n, fired := 1, true; fired; n++ {
			fired = false
			faulty := faults.Wrap(repo, func(c faults.Call) error {
				fired = fired || c.N == n
				return faults.FailOnce(n, after)(c)
			})
			l, err := Acquire(t.Context(), faulty, graph, noWait)
			if err == nil {
				l.renew()
				err = l.Do(t.Context())
				l.renew()
				check(t, l.Context().Err())
				check(t, l.Release())
			}
			if err != nil && !errors.Is(err, faults.ErrInjected) || holder(t, repo) != nil {
				t.Fatalf("call %d, after %v: error %v, holder %v", n, after, err, holder(t, repo))
			}
		}
	}
}

func BenchmarkAcquireAndRelease(b *testing.B) {
	repo := newRepo(b)
	for b.Loop() {
		if err := must(Acquire(b.Context(), repo, graph, noWait)).Release(); err != nil {
			b.Fatal(err)
		}
	}
}
