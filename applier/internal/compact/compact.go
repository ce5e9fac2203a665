// Package compact copies what a graph holds today, and none of its past values.
package compact

import (
	"context"
	"fmt"
	"iter"
	"slices"

	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/applier/internal/value"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/patch"
)

// Copied counts what Copy wrote.
type Copied struct{ Nodes, Edges, Values int64 }

// Copy writes every visible row of a view to an empty graph, but for those of dropped
// types and the edges that touch them.
func Copy(ctx context.Context, view *lens.View, source *warp.Graph, was patch.Form, target *warp.Graph, options warp.WriteOptions) (Copied, error) {
	state, err := target.Read(ctx, warp.Query{})
	if err != nil {
		return Copied{}, err
	}
	defer state.Close()
	c := copier{view: view, source: source, target: target, was: was, form: options.Form, restored: map[string]patch.Value{}}
	if c.batch, err = state.NewBatch(ctx, options); err != nil {
		return Copied{}, err
	}
	defer c.batch.Discard()
	families := keptFamilies(view)
	if err := c.attachments(ctx, families); err != nil {
		return Copied{}, err
	}
	for f, row := range visibleRows(families) {
		if err := c.row(ctx, f, row); err != nil {
			return Copied{}, err
		}
	}
	if err = view.Err(); err == nil && options.Fence {
		err = c.batch.AddEmptyPatch(ctx)
	}
	if err == nil {
		_, err = c.batch.Commit(ctx, target.Repository().UpdateRefs)
	}
	return c.copied, err
}

type copier struct {
	view           *lens.View
	source, target *warp.Graph
	was, form      patch.Form
	// restored gives the new reference of each attachment that was stored in another way.
	restored map[string]patch.Value
	batch    *warp.Batch
	copied   Copied
}

func keptFamilies(view *lens.View) []warp.Family {
	dropped := func(key warp.FamilyKey) bool { t := view.Owner(key); return t != nil && t.Drop != nil }
	return slices.DeleteFunc(view.State.Families(), func(f warp.Family) bool {
		key := f.Key()
		return dropped(key) || key.Edge && (dropped(warp.FamilyKey{Prefix: key.Prefix}) || dropped(warp.FamilyKey{Prefix: key.To}))
	})
}

func visibleRows(families []warp.Family) iter.Seq2[warp.Family, uint32] {
	return func(yield func(warp.Family, uint32) bool) {
		for _, f := range families {
			for row := range f.Visible().Iterate {
				if !yield(f, row) {
					return
				}
			}
		}
	}
}

func (c *copier) row(ctx context.Context, f warp.Family, row uint32) error {
	if err := c.add(ctx, f.Op(row, patch.NodeAdd)); err != nil {
		return err
	}
	if f.Key().Edge {
		c.copied.Edges++
	} else {
		c.copied.Nodes++
	}
	op := f.Op(row, patch.NodePropSet)
	for _, p := range c.view.Current(f, row) {
		op.Key, op.Value = []byte(p.Key), p.Value
		if p.Value.IsNull() && p.Key == patch.ContentKey {
			continue // it would stop git-warp's migration, as in the old store
		}
		if p.Value.IsNull() { // undefined too, which later clients cannot read
			op.Value = patch.AppendNull(nil)
		} else if reference := c.restored[string(p.Value)]; reference != nil && p.Key == patch.ContentKey {
			op.Value = reference
		}
		if err := c.add(ctx, op); err != nil {
			return err
		}
		c.copied.Values++
	}
	return nil
}

// add blames a row only for what is wrong with it, and not for an interruption or a full disk.
func (c *copier) add(ctx context.Context, op patch.Op) error {
	if err := op.Validate(); err != nil {
		return fmt.Errorf("copying %q: %w; change or remove it with the client that wrote it", op.Node, err)
	}
	if err := c.form.Carries(&op); err != nil {
		return value.WithRemedy(err)
	}
	return c.batch.Add(ctx, op)
}
