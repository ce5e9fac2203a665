package wire

import (
	"context"
	"errors"
	"strings"

	"github.com/warpschema/warpschema/warp/patch"
	"github.com/warpschema/warpschema/warp/storage"
)

// handlePrefix and the id of an asset's tree make its handle.
const handlePrefix = "git-cas:1:asset:manifest-tree:cbor:sha1:"

// Content is an attachment: a blob, or an asset.
type Content struct {
	ID    storage.Hash
	Asset bool
	// Size counts its bytes. FindContent gives it only where a patch must state it.
	Size int
}

// ContentID gives the object that a value of patch.ContentKey names, in any form.
func ContentID(reference []byte) (storage.Hash, bool) {
	return parseObjectID(strings.TrimPrefix(string(reference), handlePrefix))
}

// Reference is the value of patch.ContentKey that names the content in a form.
func (c Content) Reference(form patch.Form) string {
	if form == patch.Form19 {
		return handlePrefix + c.ID.String()
	}
	return c.ID.String()
}

// WriteContent stores an attachment as a form does. The slug says whose it is.
func WriteContent(w storage.Writer, form patch.Form, slug string, data []byte) (c Content, err error) {
	if c.Size, c.Asset = len(data), form != patch.FormBlob; c.Asset {
		c.ID, err = writeAsset(w, newAssetHead(form, slug, "content"), data)
	} else {
		c.ID, err = w.Blob(data)
	}
	return c, err
}

// FindContent reports false for an id that names neither a blob nor a tree, and so is ordinary text.
func FindContent(ctx context.Context, repo storage.Repository, form patch.Form, id storage.Hash) (c Content, found bool, err error) {
	c.ID = id
	if _, err = repo.Tree(ctx, id); errors.Is(err, storage.ErrDamaged) {
		_, err = repo.Blob(ctx, id, nil)
	} else if c.Asset = err == nil; c.Asset && form == patch.Form19 {
		m, err := readManifest(ctx, repo, id)
		if err != nil {
			return c, false, err
		}
		c.Size = int(m.Size)
	}
	if errors.Is(err, storage.ErrMissing) && !errors.Is(err, storage.ErrIncomplete) || errors.Is(err, storage.ErrDamaged) {
		return c, false, nil
	}
	return c, err == nil, err
}

// ReadContent gives the bytes of a blob or an asset.
func ReadContent(ctx context.Context, repo storage.Repository, id storage.Hash) ([]byte, error) {
	data, err := repo.Blob(ctx, id, nil)
	if errors.Is(err, storage.ErrDamaged) {
		if _, treeErr := repo.Tree(ctx, id); treeErr == nil {
			return readAsset(ctx, repo, id, nil)
		}
	}
	return data, err
}
