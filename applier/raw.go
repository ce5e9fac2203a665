package applier

import (
	"context"
	"errors"

	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/storage"
)

// Raw gives the graph as its raw clients see it.
func (g *Graph) Raw() *warp.Graph { return g.warp }

// RawQuery gives the query that reads the raw graph at a place, for use with Raw.
func (g *Graph) RawQuery(ctx context.Context, at At) (warp.Query, error) {
	refs, err := g.warp.Refs(ctx)
	if err != nil {
		return warp.Query{}, err
	}
	h := head{refs: refs}
	if refs.IsMarked() { // only the schema knows the trailers of migrated patches
		if h, err = g.readHead(ctx); err != nil {
			return warp.Query{}, err
		}
		if err := g.checkUpgraded(ctx, h); err != nil {
			g.config.Logger.Warn(err.Error())
		}
	}
	coordinate, err := g.coordinate(ctx, h, at)
	return warp.Query{Coordinate: coordinate, Refs: &h.refs}, err
}

// WriteRaw writes one patch as a client that knows nothing of schemas would: unchecked
// and unstamped. Ops are as for warp.Graph.WriteJSON. It returns the commit.
func (g *Graph) WriteRaw(ctx context.Context, ops []byte, at At) (commit storage.Hash, err error) {
	done, err := g.queue(ctx, false)
	if err != nil {
		return commit, err
	}
	defer done()
	write := func(h head) error {
		coordinate, options, transact, err := g.writeTo(ctx, h, at, g.settled(g.repo.UpdateRefs))
		if err != nil {
			return err
		}
		options.Stamp, options.Transact = storage.Hash{}, transact
		commit, err = g.warp.WriteJSON(ctx, coordinate, ops, options)
		return err
	}
	for {
		if err = g.withHead(ctx, write); !errors.Is(err, storage.ErrRefMoved) {
			return commit, err
		}
	}
}
