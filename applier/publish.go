package applier

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/warpschema/warpschema/applier/internal/history"
	"github.com/warpschema/warpschema/applier/internal/lock"
	"github.com/warpschema/warpschema/planner"
	"github.com/warpschema/warpschema/warp/storage"
)

// venue is where the next schema version is decided: in this clone alone, or on a remote.
type venue interface {
	// withHead calls use with the store as the venue has it, and again if that proves out of date.
	withHead(ctx context.Context, use func(head) error) error
	// object refuses a plan that is sound in itself, if it may not be applied here.
	object(h head, plan *planner.Plan)
	// publish makes the plan's version the accepted one. If it did, it returns that
	// version even with an error; if not, the zero one.
	publish(ctx context.Context, held *lock.Lock, h head, plan *planner.Plan) (history.Version, error)
	// catchUp takes the place of publish for a plan that changes nothing.
	catchUp(ctx context.Context, held *lock.Lock) error
	// finish ends a migration that succeeded, once the lock is free.
	finish(ctx context.Context, result *Result) error
}

func (g *Graph) venueOf(ctx context.Context, options Options) (venue, error) {
	if options.Remote == "" {
		return local{g}, nil
	}
	return g.connect(ctx, options)
}

// local is the venue in which one move of this clone's schema ref decides.
type local struct{ *Graph }

func (l local) publish(ctx context.Context, held *lock.Lock, h head, plan *planner.Plan) (history.Version, error) {
	version, err := l.writeVersion(ctx, h, plan, time.Time{})
	if err != nil {
		return history.Version{}, fmt.Errorf("nothing was published: %w", err)
	}
	move := storage.RefUpdate{Name: history.Ref(h.refs.Graph), Old: h.version().Commit, New: version.Commit}
	if err = l.settled(held.Do)(ctx, move); err == nil {
		return version, nil
	}
	err = fmt.Errorf("publishing version %d: %w", version.Number, err)
	if !errors.Is(err, errUnsynced) {
		return history.Version{}, err
	}
	if appendsPatches(plan) {
		err = fmt.Errorf("%w; run the same command again to finish", err)
	}
	return version, err
}

func (local) object(head, *planner.Plan)                {}
func (local) catchUp(context.Context, *lock.Lock) error { return nil }
func (local) finish(context.Context, *Result) error     { return nil }
