package applier

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/warpschema/warpschema/applier/internal/backfill"
	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/applier/internal/lock"
	"github.com/warpschema/warpschema/planner"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/storage"
)

// Erasure counts what was cleared of hard drops for raw clients.
type Erasure struct {
	Values int64 `json:"values"`
	Nodes  int64 `json:"nodes"`
	Edges  int64 `json:"edges"`
	// Remains says where the dropped bytes still are.
	Remains string `json:"remains"`
}

func (g *Graph) remains() string {
	return fmt.Sprintf("Git history is never rewritten, so the dropped bytes stay in old commits, here and in every clone, "+
		"and in ids that were made from a dropped key. `%s` writes a new store without those commits.", g.scope().Schema("compact", "--into", "DIR"))
}

func hasHardDrop(plan *planner.Plan) bool {
	return slices.ContainsFunc(plan.Steps, func(s planner.Step) bool { return s.Mode == planner.Hard })
}

func appendsPatches(plan *planner.Plan) bool {
	return hasHardDrop(plan) || slices.ContainsFunc(plan.Steps, func(s planner.Step) bool { return s.Activation != nil && s.Activation.Fence })
}

func (h head) callsForPatches() bool {
	return h.writeOptions().Fence || len(lens.ErasedIn(h.catalog)) > 0
}

// followUp appends the patches that the accepted version calls for: those that clear
// its hard drops for raw clients, and the fence. It works out from the data what
// is pending, so it also finishes for an apply that was interrupted.
func (g *Graph) followUp(ctx context.Context, held *lock.Lock, before head, result *Result) (err error) {
	erased := hasHardDrop(result.Plan)
	if !appendsPatches(result.Plan) && !before.callsForPatches() {
		return nil
	}
	if erased {
		err = g.warp.ClearCache(ctx)
	}
	var written backfill.Written
	var copies string
	for again := err == nil; again; again = errors.Is(err, storage.ErrRefMoved) {
		err = g.withSchema(ctx, func(h head) (err error) {
			if copies, err = g.clientCopies(ctx, h); err == nil {
				written, err = g.appendPending(ctx, held, h, erased)
			}
			return err
		})
	}
	if err != nil {
		return fmt.Errorf("version %d is published, but the clearing of its dropped data, or its fence, is unfinished; "+
			"run the same command again to finish, or `%s`: %w", result.SchemaVersion, g.finishing().Commands[0], err)
	}
	g.warnOfSkipped(written)
	if erased || written.Total() > 0 {
		result.Erasure = &Erasure{Values: written.Values + written.Nulls, Nodes: written.Nodes, Edges: written.Edges, Remains: g.remains()}
		if copies != "" {
			result.Erasure.Remains += " Also, " + copies + "."
		}
	}
	return nil
}

func (g *Graph) appendPending(ctx context.Context, held *lock.Lock, h head, erased bool) (written backfill.Written, err error) {
	err = g.withRawBatch(ctx, h, func(m backfill.States, batch *warp.Batch) error {
		removals, repairs, err := pendingErasure(ctx, h, m)
		if err != nil {
			return err
		}
		if written, err = m.Write(ctx, batch, warp.Restating, removals, repairs); err != nil {
			return err
		}
		if err := batch.SetBackfill(ctx, false); err != nil {
			return err
		}
		if lacksFence(h, m) {
			if err := batch.AddEmptyPatch(ctx); err != nil {
				return err
			}
		}
		// It goes first: once the patches are in, a rerun would see nothing left to do.
		if erased || written.Total() > 0 {
			if err := g.warp.DropStateCache(ctx, h.refs); err != nil {
				return err
			}
		}
		_, err = batch.Commit(ctx, g.settled(held.Do))
		return err
	})
	return written, err
}

func pendingErasure(ctx context.Context, h head, m backfill.States) (removals, repairs []backfill.Repair, err error) {
	_, dated := h.lensOf(h.catalog)
	versions, err := m.Raw.Epochs(ctx, dated)
	if err == nil {
		removals, repairs = m.Erasure(versions)
	}
	return removals, repairs, err
}

func lacksFence(h head, m backfill.States) bool {
	return h.writeOptions().Fence && !slices.ContainsFunc(m.Raw.Patches(), func(p warp.PatchInfo) bool { return p.Fenced })
}
