package applier

import (
	"context"
	"errors"
	"fmt"
	"maps"

	"github.com/warpschema/warpschema/applier/internal/exchange"
	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/storage"
)

// remote is one call's dealings with a Git remote.
type remote struct {
	graph *Graph
	exchange.Options
	// cutsOver says that the call will publish the capability that raw edge properties need.
	cutsOver  bool
	fetchOnly bool

	// base is the schema that the caller could have known of: this clone's, or else the
	// remote's at the first look.
	base *catalog.Catalog
	// theirs is the last listing of the remote, and unused says that no merge has seen it.
	theirs warp.Refs
	unused bool
	// own and exchange are those of the last merge.
	own      head
	exchange *exchange.Exchange
	// erases says that the exchange brings a hard drop of data that this clone has.
	erases bool
	// seeksClashes says to fill clashes, as exchange.Exchange.Clashes gives them.
	seeksClashes bool
	clashes      []warp.Target
}

func (r *remote) syncCommand() diag.Command { return exchange.SyncCommand(r.Scope, r.Remote) }

func (r *remote) fetch(ctx context.Context) (err error) {
	r.graph.config.Progress("fetching", 0, 0)
	r.theirs, err = r.graph.warp.Fetch(ctx, r.Remote)
	r.unused = err == nil
	return err
}

// merged gives the store as it would be after an exchange, having read all of it. It
// moves no ref. As in withHead, a listing may be torn, so it then looks again.
func (r *remote) merged(ctx context.Context) (head, error) {
	var previous warp.Refs
	for {
		h, err := r.merge(ctx)
		if err != nil {
			return h, err
		}
		err = r.checkPatches(ctx, h)
		refusal := r.unreadable(err)
		switch {
		case refusal == nil:
			return h, blameRemote(err)
		case maps.Equal(previous.Targets, h.refs.Targets):
			return h, refusal
		}
		previous = h.refs
	}
}

func (r *remote) merge(ctx context.Context) (h head, err error) {
	g := r.graph
	if !r.unused {
		if err := r.fetch(ctx); err != nil {
			return h, err
		}
	}
	r.unused = false
	if r.own, err = g.readHead(ctx); err != nil {
		return h, err
	}
	if r.own.catalog == nil { // its schema may be set aside
		if err := g.checkUpgraded(ctx, r.own); err != nil {
			return h, err
		}
	}
	if r.exchange, err = exchange.Between(ctx, g.repo, r.own.refs, r.theirs, r.Options); err != nil {
		return h, blameRemote(err)
	}
	if r.exchange.AbandonsUpgrade() {
		if err := r.upgradeAgain(ctx); err != nil {
			return h, blameRemote(err)
		}
	}
	h = head{refs: r.exchange.Merged, chain: r.exchange.Chain, catalog: r.own.catalog}
	if r.exchange.MovesHead() {
		h.catalog, err = h.version().Catalog(ctx, g.repo)
	}
	r.erases = len(r.own.refs.Writers()) > 0 && !maps.Equal(lens.ErasedIn(h.catalog), lens.ErasedIn(r.own.catalog))
	return h, blameRemote(err)
}

func (r *remote) checkPatches(ctx context.Context, h head) error {
	query := warp.Query{Refs: &h.refs, Repeatable: true}
	if h.catalog != nil {
		_, query.Lens = h.lensOf(h.catalog)
	}
	return r.graph.warp.View(ctx, query, func(state *warp.State) error {
		patches := state.Patches()
		for _, p := range patches {
			if h.catalog == nil && !p.Stamp.IsZero() {
				return &warp.UnknownStampError{Writer: p.Writer, Commit: p.Commit, Stamp: p.Stamp}
			}
		}
		if r.seeksClashes {
			r.clashes = r.exchange.Clashes(state)
		}
		if err := r.exchange.CheckChains(patches); err != nil || r.cutsOver {
			return err
		}
		return r.exchange.CheckWire(patches)
	})
}

// unreadable words the refusals whose usual remedy is the sync that has just met them.
func (r *remote) unreadable(err error) *exchange.Refusal {
	if e, ok := errors.AsType[*warp.UnknownStampError](err); ok {
		return &exchange.Refusal{
			Cause: fmt.Sprintf("patch %s of writer %s has an unknown stamp: it was written under schema version %s, "+
				"which is neither here nor on the remote", e.Commit.Short(), e.Writer, e.Stamp.Short()),
			Remedy: "sync in the clone that wrote it, which pushes that version too",
		}
	}
	if e, ok := errors.AsType[*warp.RewrittenError](err); ok {
		return &exchange.Refusal{
			Cause: fmt.Sprintf("writer %s was rewritten or deleted: neither here nor on the remote does its ref contain patch %s, "+
				"which schema version %d was validated with", e.Writer, e.Lost.Short(), e.Epoch),
			Remedy: fmt.Sprintf("save any new tip under another name, run `%s`, and push that ref", r.Scope.Git("update-ref", e.Ref, e.Lost.String())),
		}
	}
	return nil
}

// blameRemote explains an object that a fetch did not bring: Git takes a shallow
// remote's tips without their history, and only warns.
func blameRemote(err error) error {
	if errors.Is(err, storage.ErrMissing) && !errors.Is(err, storage.ErrIncomplete) {
		return fmt.Errorf("%w; if the remote is a shallow clone, run `git fetch --unshallow` there, or sync with a complete one", err)
	}
	return err
}

// receive moves this clone's refs.
func (r *remote) receive(ctx context.Context, transact warp.Transaction) error {
	for _, moves := range r.exchange.LocalSteps() {
		if err := transact(ctx, moves...); err != nil {
			return fmt.Errorf("updating this clone's refs, which `%s` can finish: %w", r.syncCommand(), err)
		}
	}
	if r.erases {
		refs, err := r.graph.warp.Refs(ctx)
		if err == nil {
			err = r.graph.warp.DropStateCache(ctx, refs)
		}
		if err := errors.Join(err, r.graph.warp.ClearCache(ctx)); err != nil {
			r.graph.config.Logger.Warn("the cache may still hold data that a fetched version has erased", "cause", err)
		}
	}
	return nil
}
