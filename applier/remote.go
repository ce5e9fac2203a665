package applier

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/warpschema/warpschema/applier/internal/exchange"
	"github.com/warpschema/warpschema/applier/internal/history"
	"github.com/warpschema/warpschema/applier/internal/lock"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/planner"
	"github.com/warpschema/warpschema/warp/storage"
)

// settleTimeout bounds the look at a remote after a push whose outcome is unknown.
const settleTimeout = 10 * time.Second

var errLeaseLost = errors.New("another pushed first")

// upstream is the remote of a plan or an apply. A nil one stands for none, and its
// methods then work on this clone alone.
type upstream struct {
	link
	// base is the schema that the caller could have known of: this clone's, or else
	// the remote's at the first look.
	base *catalog.Catalog
	// reviewed says that the plan must be a saved one, so that nothing in it is silent.
	reviewed bool
	// published is the version that the remote has accepted, if any.
	published history.Version
}

// connect fetches before the lock is taken, because in a plain clone it is the
// remote that names the graph.
func (g *Graph) connect(ctx context.Context, options Options) (*upstream, error) {
	if options.Remote == "" {
		return nil, nil
	}
	u := &upstream{link: link{graph: g, remote: options.Remote, cutsOver: options.Cutover != nil}, reviewed: options.Expect != ""}
	if err := u.fetch(ctx); err != nil {
		return nil, err
	}
	own, err := g.readHead(ctx)
	u.base = own.catalog
	return u, err
}

// pull is withHead for the store merged with a remote's. It moves no ref, and calls
// use again whenever that loses the race to push.
func (g *Graph) pull(ctx context.Context, u *upstream, use func(head) error) error {
	if u == nil {
		return g.withHead(ctx, use)
	}
	for range maxRaces {
		h, err := u.meet(ctx)
		if err != nil {
			return err
		}
		if h.upstream = u; u.base == nil {
			u.base = h.catalog
		}
		if err := use(h); !errors.Is(err, errLeaseLost) {
			return err
		}
		g.config.Logger.Info("another pushed first, so the plan is being made again")
	}
	return fmt.Errorf("nothing was published: others pushed first %d times in a row; apply again when the remote is quieter", maxRaces)
}

// undone says what a plan takes back of the versions that the caller has not seen.
func (u *upstream) undone(h head, plan *planner.Plan) string {
	if u == nil || u.reviewed || u.base == nil || u.base.Version == h.catalog.Version || !plan.Supported {
		return ""
	}
	subjects := exchange.Undone(u.base, h.catalog, plan.Catalog())
	if len(subjects) == 0 {
		return ""
	}
	const shown = 10
	if more := len(subjects) - shown; more > 0 {
		subjects = append(subjects[:shown], fmt.Sprintf("and %d more", more))
	}
	return fmt.Sprintf("the schema has gone from version %d to %d since this clone saw it, and the plan would undo that change to %s; "+
		"merge it into your file (`schema sync`, then `schema show`), or if you mean to undo it, run `schema sync` and apply again",
		u.base.Version, h.catalog.Version, strings.Join(subjects, ", "))
}

// admit is the last word before an apply moves any ref. If the plan has nothing to
// publish, the two sides may still differ, so it makes the exchange.
func (u *upstream) admit(ctx context.Context, held *lock.Lock, h head, plan *planner.Plan) error {
	if undone := u.undone(h, plan); undone != "" {
		return fmt.Errorf("%w: %s", ErrRefused, undone)
	}
	if u == nil || plan.Changed() {
		return nil
	}
	if err := u.send(ctx); errors.Is(err, storage.ErrRefMoved) {
		return errLeaseLost
	} else if err != nil {
		return err
	}
	return u.receive(ctx, held.Do)
}

// publish pushes a version with all that the remote lacks, and then moves this clone's refs.
func (u *upstream) publish(ctx context.Context, held *lock.Lock, version history.Version) error {
	u.exchange = u.exchange.Publish(version)
	// The lock is local, so the push cannot verify it. The leases keep the chain safe without it.
	if err := held.Do(ctx); err != nil {
		return fmt.Errorf("nothing was published: %w", err)
	}
	if err := u.settle(ctx, version, u.send(ctx)); err != nil {
		return err
	}
	u.published = version
	// An interruption must not leave this clone behind its own push.
	if err := u.receive(context.WithoutCancel(ctx), held.Do); err != nil {
		return fmt.Errorf("version %d is published on the remote, but not here: %w", version.Number, err)
	}
	return nil
}

// settle finds out whether a push arrived in spite of an error.
func (u *upstream) settle(ctx context.Context, version history.Version, failure error) error {
	if failure == nil {
		return nil
	}
	if errors.Is(failure, storage.ErrRefMoved) {
		return errLeaseLost
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), settleTimeout)
	defer cancel()
	var chain history.Chain
	err := u.fetch(ctx)
	if err == nil {
		chain, err = history.Read(ctx, u.graph.repo, u.theirs.Targets[history.Ref(u.theirs.Graph)])
	}
	switch {
	case err != nil:
		return fmt.Errorf("it is not known whether version %d was published; it was if, after `schema sync`, `schema log` shows %s: %w",
			version.Number, version.Commit.Short(), failure)
	case len(chain) >= version.Number && chain[version.Number-1].Commit == version.Commit:
		return nil
	}
	return fmt.Errorf("nothing was published: %w", failure)
}

// finish completes an apply's result, and pushes the patches that it has appended.
func (u *upstream) finish(ctx context.Context, result *Result, failure error) error {
	if u == nil || result == nil {
		return failure
	}
	if v := u.published; v.Number > 0 {
		result.Applied, result.SchemaVersion, result.ManifestVersion = true, v.Number, v.ManifestVersion
	}
	if failure != nil {
		return failure
	}
	refs, err := u.graph.warp.Refs(ctx)
	if err == nil && !maps.Equal(refs.Writers(), u.exchange.Merged.Writers()) {
		_, err = u.graph.Sync(ctx, SyncOptions{Remote: u.remote})
	}
	if err != nil {
		// The cause is kept as text: the apply itself was not refused.
		return errors.Join(context.Cause(ctx), fmt.Errorf("version %d is published, but the patches written after it "+
			"were not pushed; run `schema sync`: %s", result.SchemaVersion, err.Error()))
	}
	return nil
}

// warnOfRemote tells of what a plan by itself would not: that the graph may be
// elsewhere, or that an apply will be refused.
func (g *Graph) warnOfRemote(ctx context.Context, h head, plan *planner.Plan) {
	if undone := h.upstream.undone(h, plan); undone != "" {
		g.config.Logger.Warn("apply will refuse this plan: " + undone)
	}
	g.warnOfPlainClone(ctx, h)
}

func (g *Graph) warnOfPlainClone(ctx context.Context, h head) {
	if h.upstream != nil || h.catalog != nil || len(h.refs.Writers()) > 0 {
		return
	}
	remotes, err := g.warp.Remotes(ctx)
	if err != nil || len(remotes) == 0 {
		return
	}
	command := "schema sync"
	if !slices.Contains(remotes, defaultRemote) {
		command += " " + remotes[0]
	}
	g.config.Logger.Warn("this clone has no warp refs, since `git clone` does not copy them: if the graph is on the remote, get it with `" + command + "`")
}
