package applier

import (
	"context"
	"errors"
	"fmt"

	"github.com/warpschema/warpschema/applier/internal/lock"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/storage"
)

// withSchemaOf is withSchema for this clone's store merged with a remote's, if one is named.
func (g *Graph) withSchemaOf(ctx context.Context, name string, use func(head) error) error {
	if name == "" {
		return g.withSchema(ctx, use)
	}
	r, err := g.connect(ctx, Options{Remote: name})
	if err != nil {
		return err
	}
	return r.withSchema(ctx, use)
}

func (r *remote) withSchema(ctx context.Context, use func(head) error) error {
	return r.graph.withHeadOf(ctx, r, func(h head) error {
		if h.catalog == nil {
			return r.graph.noSchemaAnywhere(h)
		}
		return use(h)
	})
}

// writeRemote is write for a change that is validated with a remote's patches, and lands there first.
func (g *Graph) writeRemote(ctx context.Context, name string, change func(head, warp.Transaction) error) error {
	r, err := g.connect(ctx, Options{Remote: name})
	if err != nil {
		return err
	}
	err = g.locked(ctx, func(ctx context.Context, held *lock.Lock) error {
		return r.withSchema(ctx, func(h head) error {
			pushed := false
			err := change(h, func(ctx context.Context, updates ...storage.RefUpdate) error {
				pushed = true
				return r.pushPatches(ctx, held, updates[0])
			})
			if err != nil || pushed {
				return err
			}
			return r.catchUp(ctx, held)
		})
	})
	if err == nil {
		r.updateMirrors(ctx)
	}
	return err
}

func (r *remote) pushPatches(ctx context.Context, held *lock.Lock, move storage.RefUpdate) error {
	err := held.Do(ctx)
	if err == nil {
		err = r.checkWriters(ctx)
	}
	if err != nil {
		return fmt.Errorf("nothing was changed: %w", err)
	}
	if failure := r.sendWith(ctx, r.exchange.Append(move.Name, move.New)); errors.Is(failure, storage.ErrRefMoved) {
		return errLeaseLost
	} else if failure != nil {
		looking, cancel := context.WithTimeout(context.WithoutCancel(ctx), settleTimeout)
		defer cancel()
		if err := r.fetch(looking); err != nil {
			return fmt.Errorf("it is not known whether the change was made; it was if, after `%s`, `%s` shows %s: %w",
				r.syncCommand(), r.Scope.Git("log", move.Name), move.New.Short(), failure)
		} else if r.theirs.Targets[move.Name] != move.New {
			return fmt.Errorf("nothing was changed: %w", failure)
		}
	}
	if err := r.follow(held.Lasting(), held); err != nil {
		return fmt.Errorf("the change was made on the remote, but not here: %w", err)
	}
	return nil
}
