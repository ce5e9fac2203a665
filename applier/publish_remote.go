package applier

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"strings"
	"time"

	"github.com/warpschema/warpschema/applier/internal/exchange"
	"github.com/warpschema/warpschema/applier/internal/history"
	"github.com/warpschema/warpschema/applier/internal/lock"
	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/planner"
	"github.com/warpschema/warpschema/warp/patch"
	"github.com/warpschema/warpschema/warp/storage"
)

// settleTimeout bounds the look at a remote after a push whose outcome is unknown.
const settleTimeout = 10 * time.Second

var errLeaseLost = errors.New("another pushed first")

// remoteRefusal is the ErrRefused of a remote that Sync would refuse, so that no plan can be made.
type remoteRefusal struct {
	*exchange.Refusal
	own head
}

func (r *remoteRefusal) Error() string   { return ErrRefused.Error() + ": " + r.Refusal.Error() }
func (r *remoteRefusal) Unwrap() []error { return []error{ErrRefused, r.Refusal} }

// plan stands for the plan that could not be made.
func (r *remoteRefusal) plan() *planner.Plan {
	plan := unplanned()
	plan.Refuse(planner.CodeRemote, r.Cause, diag.Fix{Text: strings.ToUpper(r.Remedy[:1]) + r.Remedy[1:] + "."})
	return plan
}

// connect gives nil if the options name no remote. It fetches before the lock is taken,
// because in a plain clone it is the remote that names the graph.
func (g *Graph) connect(ctx context.Context, options Options) (*remote, error) {
	if options.Remote == "" {
		return nil, nil
	}
	r := &remote{graph: g, Options: exchange.Options{Remote: options.Remote, Scope: g.scope()}, cutsOver: options.Cutover != nil}
	if err := r.fetch(ctx); err != nil {
		return nil, err
	}
	own, err := g.readHead(ctx)
	r.base = own.catalog
	return r, err
}

// withHeadOf is withHead for this clone's store merged with a remote's, if there is one. It
// moves no ref, and calls use again whenever that loses the race to push.
func (g *Graph) withHeadOf(ctx context.Context, r *remote, use func(head) error) error {
	if r == nil {
		return g.withHead(ctx, use)
	}
	learnt := &precedents{passed: map[string]*precedent{}}
	for range maxRaces {
		h, err := r.merged(ctx)
		if refusal, refused := errors.AsType[*exchange.Refusal](err); refused {
			return &remoteRefusal{refusal, r.own}
		}
		if err != nil {
			return err
		}
		if r.base == nil {
			r.base = h.catalog
		}
		h.precedents = learnt
		if err := use(h); !errors.Is(err, errLeaseLost) {
			return err
		}
		r.graph.config.Logger.Info("the remote has moved, so the plan is being made again")
	}
	return fmt.Errorf("nothing was published: others pushed first %d times in a row; apply again when the remote is quieter", maxRaces)
}

// guardUnseen refuses a plan that takes back some of the versions that the caller has not seen.
func (r *remote) guardUnseen(h head, plan *planner.Plan, onlyWarn bool) {
	if r.base == nil || r.base.Version == h.catalog.Version || !plan.Supported {
		return
	}
	subjects := plan.Overrides(r.base)
	if len(subjects) == 0 {
		return
	}
	const shown = 10
	if more := len(subjects) - shown; more > 0 {
		subjects = append(subjects[:shown], fmt.Sprintf("and %d more", more))
	}
	tell := plan.Refuse
	if onlyWarn {
		tell = plan.Warn
	}
	tell(planner.CodeUndoes, fmt.Sprintf("the schema has gone from version %d to %d since this clone saw it, and the plan would undo that change to %s",
		r.base.Version, h.catalog.Version, strings.Join(subjects, ", ")),
		diag.Fix{Text: "Merge it into your file:", Commands: []diag.Command{r.syncCommand(), r.Scope.Schema("show")}},
		diag.Fix{Text: "Or, if you mean to undo it, sync and apply again."})
}

