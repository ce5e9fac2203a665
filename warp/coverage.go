package warp

import (
	"context"
	"errors"
	"slices"

	"github.com/warpschema/warpschema/warp/internal/anchor"
	"github.com/warpschema/warpschema/warp/patch"
	"github.com/warpschema/warpschema/warp/storage"
)

const coverageRef = "coverage/head"

// Coverage is git-warp's anchor: one commit from which every writer's tip can be reached.
type Coverage struct {
	Ref string `json:"ref"`
	// Commit is zero if the graph has no writer.
	Commit   storage.Hash   `json:"commit,omitzero"`
	Frontier patch.Frontier `json:"frontier"`
	// Moved is false if the anchor covered these tips already.
	Moved bool `json:"moved"`
}

// Cover brings the anchor up to date.
func (g *Graph) Cover(ctx context.Context) (Coverage, error) {
	for {
		refs, err := g.Refs(ctx)
		if err != nil {
			return Coverage{}, err
		}
		c := Coverage{Ref: refs.Prefix() + coverageRef, Frontier: refs.Writers()}
		if len(c.Frontier) == 0 {
			return c, nil
		}
		old := refs.Targets[c.Ref]
		if commit, err := g.repo.Commit(ctx, old); err == nil && slices.Equal(commit.Parents, anchor.Parents(c.Frontier)) {
			c.Commit = old
			return c, nil
		}
		if c.Commit, err = anchor.Write(ctx, g.repo, refs.Graph, c.Frontier); err != nil {
			return Coverage{}, err
		}
		err = g.repo.UpdateRefs(ctx, storage.RefUpdate{Name: c.Ref, Old: old, New: c.Commit})
		if c.Moved = err == nil; !errors.Is(err, storage.ErrRefMoved) {
			return c, err
		}
	}
}
