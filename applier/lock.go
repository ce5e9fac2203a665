package applier

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/warpschema/warpschema/applier/internal/lock"
)

// locked calls use under the lock, with a context that ends if the lock is lost.
func (g *Graph) locked(ctx context.Context, use func(context.Context, *lock.Lock) error) error {
	name, err := g.warp.Name(ctx)
	if err != nil {
		return err
	}
	held, err := lock.Acquire(ctx, g.repo, name, g.lockOptions())
	if err != nil {
		return err
	}
	defer func() {
		if err := held.Release(); err != nil {
			g.config.Logger.Warn("the lock was not released", "cause", err)
		}
	}()
	err = use(held.Context(), held)
	// To the work, a lost lock looks like the caller's own cancellation.
	if lost := context.Cause(held.Context()); errors.Is(err, context.Canceled) && errors.Is(lost, lock.ErrLost) {
		return fmt.Errorf("%s: %w", err.Error(), lost)
	}
	return err
}

func (g *Graph) lockOptions() lock.Options {
	return lock.Options{Timeout: g.config.LockTimeout, Holder: g.author(), Logger: g.config.Logger, Scope: g.scope()}
}

// LockInfo describes the holder of the lock.
type LockInfo struct {
	// ID is what Unlock takes.
	ID       string    `json:"id"`
	Holder   string    `json:"holder"`
	Host     string    `json:"host"`
	PID      int       `json:"pid"`
	Acquired time.Time `json:"acquired"`
	Expires  time.Time `json:"expires"`
	// Stale says that the holder has died or let its lease run out, so that the
	// next to need the lock will take it over.
	Stale bool `json:"stale"`
}

// Unlock removes the lock, if id is its id. Its holder can then no longer publish.
func (g *Graph) Unlock(ctx context.Context, id string) error {
	name, err := g.warp.Name(ctx)
	if err != nil {
		return err
	}
	return lock.Break(ctx, g.repo, name, id, g.scope())
}
