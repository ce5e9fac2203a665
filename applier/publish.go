package applier

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/warpschema/warpschema/applier/internal/history"
	"github.com/warpschema/warpschema/applier/internal/lock"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/planner"
	"github.com/warpschema/warpschema/warp/storage"
)

// errUnsynced is the one failure of a ref's move after which the ref has surely moved.
var errUnsynced = errors.New("the change was made, but may not be on disk yet")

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

// publish writes and syncs a version, and then moves the schema ref to it.
func (g *Graph) publish(ctx context.Context, held *lock.Lock, h head, plan *planner.Plan) (history.Version, error) {
	version, err := g.writeVersion(ctx, h, plan)
	if err != nil {
		return version, fmt.Errorf("nothing was published: %w", err)
	}
	if h.upstream != nil {
		return version, h.upstream.publish(ctx, held, version)
	}
	move := storage.RefUpdate{Name: history.Ref(h.refs.Graph), Old: h.version().Commit, New: version.Commit}
	if err := g.settled(held.Do)(ctx, move); err != nil {
		return version, fmt.Errorf("publishing version %d: %w", version.Number, err)
	}
	return version, nil
}

func (g *Graph) writeVersion(ctx context.Context, h head, plan *planner.Plan) (history.Version, error) {
	// A hard drop clears the cache, which may be the last copy of a damaged patch.
	if hasHardDrop(plan) {
		if err := g.warp.CheckPatches(ctx, h.refs); err != nil {
			return history.Version{}, err
		}
	}
	accepted := h.version()
	next := history.Version{
		Number: accepted.Number + 1, ManifestVersion: accepted.ManifestVersion, Frontier: h.refs.Writers(),
		Capabilities: accepted.Capabilities, Summary: summaryOf(plan),
	}
	if h.upstream != nil {
		// To the second, two clones that race with one file could make one commit, and both win.
		next.Time = time.Now()
	}
	if plan.ChangesLayout() || h.catalog == nil {
		next.ManifestVersion++
	}
	for _, step := range plan.Steps {
		if step.Activation != nil {
			next.Capabilities.EdgePropWire = capabilityOf(*step.Activation)
		}
	}
	return g.writeRecord(ctx, h.chain.Head(), next, plan.Catalog(), plan.Steps)
}

func (g *Graph) writeRecord(ctx context.Context, previous *history.Version, next history.Version, c *catalog.Catalog, steps []planner.Step) (history.Version, error) {
	next.Author = g.author()
	encoded, err := json.Marshal(steps)
	if err != nil {
		return next, err
	}
	return history.Write(ctx, g.repo, previous, next, c, encoded)
}

func summaryOf(plan *planner.Plan) string {
	if len(plan.Steps) == 0 {
		return "no steps"
	}
	summary := plan.Steps[0].Subject() + ": " + plan.Steps[0].Summary()
	if more := len(plan.Steps) - 1; more > 0 {
		summary += fmt.Sprintf(", and %d more", more)
	}
	return summary
}

// settled makes each error of a transaction say whether its ref moved.
func (g *Graph) settled(transact transaction) transaction {
	return func(ctx context.Context, updates ...storage.RefUpdate) error {
		return g.settle(ctx, updates[0], transact(ctx, updates...))
	}
}

func (g *Graph) settle(ctx context.Context, move storage.RefUpdate, failure error) error {
	if failure == nil {
		return nil
	}
	if errors.Is(failure, storage.ErrRefMoved) || errors.Is(failure, lock.ErrLost) {
		return fmt.Errorf("nothing was changed: %w", failure)
	}
	refs, err := g.warp.Refs(context.WithoutCancel(ctx))
	switch now := refs.Targets[move.Name]; {
	case err == nil && now == move.New:
		return fmt.Errorf("%w: %w", errUnsynced, failure)
	case err == nil && now == move.Old:
		return fmt.Errorf("nothing was changed: %w", failure)
	}
	return fmt.Errorf("it is not known whether the change was made; it was if `git log %s` shows %s: %w", move.Name, move.New.Short(), failure)
}
