package compact

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/patch"
	"github.com/warpschema/warpschema/warp/storage"
)

// attachments copies attached content first, since a patch lists only what is there.
func (c *copier) attachments(ctx context.Context, families []warp.Family) error {
	objects, err := c.target.Repository().NewWriter(ctx)
	if err != nil {
		return err
	}
	defer objects.Discard()
	for f, row := range visibleRows(slices.DeleteFunc(slices.Clone(families), c.lacksContent)) {
		for _, p := range c.view.Current(f, row) {
			// Text that names no object is an ordinary value.
			if id, ok := warp.ContentID(p.Value); ok && p.Key == patch.ContentKey {
				if err := c.attachment(ctx, objects, f.Target(row), p.Value, id); err != nil && !errors.Is(err, errNoObject) {
					return fmt.Errorf("copying attached content %s: %w", id.Short(), err)
				}
			}
		}
	}
	return objects.Sync()
}

// attachment keeps the objects as they are, unless the new store's clients need others. Those of
// form 17 could open a blob only up to 18.0.
func (c *copier) attachment(ctx context.Context, objects storage.Writer, row warp.Target, reference patch.Value, id storage.Hash) error {
	_, notTree := c.source.Repository().Tree(ctx, id)
	if c.form == c.was && (c.form == patch.FormBlob || notTree == nil) || errors.Is(notTree, storage.ErrMissing) {
		return c.object(ctx, objects, id)
	}
	data, err := c.source.Content(ctx, reference)
	if err != nil {
		return err
	}
	graph, err := c.target.Name(ctx)
	if err == nil {
		c.restored[string(reference)], err = warp.Attach(objects, c.form, graph, row, data)
	}
	return err
}

var errNoObject = errors.New("no such object")

// lacksContent reports whether no row of a family can be written with the content key.
func (c *copier) lacksContent(f warp.Family) bool {
	if c.view.Owner(f.Key()) != nil && c.view.Meaning(f.Key(), patch.ContentKey) != nil {
		return false
	}
	_, undeclared := f.Column(patch.ContentKey, 0)
	return !undeclared
}

// object copies a blob or, as git-warp 16 attaches, a tree.
func (c *copier) object(ctx context.Context, objects storage.Writer, id storage.Hash) error {
	data, blobErr := c.source.Repository().Blob(ctx, id, nil)
	if blobErr == nil {
		_, err := objects.Blob(data)
		return err
	}
	if errors.Is(blobErr, storage.ErrMissing) && !errors.Is(blobErr, storage.ErrIncomplete) {
		return errNoObject
	}
	entries, err := c.source.Repository().Tree(ctx, id)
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
