// Package compact copies what a graph holds today, and none of its past values.
package compact

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"slices"

	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/patch"
	"github.com/warpschema/warpschema/warp/storage"
)

// Copied counts what Copy wrote.
type Copied struct{ Nodes, Edges, Values int64 }

// Copy writes every visible row of a view to an empty graph, but for those of dropped
// types and the edges that touch them.
func Copy(ctx context.Context, view *lens.View, source storage.Repository, target *warp.Graph, options warp.WriteOptions) (Copied, error) {
	state, err := target.Read(ctx, warp.Query{})
	if err != nil {
		return Copied{}, err
	}
	defer state.Close()
	c := copier{view: view, source: source, target: target.Repository()}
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
	if options.Fence {
		err = c.batch.AddEmptyPatch(ctx)
	}
	if err == nil {
		_, err = c.batch.Commit(ctx, c.target.UpdateRefs)
	}
	return c.copied, err
}

type copier struct {
	view           *lens.View
	source, target storage.Repository
	batch          *warp.Batch
	copied         Copied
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
	return c.batch.Add(ctx, op)
}

// attachments copies attached content first, since a patch lists only what is there.
func (c *copier) attachments(ctx context.Context, families []warp.Family) error {
	objects, err := c.target.NewWriter(ctx)
	if err != nil {
		return err
	}
	defer objects.Discard()
	for f, row := range visibleRows(slices.DeleteFunc(slices.Clone(families), c.lacksContent)) {
		for _, p := range c.view.Current(f, row) {
			text, _ := p.Value.Text()
			if p.Key != patch.ContentKey {
				continue
			}
			// Text that names no object is an ordinary value.
			if id, err := storage.ParseHash(string(text)); err == nil {
				if err := c.object(ctx, objects, id); err != nil && !errors.Is(err, errNoObject) {
					return fmt.Errorf("copying attached content %s: %w", id.Short(), err)
				}
			}
		}
	}
	return objects.Sync()
}

// lacksContent reports whether no row of a family can be written with the content key.
func (c *copier) lacksContent(f warp.Family) bool {
	if t := c.view.Owner(f.Key()); t != nil && c.view.Meaning(t, patch.ContentKey) != nil {
		return false
	}
	_, undeclared := f.Column(patch.ContentKey, 0)
	return !undeclared
}

var errNoObject = errors.New("no such object")

// object copies a blob or, as git-warp 16 attaches, a tree.
func (c *copier) object(ctx context.Context, objects storage.Writer, id storage.Hash) error {
	data, blobErr := c.source.Blob(ctx, id, nil)
	if blobErr == nil {
		_, err := objects.Blob(data)
		return err
	}
	if errors.Is(blobErr, storage.ErrMissing) && !errors.Is(blobErr, storage.ErrIncomplete) {
		return errNoObject
	}
	entries, err := c.source.Tree(ctx, id)
	if err != nil {
		return blobErr
	}
	for _, entry := range entries {
		if err := c.object(ctx, objects, entry.ID); errors.Is(err, errNoObject) {
			return fmt.Errorf("%s: %w", entry.Name, storage.ErrMissing)
		} else if err != nil {
			return err
		}
	}
	_, err = objects.Tree(entries)
	return err
}
