package applier

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/applier/internal/value"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/planner"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/patch"
	"github.com/warpschema/warpschema/warp/storage"
)

// storeResults writes the computed values whose inputs a plan erases. It moves no ref, but gives the
// update that does, if any, and the head that has it. The plan's version takes that head's frontier,
// so no clone can have the version without the results.
func (g *Graph) storeResults(ctx context.Context, h head, plan *planner.Plan) (_ head, updates []storage.RefUpdate, err error) {
	isComputing := func(t *catalog.Type) bool {
		return slices.ContainsFunc(slices.Concat(t.Properties, t.Dropped), (*catalog.Property).IsComputed)
	}
	if !hasHardDrop(plan) || !slices.ContainsFunc(slices.Concat(plan.Catalog().Types, plan.Catalog().Dropped), isComputing) {
		return h, nil, nil
	}
	form, err := g.formOf(ctx, h)
	if err != nil {
		return h, nil, err
	}
	err = g.view(ctx, h, plan.Catalog(), warp.Coordinate{}, func(view *lens.View) error {
		options := h.writeOptions()
		options.Settled, view.Form = true, form
		batch, err := view.State.NewBatch(ctx, options)
		if err != nil {
			return err
		}
		defer batch.Discard()
		// The lens does not see these patches yet, so the cells stay as they are meanwhile.
		for u := range view.Unsettled {
			for row := range u.Rows.Iterate {
				op := u.Table.Op(row, patch.NodePropSet)
				op.Key, op.Value = []byte(u.Column.Property.Key), u.Column.AppendStored(nil, u.Column.Stored(row).Value)
				if err := batch.Add(ctx, op); err != nil {
					return fmt.Errorf("storing the computed %s.%s: %w", u.Table.Type.Name, u.Column.Property.Name, value.WithRemedy(err))
				}
			}
		}
		if err := view.Err(); err != nil {
			return err
		}
		_, err = batch.Commit(ctx, func(_ context.Context, moves ...storage.RefUpdate) error { updates = moves; return nil })
		return err
	})
	h.refs.Targets = maps.Clone(h.refs.Targets)
	for _, update := range updates {
		h.refs.Targets[update.Name] = update.New
	}
	return h, updates, err
}
