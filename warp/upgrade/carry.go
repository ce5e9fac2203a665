package upgrade

import (
	"context"
	"errors"
	"fmt"

	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/internal/wire"
	"github.com/warpschema/warpschema/warp/patch"
	"github.com/warpschema/warpschema/warp/storage"
)

// IsOld reports whether a chain ends in a patch of a form before 19.
func IsOld(ctx context.Context, repo storage.Repository, tip storage.Hash) (bool, error) {
	commit, err := repo.Commit(ctx, tip)
	if err != nil {
		return false, err
	}
	header, isPatch, err := wire.ParseMessage(commit.Message)
	return isPatch && header.Storage != patch.Form19, err
}

// Carry gives the tip that an old chain has in form 19: its patches' counterparts, and then the
// rest of them, written again with their trailers. Every clone makes the same commits. No ref moves.
// A patch that would keep git-warp 19 from opening the graph gives patch.ErrUnportable.
func (m Mapping) Carry(ctx context.Context, repo storage.Repository) (tip storage.Hash, err error) {
	if matched := len(m.Commits); matched > 0 {
		tip = m.rewritten[matched-1].id
	}
	if m.Unmatched.IsZero() {
		return tip, nil
	}
	w, err := repo.NewWriter(ctx)
	if err != nil {
		return tip, err
	}
	defer w.Discard()
	for _, p := range m.old[len(m.Commits):] {
		if tip, err = p.rewrite(ctx, repo, w, tip); err != nil {
			return tip, err
		}
	}
	return tip, w.Sync()
}

func (p stored) rewrite(ctx context.Context, repo storage.Repository, w storage.Writer, parent storage.Hash) (storage.Hash, error) {
	body, decoded, err := p.read(ctx, repo)
	if err != nil {
		return parent, err
	}
	encoder, contents := wire.NewEncoder(wire.Legacy, false).For(patch.Form19), map[storage.Hash]wire.Content{}
	for _, op := range decoded.Ops {
		if id, ok := warp.ContentID(op.Value); ok && string(op.Key) == patch.ContentKey {
			content, found, err := asAsset(ctx, repo, w, id)
			if err != nil {
				return parent, err
			}
			if found {
				op.Value, contents[content.ID] = patch.AppendText(nil, content.Reference(patch.Form19)), content
			}
		}
		if err := patch.Form19.Carries(&op); patch.IsFatal(err) {
			return parent, fmt.Errorf("in patch %s, %w", p.id.Short(), err)
		}
		if decoded.Fenced || !encoder.Add(&op) {
			return parent, fmt.Errorf("patch %s is fenced, or larger than git-warp 19 reads%.0w", p.id.Short(), patch.ErrUnportable)
		}
	}
	header := p.Header
	header.Storage = patch.Form19
	var attached []wire.Content
	if len(contents) > 0 || decoded.Schema > 3 {
		var ids []storage.Hash
		body, header.Schema, ids = encoder.Finish(decoded.Writer, decoded.Lamport, decoded.Context)
		for _, id := range ids {
			attached = append(attached, contents[id])
		}
	}
	commit := storage.Commit{Author: p.Author, Time: p.Time}
	if commit.Tree, err = header.Store(w, body, attached); err != nil {
		return parent, err
	}
	if commit.Message = header.Message(); !parent.IsZero() {
		commit.Parents = []storage.Hash{parent}
	}
	return w.Commit(commit)
}

// asAsset keeps an asset, and makes one of a blob as the client's migration does.
func asAsset(ctx context.Context, repo storage.Repository, w storage.Writer, id storage.Hash) (wire.Content, bool, error) {
	content, found, err := wire.FindContent(ctx, repo, patch.Form19, id)
	if !found || content.Asset {
		return content, found, err
	}
	data, readErr := repo.Blob(ctx, id, nil)
	content, err = wire.WriteContent(w, patch.Form19, "v18-content-"+id.String(), data)
	return content, true, errors.Join(readErr, err)
}