// catchUp makes the exchange, since the two sides may differ even with nothing to publish.
func (r *remote) catchUp(ctx context.Context, held *lock.Lock) error {
	if err := r.send(ctx); errors.Is(err, storage.ErrRefMoved) {
		return errLeaseLost
	} else if err != nil {
		return err
	}
	return r.follow(ctx, held)
}

// follow moves this clone's refs to where the push has left the remote's. A sync in this
// clone may move a writer's ref meanwhile, since that needs no lock.
func (r *remote) follow(ctx context.Context, held *lock.Lock) error {
	for pushed := r.exchange.Merged; ; {
		if err := r.receive(ctx, held.Do); !errors.Is(err, storage.ErrRefMoved) {
			return err
		}
		own, err := r.graph.warp.Refs(ctx)
		if err != nil {
			return err
		}
		again, err := exchange.Between(ctx, r.graph.repo, own, pushed, r.Options)
		if err != nil {
			return err
		}
		r.exchange = again
	}
}

// publish pushes a version with all that the remote lacks, and then moves this clone's refs.
func (r *remote) publish(ctx context.Context, held *lock.Lock, h head, plan *planner.Plan, message string) (history.Version, error) {
	// To the second, two clones that race with one file could make one commit, and both win.
	versions, _, err := r.graph.writeVersions(ctx, h, plan, patch.FormBlob, time.Now(), message)
	if err == nil {
		// The lock is local, so the push cannot verify it. The leases keep the chain safe without it.
		err = held.Do(ctx)
	}
	if err == nil {
		err = r.checkWriters(ctx)
	}
	if err != nil {
		return history.Version{}, fmt.Errorf("nothing was published: %w", err)
	}
	version := *versions.Head()
	if err := r.checkPush(ctx, version, r.sendWith(ctx, r.exchange.Publish(versions...))); err != nil {
		return history.Version{}, err
	}
	pushed := r.exchange.Merged
	// An interruption must not leave this clone behind its own push.
	if err := r.follow(held.Lasting(), held); err != nil {
		return version, fmt.Errorf("version %d is published on the remote, but not here: %w", version.Number, err)
	}
	r.warnOfArrivals(ctx, plan, pushed)
	return version, nil
}

// checkPush finds out whether a push arrived in spite of an error.
func (r *remote) checkPush(ctx context.Context, version history.Version, failure error) error {
	if failure == nil {
		return nil
	}
	if errors.Is(failure, storage.ErrRefMoved) {
		return errLeaseLost
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), settleTimeout)
	defer cancel()
	var chain history.Chain
	err := r.fetch(ctx)
	if err == nil {
		chain, err = history.Read(ctx, r.graph.repo, r.theirs.Targets[history.Ref(r.theirs.Graph)])
	}
	switch {
	case err != nil:
		return fmt.Errorf("it is not known whether version %d was published; it was if, after `%s`, `%s` shows %s: %w",
			version.Number, r.syncCommand(), r.Scope.Schema("log"), version.Commit.Short(), failure)
	case len(chain) >= version.Number && chain[version.Number-1].Commit == version.Commit:
		return nil
	}
	return fmt.Errorf("nothing was published: %w", failure)
}

// pushFollowUp pushes the patches that the migration has appended.
func (r *remote) pushFollowUp(ctx context.Context, result *Result) error {
	refs, err := r.graph.warp.Refs(ctx)
	if err == nil && !maps.Equal(refs.Writers(), r.exchange.Merged.Writers()) {
		_, err = r.graph.Sync(ctx, SyncOptions{Remote: r.Remote})
	} else if err == nil {
		r.updateMirrors(ctx)
	}
	if err != nil {
		// The cause is kept as text: the apply itself was not refused.
		return errors.Join(context.Cause(ctx), fmt.Errorf("version %d is published, but the patches written after it "+
			"were not pushed; run `%s`: %s", result.SchemaVersion, r.syncCommand(), err.Error()))
	}
	return nil
}
