package applier

import (
	"context"
	"errors"
	"fmt"

	"github.com/warpschema/warpschema/applier/internal/lock"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/storage"
)

// errUnsynced is the one failure of a ref's move after which the ref has surely moved.
var errUnsynced = errors.New("the change was made, but may not be on disk yet")

// settled makes each error of a transaction say whether its ref moved.
func (g *Graph) settled(transact warp.Transaction) warp.Transaction {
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
	return fmt.Errorf("it is not known whether the change was made; it was if `%s` shows %s: %w", g.scope().Git("log", move.Name), move.New.Short(), failure)
}
