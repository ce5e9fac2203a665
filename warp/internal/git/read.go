package git

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/go-git/go-git/v5/plumbing"

	"github.com/warpschema/warpschema/warp/storage"
)

// Commit implements storage.Repository.
func (r *Repository) Commit(ctx context.Context, id storage.Hash) (storage.Commit, error) {
	data, err := r.read(ctx, id, plumbing.CommitObject, nil)
	if err != nil {
		return storage.Commit{}, err
	}
	commit, err := decodeCommit(data)
	if err != nil {
		return storage.Commit{}, damaged(plumbing.CommitObject, id, err)
	}
	return commit, nil
}

// Tree implements storage.Repository.
func (r *Repository) Tree(ctx context.Context, id storage.Hash) ([]storage.Entry, error) {
	// Git knows the empty tree without storing it.
	if id == (object{kind: plumbing.TreeObject}).id() {
		return nil, ctx.Err()
	}
	data, err := r.read(ctx, id, plumbing.TreeObject, nil)
	if err != nil {
		return nil, err
	}
	entries, err := decodeTree(data)
	if err != nil {
		return nil, damaged(plumbing.TreeObject, id, err)
	}
	return entries, nil
}

// Blob implements storage.Repository.
func (r *Repository) Blob(ctx context.Context, id storage.Hash, buf []byte) ([]byte, error) {
	return r.read(ctx, id, plumbing.BlobObject, buf)
}

func (r *Repository) read(ctx context.Context, id storage.Hash, kind plumbing.ObjectType, buf []byte) ([]byte, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	o, err := r.objects.read(id, buf)
	if err == nil && o.kind == kind {
		return o.data, nil
	}
	_, unreadable := errors.AsType[*os.PathError](err)
	switch {
	case err == nil:
		return nil, fmt.Errorf("%w: %s is a %s where a %s is needed", storage.ErrDamaged, id, o.kind, kind)
	case errors.Is(err, storage.ErrMissing):
		return nil, r.missing(kind, id)
	case unreadable || errors.Is(err, os.ErrClosed):
		return nil, fmt.Errorf("read %s %s: %w", kind, id, err)
	}
	return nil, damaged(kind, id, err)
}

const restoreRemedy = "restore it from another clone or a backup; `git fsck` lists all the damage"

func damaged(kind plumbing.ObjectType, id storage.Hash, cause error) error {
	return fmt.Errorf("%w: %s %s: %w; %s", storage.ErrDamaged, kind, id, cause, restoreRemedy)
}

func (r *Repository) missing(kind plumbing.ObjectType, id storage.Hash) error {
	const refspec = "refs/warp/*:refs/warp/*"
	err := fmt.Errorf("%w: %s %s", storage.ErrMissing, kind, id)
	shallow := exists(filepath.Join(r.commonDir, "shallow"))
	partial := r.isPartial()
	switch {
	case shallow && (kind == plumbing.CommitObject || !partial):
		return fmt.Errorf("%w: %w: this is a shallow clone; run `%s`",
			err, storage.ErrIncomplete, r.scope.Git("fetch", "--unshallow", "origin", refspec))
	case partial:
		return fmt.Errorf("%w: %w: this is a partial clone; run `%s`",
			err, storage.ErrIncomplete, r.scope.Git("fetch", "--refetch", "--no-filter", "origin", refspec))
	}
	return fmt.Errorf("%w; %s", err, restoreRemedy)
}

func (r *Repository) isPartial() bool {
	packs, _ := os.ReadDir(filepath.Join(r.objects.dir, "pack"))
	return slices.ContainsFunc(packs, func(e os.DirEntry) bool { return strings.HasSuffix(e.Name(), ".promisor") })
}
