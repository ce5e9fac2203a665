package applier

import (
	"context"
	"errors"
	"fmt"
	"maps"

	"github.com/warpschema/warpschema/applier/internal/exchange"
	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/storage"
)

// link is one call's dealings with a remote.
type link struct {
	graph *Graph
	exchange.Options
	// cutsOver says that the call will publish the capability that raw edge properties need.
	cutsOver bool

	// theirs is the last listing of the remote, and unused says that no meeting has seen it.
	theirs warp.Refs
	unused bool
	// own and exchange are those of the last meeting.
	own      head
	exchange *exchange.Exchange
	// erases says that the exchange brings a hard drop of data that this clone has.
	erases bool
	// seeksClashes says to fill clashes, as exchange.Exchange.Clashes gives them.
	seeksClashes bool
	clashes      []warp.Target
}

func (l *link) syncCommand() diag.Command { return exchange.SyncCommand(l.Scope, l.Remote) }

func (l *link) fetch(ctx context.Context) (err error) {
	l.graph.config.Progress("fetching", 0, 0)
	l.theirs, err = l.graph.warp.Fetch(ctx, l.Remote)
	l.unused = err == nil
	return err
}

// meet gives the store as it would be after an exchange, having read all of it. It
// moves no ref. As in withHead, a listing may be torn, so it then looks again.
func (l *link) meet(ctx context.Context) (head, error) {
	var previous warp.Refs
	for {
		h, err := l.merge(ctx)
		if err != nil {
			return h, err
		}
		err = l.vet(ctx, h)
		refusal := l.unreadable(err)
		switch {
		case refusal == nil:
			return h, blameRemote(err)
		case maps.Equal(previous.Targets, h.refs.Targets):
			return h, refusal
		}
		previous = h.refs
	}
}

func (l *link) merge(ctx context.Context) (h head, err error) {
	g := l.graph
	if !l.unused {
		if err := l.fetch(ctx); err != nil {
			return h, err
		}
	}
	l.unused = false
	if l.own, err = g.readHead(ctx); err != nil {
		return h, err
	}
	if l.exchange, err = exchange.Between(ctx, g.repo, l.own.refs, l.theirs, l.Options); err != nil {
		return h, blameRemote(err)
	}
	h = head{refs: l.exchange.Merged, chain: l.exchange.Chain, catalog: l.own.catalog}
	if l.exchange.MovesHead() {
		h.catalog, err = h.version().Catalog(ctx, g.repo)
	}
	l.erases = len(l.own.refs.Writers()) > 0 && !maps.Equal(lens.ErasedIn(h.catalog), lens.ErasedIn(l.own.catalog))
	return h, blameRemote(err)
}

func (l *link) vet(ctx context.Context, h head) error {
	query := warp.Query{Refs: &h.refs}
	if h.catalog != nil {
		_, query.Lens = h.lensOf(h.catalog)
	}
	return l.graph.warp.View(ctx, query, func(state *warp.State) error {
		patches := state.Patches()
		for _, p := range patches {
			if h.catalog == nil && !p.Stamp.IsZero() {
				return &warp.UnknownStampError{Writer: p.Writer, Commit: p.Commit, Stamp: p.Stamp}
			}
		}
		if l.seeksClashes {
			l.clashes = l.exchange.Clashes(state)
		}
		if err := l.exchange.CheckChains(patches); err != nil || l.cutsOver {
			return err
		}
		return l.exchange.CheckWire(patches)
	})
}

// unreadable words the refusals whose usual remedy is the sync that has just met them.
func (l *link) unreadable(err error) *exchange.Refusal {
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
			Remedy: fmt.Sprintf("save any new tip under another name, run `%s`, and push that ref", l.Scope.Git("update-ref", e.Ref, e.Lost.String())),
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
func (l *link) receive(ctx context.Context, transact warp.Transaction) error {
	for _, moves := range l.exchange.LocalSteps() {
		if err := transact(ctx, moves...); err != nil {
			return fmt.Errorf("updating this clone's refs, which `%s` can finish: %w", l.syncCommand(), err)
		}
	}
	if l.erases {
		if err := l.graph.warp.ClearCache(ctx); err != nil {
			l.graph.config.Logger.Warn("the cache may still hold data that a fetched version has erased", "cause", err)
		}
	}
	return nil
}

// send moves the remote's refs, all or none.
func (l *link) send(ctx context.Context) error {
	if len(l.exchange.Out.Moves) == 0 {
		return nil
	}
	l.graph.config.Progress("pushing", 0, 0)
	return l.graph.repo.Push(ctx, l.Remote, l.exchange.Out.Moves...)
}
