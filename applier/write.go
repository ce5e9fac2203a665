package applier

import (
	"context"
	"errors"

	"github.com/warpschema/warpschema/applier/internal/history"
	"github.com/warpschema/warpschema/applier/internal/lock"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/storage"
)

// write calls change once the lock is free, and again whenever it loses a race. Its
// transaction holds only while the lock is still free and the schema still the one
// that change saw, so no write of ours lands between a validation and its publish.
func (g *Graph) write(ctx context.Context, change func(head, warp.Transaction) error) error {
	for {
		err := g.withSchema(ctx, func(h head) error {
			lockRef, schema := lock.Ref(h.refs.Graph), h.version().Commit
			if _, held := h.refs.Targets[lockRef]; held {
				if err := lock.Wait(ctx, g.repo, h.refs.Graph, g.lockOptions()); err != nil {
					return err
				}
				return storage.ErrRefMoved
			}
			if err := g.checkTips(ctx, h); err != nil {
				return err
			}
			return change(h, func(ctx context.Context, updates ...storage.RefUpdate) error {
				updates = append(updates, storage.RefUpdate{Name: lockRef},
					storage.RefUpdate{Name: history.Ref(h.refs.Graph), Old: schema, New: schema})
				return g.settled(g.repo.UpdateRefs)(ctx, updates...)
			})
		})
		// A ref moves only when another command finishes, so retrying without limit cannot deadlock.
		if !errors.Is(err, storage.ErrRefMoved) {
			return err
		}
	}
}

// writeOptions stamps patches with the accepted version, and spells them as it allows.
func (h head) writeOptions() warp.WriteOptions {
	options := warp.WriteOptions{Stamp: h.version().Commit, Form: h.version().Capabilities.Form}
	if cutover := h.version().Capabilities.EdgePropWire; cutover != nil {
		options.EdgeProps, options.Fence = true, cutover.Fenced
	}
	return options
}
