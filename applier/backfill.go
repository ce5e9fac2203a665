package applier

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/warpschema/warpschema/applier/internal/backfill"
	"github.com/warpschema/warpschema/applier/internal/history"
	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/planner"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/patch"
	"github.com/warpschema/warpschema/warp/storage"
)

// BackfillOptions adjust Backfill.
type BackfillOptions struct {
	// ClearOld nulls the keys that properties had before a rename, which no backfill then keeps current.
	ClearOld bool
	// RepeatRemoves also removes again the rows in CheckResult.LostRemoves.
	RepeatRemoves bool
	// Remote and DryRun are as in LoadOptions.
	Remote string
	DryRun bool
}

// BackfillResult counts the raw cells that were given a value, and those that were nulled.
type BackfillResult struct {
	Written int64 `json:"written"`
	Cleared int64 `json:"cleared"`
	// Removed counts the removes that were repeated.
	Removed int64 `json:"removed"`
	// Left counts the cells that raw clients still see wrongly, because an expression fails on
	// the row, or no patch may hold its id, key or value.
	Left int64 `json:"left"`
	// LostRemoves counts the removed rows that git-warp 17 to 19 may still show.
	LostRemoves int64 `json:"lost_removes"`
	// Foreign counts the values that were written under a former key in today's form, since they
	// have none in that key's version.
	Foreign int64 `json:"foreign"`
	// LeftBehind is set if ClearOld has cut any writer off.
	LeftBehind *LeftBehind `json:"left_behind,omitempty"`
	DryRun     bool        `json:"dry_run,omitempty"`
	// Commit is the last patch, if there was anything to write.
	Commit storage.Hash `json:"commit,omitzero"`
}

// LeftBehind lists who has written only a former key since it became one.
type LeftBehind struct {
	OutdatedWrites []OutdatedWrite `json:"outdated_writes"`
}

// Backfill appends patches that show raw clients today's values, under today's keys and under former
// ones. It changes no table. Its cost follows what has been written since the last one.
func (g *Graph) Backfill(ctx context.Context, options BackfillOptions) (*BackfillResult, error) {
	var result *BackfillResult
	err := g.write(ctx, writing{remote: options.Remote, dryRun: options.DryRun}, func(h head, transact warp.Transaction) error {
		return g.withRawBatch(ctx, h, func(m backfill.States, batch *warp.Batch) (err error) {
			result, err = g.backfill(ctx, h, m, batch, transact, options)
			return err
		})
	})
	if err != nil {
		return nil, err
	}
	return result, nil
}

func (g *Graph) backfill(ctx context.Context, h head, m backfill.States, batch *warp.Batch, transact warp.Transaction, options BackfillOptions) (_ *BackfillResult, err error) {
	result, cleared := &BackfillResult{DryRun: options.DryRun}, h.clearing(m.Raw.Patches())
	keptAny := cleared.KeepsAny(m.View)
	var scope backfill.Scope
	var removals, repairs []backfill.Repair
	kind := warp.Restating
	if cleared.Now = options.ClearOld; cleared.Now {
		kind, repairs = warp.ClearingOld, m.ClearOld()
		var writes []OutdatedWrite
		if writes, err = g.outdatedWrites(ctx, m.View, FormerKey); len(writes) > 0 {
			result.LeftBehind = &LeftBehind{writes}
		}
	} else if scope, err = m.Changed(ctx, h.backfillTerms(cleared)); scope != nil {
		kind = warp.Routine
	}
	if err != nil {
		return nil, err
	}
	if options.RepeatRemoves {
		removals = m.LostRemoves()
	} else if m.View.Form != patch.FormBlob {
		result.LostRemoves = int64(len(m.Raw.LostRemoves()))
	}
	for _, s := range m.Stale(scope, cleared) {
		repairs = append(repairs, s.Repair)
		result.Left, result.Foreign = result.Left+int64(s.Failed.GetCardinality()), result.Foreign+s.Foreign
	}
	written, err := m.Write(ctx, batch, kind, removals, repairs)
	if err == nil && cleared.Now && keptAny && written.Values+written.Nulls == 0 {
		err = batch.AddEmptyPatch(ctx) // to record the clearing
	}
	if err != nil {
		return nil, err
	}
	g.warnOfSkipped(written)
	result.Written, result.Cleared, result.Removed, result.Left = written.Values, written.Nulls, written.Nodes+written.Edges, result.Left+written.Skipped
	if options.DryRun {
		return result, nil
	}
	if result.Commit, err = commit(ctx, batch, transact); err == nil && result.Left+result.Removed == 0 && !cleared.Now {
		m.MarkDone(h.backfillTerms(cleared))
	}
	return result, err
}

