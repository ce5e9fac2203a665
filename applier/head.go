package applier

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/applier/internal/exchange"
	"github.com/warpschema/warpschema/applier/internal/history"
	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/warp"
)

// head is the store as one listing of its refs shows it.
type head struct {
	refs warp.Refs
	// chain is empty, and catalog nil, before init.
	chain   history.Chain
	catalog *catalog.Catalog
	// precedents is set if the head is one of several that a call may have to try.
	precedents *precedents
}

func (g *Graph) readHead(ctx context.Context) (h head, err error) {
	if h.refs, err = g.warp.Refs(ctx); err != nil {
		return h, err
	}
	tip, ok := h.refs.Targets[history.Ref(h.refs.Graph)]
	if !ok {
		return h, nil
	}
	if h.chain, err = history.Read(ctx, g.repo, tip); err != nil {
		return h, err
	}
	h.refs.Trailers = h.chain.Trailers()
	h.catalog, err = h.version().Catalog(ctx, g.repo)
	return h, err
}

// withHead calls use with the store as it is now. Git lists refs one by one, so a
// listing can show a patch and miss the version that it was written under, or the
// other way round. Then use is called again.
func (g *Graph) withHead(ctx context.Context, use func(head) error) error {
	var previous warp.Refs
	for {
		h, err := g.readHead(ctx)
		if err == nil {
			err = g.checkUpgraded(ctx, h)
		}
		if err != nil {
			return err
		}
		err = use(h)
		if !isDatingFault(err) || maps.Equal(previous.Targets, h.refs.Targets) {
			return err
		}
		previous = h.refs
	}
}

// isDatingFault reports whether err says that the patches and the versions do not go together.
func isDatingFault(err error) bool {
	_, unknown := errors.AsType[*warp.UnknownStampError](err)
	_, rewritten := errors.AsType[*warp.RewrittenError](err)
	return unknown || rewritten
}

// withSchema is withHead for work that needs a schema.
func (g *Graph) withSchema(ctx context.Context, use func(head) error) error {
	return g.withHead(ctx, func(h head) error {
		if h.catalog == nil {
			return g.noSchema(ctx, h)
		}
		return use(h)
	})
}

func (g *Graph) noSchema(ctx context.Context, h head) error {
	if len(h.refs.Targets) == 0 {
		// Listing the others only improves the message, so it may fail.
		if others, _ := g.warp.Graphs(ctx); len(others) > 0 && !slices.Contains(others, h.refs.Graph) {
			return fmt.Errorf("graph %q has %w, and no data; the store holds %s: choose with --graph, or start this one with `%s`",
				h.refs.Graph, ErrNoSchema, strings.Join(others, ", "), g.scope().Schema("init", "FILE"))
		}
	}
	return fmt.Errorf("graph %q has %w: give it one with `%s`; or, if this is a clone, which gets none of "+
		"the graph's refs by itself, run `%s`", h.refs.Graph, ErrNoSchema, g.scope().Schema("init", "FILE"), g.scope().Schema("sync"))
}

// checkTips finds a writer's ref that names a missing commit, which a warm cache would hide.
func (g *Graph) checkTips(ctx context.Context, h head) error {
	tips := h.refs.Writers()
	for _, writer := range slices.Sorted(maps.Keys(tips)) {
		if _, err := g.repo.Commit(ctx, tips[writer]); err != nil {
			return fmt.Errorf("reading the last patch of writer %s: %w", writer, err)
		}
	}
	return nil
}

// version is the accepted version: the zero one before init.
func (h head) version() history.Version {
	if len(h.chain) == 0 {
		return history.Version{}
	}
	return h.chain[len(h.chain)-1]
}

// lensOf reads the graph as a catalog: the accepted one, an earlier one, or the one
// that a plan leads to. What the accepted one has erased stays erased.
func (h head) lensOf(c *catalog.Catalog) (*lens.Lens, *warp.Lens) {
	typed := lens.New(c, lens.ErasedIn(h.catalog))
	dated := typed.Dating(nil)
	for _, version := range h.chain {
		dated.Epochs = append(dated.Epochs, warp.Epoch{Stamp: version.Commit, Frontier: version.Frontier})
	}
	if len(h.chain) == 0 {
		dated.Epochs = []warp.Epoch{{}}
	}
	for name, version := range h.refs.Targets {
		// A version is marked as abandoned before the head leaves it, and may yet win on another remote.
		accepted := func(v history.Version) bool { return v.Commit == version }
		if strings.HasPrefix(name, exchange.AbandonedPrefix(h.refs)) && !slices.ContainsFunc(h.chain, accepted) {
			dated.Void = append(dated.Void, version)
		}
	}
	return typed, dated
}

// view calls use once, with the tables of a catalog.
func (g *Graph) view(ctx context.Context, h head, c *catalog.Catalog, at warp.Coordinate, use func(*lens.View) error) error {
	return g.viewOf(ctx, h, c, warp.Query{Coordinate: at}, use)
}

// compute is a faster view, for a use that can be cut short and repeated, as warp.Query.Repeatable
// says. Any output must go through lens.View.Guard.
func (g *Graph) compute(ctx context.Context, h head, c *catalog.Catalog, at warp.Coordinate, use func(*lens.View) error) error {
	return g.viewOf(ctx, h, c, warp.Query{Coordinate: at, Repeatable: true}, use)
}

func (g *Graph) viewOf(ctx context.Context, h head, c *catalog.Catalog, query warp.Query, use func(*lens.View) error) error {
	var typed *lens.Lens
	typed, query.Lens = h.lensOf(c)
	query.Refs = &h.refs
	return g.warp.View(ctx, query, func(state *warp.State) error {
		view := typed.View(ctx, state)
		return cmp.Or(use(view), view.Err())
	})
}
