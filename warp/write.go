package warp

import (
	"context"
	"errors"
	"fmt"

	"github.com/warpschema/warpschema/warp/internal/wire"
	"github.com/warpschema/warpschema/warp/patch"
	"github.com/warpschema/warpschema/warp/storage"
)

// WriteJSON writes one patch, as git-warp's client would, from a JSON array of ops
// such as {"op":"setProp","id":"a","key":"k","value":1}. It returns the commit.
func (g *Graph) WriteJSON(ctx context.Context, at Coordinate, source []byte, options WriteOptions) (commit storage.Hash, err error) {
	ops, err := wire.ParseOps(source)
	if err != nil {
		return commit, err
	}
	if len(ops) == 0 {
		return commit, errors.New("there are no ops, and git-warp allows no empty patch")
	}
	if options.Transact == nil {
		options.Transact = g.repo.UpdateRefs
	}
	write := func(s *State) error {
		b, err := s.NewBatch(ctx, options)
		if err != nil {
			return err
		}
		defer b.Discard()
		b.asClient = true
		for i, op := range ops {
			if err := b.addClientOp(ctx, op); err != nil {
				return fmt.Errorf("op %d: %w", i+1, err)
			}
		}
		commit, err = b.Commit(ctx, options.Transact)
		return err
	}
	for {
		// Retry without limit: we fail only when another writer commits. For an overlay, the caller must
		// read the new tip and retry.
		if err = g.View(ctx, Query{Coordinate: at, Repeatable: true}, write); !errors.Is(err, storage.ErrRefMoved) || !at.isLive() {
			return commit, err
		}
	}
}

func (b *Batch) addClientOp(ctx context.Context, op wire.ClientOp) error {
	if !op.Attach {
		return b.Add(ctx, op.Op)
	}
	content, err := wire.WriteContent(b.objects, b.options.Form, targetOf(&op.Op).slug(b.state.query.Refs.Graph), op.Content)
	if err != nil {
		return err
	}
	b.attached[content.ID] = content
	mime := patch.AppendNull(nil)
	if op.Mime != "" {
		mime = patch.AppendText(nil, op.Mime)
	}
	for _, p := range []Property{
		{patch.ContentKey, patch.AppendText(nil, content.Reference(b.options.Form))},
		{patch.ContentKey + ".size", patch.AppendInt(nil, int64(len(op.Content)))},
		{patch.ContentKey + ".mime", mime},
	} {
		op.Op.Key, op.Op.Value = []byte(p.Key), p.Value
		if err := b.Add(ctx, op.Op); err != nil {
			return err
		}
	}
	return nil
}