// clearing finds the newest version under which former keys were cleared.
func (h head) clearing(patches []warp.PatchInfo) (cleared backfill.Clearing) {
	if version := h.chain[0].ClearedOld; version != nil {
		cleared = backfill.Clearing{Ever: true, Version: *version}
	}
	for _, p := range patches {
		if !p.ClearsOld {
			continue
		}
		if i := slices.IndexFunc(h.chain, func(v history.Version) bool { return v.Commit == p.Stamp }); i >= 0 {
			cleared = backfill.Clearing{Ever: true, Version: max(cleared.Version, i+1)}
		}
	}
	return cleared
}

// backfillTerms is all but the patches that decides what a backfill writes.
func (h head) backfillTerms(cleared backfill.Clearing) string {
	return fmt.Sprint(h.version().Commit, cleared.Ever, cleared.Version)
}

// backfillAfter follows a write that has landed, so its failure is no refusal of that write.
func (g *Graph) backfillAfter(ctx context.Context, remote string) (*BackfillResult, error) {
	result, err := g.Backfill(ctx, BackfillOptions{Remote: remote})
	if err != nil {
		return nil, errors.Join(context.Cause(ctx), fmt.Errorf("the change was made, but not its backfill; run `%s`: %s", g.scope().Schema("backfill"), err.Error()))
	}
	return result, nil
}

// hidesFromRawClients reports whether a plan changes rows in a way that only a backfill shows.
func hidesFromRawClients(plan *planner.Plan) bool {
	return slices.ContainsFunc(plan.Steps, func(s planner.Step) bool {
		if s.Rows == nil || *s.Rows == 0 {
			return false
		}
		switch s.Kind {
		case planner.RenameProperty:
			return s.FromKey != s.ToKey
		case planner.AddProperty:
			return s.Column.Default != nil
		case planner.ChangeDefault:
			return s.ToDefault != nil
		case planner.ChangeEnumConstraint:
			return s.Remap != nil || s.Cleared != nil
		case planner.ChangePropertyType:
			return s.Effect.Shown
		case planner.RestoreProperty:
			return s.From != s.PropertyName
		}
		return s.Kind == planner.ComputeProperty || s.Kind == planner.RevertValues || s.Kind == planner.ChangeEncoding
	})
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
func (g *Graph) viewBoth(ctx context.Context, h head, use func(backfill.States) error) error {
	return g.compute(ctx, h, h.catalog, warp.Coordinate{}, func(view *lens.View) error { return g.besideRaw(ctx, h, warp.Coordinate{}, view, use) })
}

// besideRaw makes the raw state the inner one, so that each new attempt has one that no batch has changed.
func (g *Graph) besideRaw(ctx context.Context, h head, at warp.Coordinate, view *lens.View, use func(backfill.States) error) error {
	return g.warp.View(ctx, warp.Query{Coordinate: at, Refs: &h.refs, FamiliesOf: view.Dating(nil), Repeatable: true}, func(raw *warp.State) error {
		return use(backfill.States{View: view, Raw: raw})
	})
}

func (g *Graph) warnOfSkipped(written backfill.Written) {
	if written.Skipped > 0 {
		g.config.Logger.Warn("some raw cells were left as they are, because no patch may hold their id, key or value; "+
			"change them with the client that wrote them", "count", written.Skipped)
	}
}
