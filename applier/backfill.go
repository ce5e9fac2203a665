package applier

import (
	"context"

	"github.com/warpschema/warpschema/applier/internal/backfill"
	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/storage"
)

// BackfillOptions adjust Backfill.
type BackfillOptions struct {
	// ClearOld also nulls the keys that properties had before a rename.
	ClearOld bool
	// RepeatRemoves also removes again the rows in CheckResult.LostRemoves.
	RepeatRemoves bool
}

// BackfillResult counts the raw cells that were given a value, and those that were nulled.
type BackfillResult struct {
	Written int64 `json:"written"`
	Cleared int64 `json:"cleared"`
	// Removed counts the removes that were repeated.
	Removed int64 `json:"removed"`
	// Commit is the last patch, if there was anything to write.
	Commit storage.Hash `json:"commit,omitzero"`
}

// Backfill appends patches that show raw clients today's keys and values. It
// changes no table.
func (g *Graph) Backfill(ctx context.Context, options BackfillOptions) (*BackfillResult, error) {
	result := &BackfillResult{}
	err := g.write(ctx, func(h head, transact warp.Transaction) error {
		return g.withRawBatch(ctx, h, func(m backfill.States, batch *warp.Batch) error {
			var removals []backfill.Repair
			if options.RepeatRemoves {
				removals = m.LostRemoves()
			}
			written, err := m.Write(ctx, batch, removals, m.Backfill(options.ClearOld))
			if err != nil {
				return err
			}
			g.warnOfSkipped(written)
			*result = BackfillResult{Written: written.Values, Cleared: written.Nulls, Removed: written.Nodes + written.Edges}
			if written.Total() > 0 {
				result.Commit, err = batch.Commit(ctx, transact)
			}
			return err
		})
	})
	if err != nil {
		return nil, err
	}
	return result, nil
}

// withRawBatch calls use with the live graph in both readings, and a batch on the raw one.
func (g *Graph) withRawBatch(ctx context.Context, h head, use func(backfill.States, *warp.Batch) error) error {
	form, err := g.formOf(ctx, h)
	if err != nil {
		return err
	}
	return g.viewBoth(ctx, h, func(m backfill.States) error {
		m.View.Form = form
		options := h.writeOptions()
		options.Rescue = m.Restated
		batch, err := m.Raw.NewBatch(ctx, options)
		if err != nil {
			return err
		}
		defer batch.Discard()
		return use(m, batch)
	})
}

// viewBoth calls use with the live graph in both readings, under the rules of compute.
// The raw state is the inner one, so that each new attempt has one that no batch has changed.
func (g *Graph) viewBoth(ctx context.Context, h head, use func(backfill.States) error) error {
	return g.compute(ctx, h, h.catalog, warp.Coordinate{}, func(view *lens.View) error {
		return g.warp.View(ctx, warp.Query{Refs: &h.refs, FamiliesOf: view.Dating(nil), Repeatable: true}, func(raw *warp.State) error {
			return use(backfill.States{View: view, Raw: raw})
		})
	})
}

func (g *Graph) warnOfSkipped(written backfill.Written) {
	if written.Skipped > 0 {
		g.config.Logger.Warn("some raw cells were left as they are, because no patch may hold their id, key or value; "+
			"change them with the client that wrote them", "count", written.Skipped)
	}
}
