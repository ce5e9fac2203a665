package applier

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/warpschema/warpschema/applier/internal/exchange"
	"github.com/warpschema/warpschema/applier/internal/history"
	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/applier/internal/lock"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/storage"
)

const (
	defaultRemote = "origin"
	// maxRaces bounds the retries of an exchange, since a busy remote could outrun it for ever.
	maxRaces = 20
)

// SyncOptions adjust Sync.
type SyncOptions struct {
	// Remote is the name of a Git remote, a URL or a path: "origin" if empty.
	Remote string
	// Abandon settles a forked schema chain in the remote's favour. The patches of
	// the losing versions are kept, and count as written with no schema.
	Abandon bool
}

// SyncResult is what an exchange with a remote moved.
type SyncResult struct {
	Graph string `json:"graph"`
	// SchemaVersion is that of this clone afterwards, or 0 if the graph has no schema.
	SchemaVersion int      `json:"schema_version"`
	Fetched       Transfer `json:"fetched"`
	Pushed        Transfer `json:"pushed"`
	// Abandoned holds the commits of this clone's versions that lost a fork.
	Abandoned []storage.Hash `json:"abandoned"`
	// Refusal gives the cause and the remedy of an ErrRefused.
	Refusal string `json:"refusal,omitempty"`
}

// Transfer counts what went one way.
type Transfer struct {
	Patches  int `json:"patches"`
	Versions int `json:"versions"`
}

func (t *Transfer) add(flow exchange.Flow) {
	t.Patches += len(flow.Patches)
	t.Versions += flow.Versions
}

// Sync leaves this clone and a remote with the same patches and schema versions. It
// reads the graph that they would make before it moves any ref. A refusal returns the
// result and an error that is ErrRefused. So does a failure to push return the result,
// since what was fetched is kept.
func (g *Graph) Sync(ctx context.Context, options SyncOptions) (*SyncResult, error) {
	l := &link{graph: g, remote: cmp.Or(options.Remote, defaultRemote), abandon: options.Abandon}
	result := &SyncResult{Abandoned: []storage.Hash{}}
	err := l.sync(ctx, result)
	for races := 1; errors.Is(err, storage.ErrRefMoved) && races < maxRaces; races++ {
		err = l.sync(ctx, result)
	}
	if errors.Is(err, storage.ErrRefMoved) {
		return result, fmt.Errorf("others kept writing through %d attempts, so run `schema sync` again: %w", maxRaces, err)
	}
	if _, refused := errors.AsType[*exchange.Refusal](err); refused {
		result.Refusal = err.Error()
		return result, fmt.Errorf("%w: %w", ErrRefused, err)
	}
	if err != nil && result.Fetched == (Transfer{}) {
		return nil, err
	}
	return result, err
}

func (l *link) sync(ctx context.Context, result *SyncResult) error {
	g := l.graph
	h, err := l.meet(ctx)
	result.Graph, result.SchemaVersion = l.theirs.Graph, l.own.version().Number
	if err != nil {
		return err
	}
	if l.exchange.MovesHead() {
		err = g.locked(ctx, func(ctx context.Context, held *lock.Lock) error { return l.receive(ctx, held.Do) })
	} else {
		// The patches were vetted against this version.
		guard := storage.RefUpdate{Name: history.Ref(h.refs.Graph), Old: h.version().Commit, New: h.version().Commit}
		err = l.receive(ctx, func(ctx context.Context, moves ...storage.RefUpdate) error {
			return g.repo.UpdateRefs(ctx, slices.Concat(moves, []storage.RefUpdate{guard})...)
		})
	}
	if err != nil {
		return err
	}
	result.SchemaVersion = h.version().Number
	result.Fetched.add(l.exchange.In)
	for _, version := range l.exchange.Abandoned {
		result.Abandoned = append(result.Abandoned, version.Commit)
	}
	for _, name := range l.exchange.Exposed {
		g.config.Logger.Warn("an abandoned version had erased data that the remote's schema does not declare; "+
			"declaring it again would read that data", "name", name)
	}
	if err := l.send(ctx); err != nil {
		return fmt.Errorf("this clone has all that the remote has, but its own changes may not have arrived there: %w", err)
	}
	result.Pushed.add(l.exchange.Out)
	return nil
}

// link is one call's dealings with a remote.
type link struct {
	graph   *Graph
	remote  string
	abandon bool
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
}

func (l *link) fetch(ctx context.Context) (err error) {
	l.graph.config.Progress("fetching", 0, 0)
	l.theirs, err = l.graph.warp.Fetch(ctx, l.remote)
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
		refusal := unreadable(err)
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
	if l.exchange, err = exchange.Between(ctx, g.repo, l.own.refs, l.theirs, l.abandon); err != nil {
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
		if err := l.exchange.CheckChains(patches); err != nil || l.cutsOver {
			return err
		}
		return l.exchange.CheckWire(patches)
	})
}

// unreadable words the refusals whose usual remedy is the sync that has just met them.
func unreadable(err error) *exchange.Refusal {
	if e, ok := errors.AsType[*warp.UnknownStampError](err); ok {
		return &exchange.Refusal{
			Cause: fmt.Sprintf("patch %s of writer %s has an unknown stamp: it was written under schema version %s, "+
				"which is neither here nor on the remote", e.Commit.Short(), e.Writer, e.Stamp.Short()),
			Remedy: "run `schema sync` in the clone that wrote it, which pushes that version too",
		}
	}
	if e, ok := errors.AsType[*warp.RewrittenError](err); ok {
		return &exchange.Refusal{
			Cause: fmt.Sprintf("writer %s was rewritten or deleted: neither here nor on the remote does its ref contain patch %s, "+
				"which schema version %d was validated with", e.Writer, e.Lost.Short(), e.Epoch),
			Remedy: fmt.Sprintf("save any new tip under another name, run `git update-ref %s %s`, and push that ref", e.Ref, e.Lost),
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
func (l *link) receive(ctx context.Context, transact transaction) error {
	for _, moves := range l.exchange.LocalSteps() {
		if err := transact(ctx, moves...); err != nil {
			return fmt.Errorf("updating this clone's refs, which `schema sync` can finish: %w", err)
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
	return l.graph.repo.Push(ctx, l.remote, l.exchange.Out.Moves...)
}
