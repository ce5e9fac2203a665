package applier

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/applier/internal/check"
	"github.com/warpschema/warpschema/applier/internal/exchange"
	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/internal/words"
	"github.com/warpschema/warpschema/planner"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/storage"
)

func mustBeParted(err error) bool {
	return errors.Is(err, storage.ErrNotAtomic) || errors.Is(err, storage.ErrTooLarge)
}

func (r *remote) push(ctx context.Context, moves []storage.RefUpdate) error {
	if len(moves) == 0 {
		return nil
	}
	r.graph.config.Progress("pushing", 0, 0)
	return r.graph.repo.Push(ctx, r.Remote, moves...)
}

// send moves the remote's refs: all at once if it can take that, and else in a safe order.
func (r *remote) send(ctx context.Context) error {
	if err := r.push(ctx, r.exchange.Out.Moves); !mustBeParted(err) {
		return err
	} else if r.exchange.Rewrites() {
		return fmt.Errorf("%w, and chains that git-warp 19 has rewritten must move at once; run the migration in the remote's repository, or push to a new one", err)
	}
	return r.sendInStages(ctx, r.exchange)
}

func (r *remote) sendInStages(ctx context.Context, x *exchange.Exchange) error {
	// Once a number of moves has been refused, as many are not tried again.
	most := len(x.Out.Moves)
	for queue := x.Stages(); len(queue) > 0; {
		moves, err := queue[0], storage.ErrNotAtomic
		if queue = queue[1:]; len(moves) <= most {
			err = r.push(ctx, moves)
		}
		if !mustBeParted(err) {
			if err != nil {
				return err
			}
			continue
		}
		if errors.Is(err, storage.ErrNotAtomic) {
			most = 1
		}
		halves, failure := exchange.Halves(ctx, r.graph.repo, moves)
		if failure != nil {
			return failure
		} else if halves == nil {
			return fmt.Errorf("%w; commit %s alone is too large, so raise the remote's limit", err, moves[0].New.Short())
		}
		queue = append(halves, queue...)
	}
	return nil
}

// checkWriters looks for a writer that has come or moved during the validation. A push can verify
// only those that it knows of. The next attempt starts from this listing.
func (r *remote) checkWriters(ctx context.Context) error {
	validated := r.theirs.Writers()
	if err := r.fetch(ctx); err != nil {
		return err
	}
	if r.unused = !maps.Equal(validated, r.theirs.Writers()); r.unused {
		return errLeaseLost
	}
	return nil
}

// sendWith pushes an exchange that adds a version or patches to the present one, which must land whole or
// not at all. If the remote cannot take that with the rest, the rest goes first, and the caller starts again.
func (r *remote) sendWith(ctx context.Context, whole *exchange.Exchange) error {
	rest := r.exchange
	r.exchange = whole
	err := r.push(ctx, whole.Out.Moves)
	switch {
	case !mustBeParted(err):
		return err
	case len(rest.Out.Moves) == 0 || rest.Rewrites():
		return fmt.Errorf("%w; leave out --remote, and then run `%s`, which can push in parts", err, r.syncCommand())
	}
	if err := r.sendInStages(ctx, rest); err != nil {
		return err
	}
	return storage.ErrRefMoved
}

// updateMirrors passes the exchange on to the remote's other push URLs. It has landed, so none can fail the call.
func (r *remote) updateMirrors(ctx context.Context) {
	g := r.graph
	mirrors, err := g.warp.Mirrors(ctx, r.Remote)
	if err != nil {
		g.config.Logger.Warn("any other push URL of the remote may be behind", "cause", err)
	}
	for _, url := range mirrors {
		mirror := &remote{graph: g, Options: exchange.Options{Remote: url, Scope: r.Scope}}
		if err := mirror.bringTo(ctx, r.exchange.Merged); err != nil {
			g.config.Logger.Warn("another push URL of the remote was not updated; run `"+mirror.syncCommand().String()+"`", "cause", err)
		}
	}
}

func (r *remote) bringTo(ctx context.Context, refs warp.Refs) (err error) {
	if err := r.fetch(ctx); err != nil {
		return err
	}
	if r.exchange, err = exchange.Between(ctx, r.graph.repo, refs, r.theirs, r.Options); err != nil {
		return err
	} else if len(r.exchange.In.Moves) > 0 {
		return errors.New("it has patches or versions that this clone lacks")
	}
	return r.send(ctx)
}

// warnOfArrivals looks at the remote once more, since Git holds no lease on a ref that a push does not move.
// The version is published, so nothing here can fail the call.
func (r *remote) warnOfArrivals(ctx context.Context, plan *planner.Plan, pushed warp.Refs) {
	g := r.graph
	again := &remote{graph: g, Options: r.Options}
	if err := again.fetch(ctx); err != nil {
		g.config.Logger.Warn("it is not known whether patches reached the remote during the push", "cause", err)
		return
	}
	late := again.theirs.Writers()
	if maps.DeleteFunc(late, func(writer string, tip storage.Hash) bool { return pushed.Targets[pushed.WriterRef(writer)] == tip }); len(late) == 0 {
		return
	}
	var failures []check.Failure
	h, err := again.merged(ctx)
	if err == nil && h.catalog.Version == plan.Catalog().Version {
		err = g.compute(ctx, h, h.catalog, warp.Coordinate{}, func(view *lens.View) (err error) {
			failures, err = check.Run(ctx, view, lastingChecks(plan))
			return err
		})
	}
	outcome := "the plan's checks still pass"
	if err != nil || h.catalog.Version != plan.Catalog().Version {
		outcome = "they could not be checked"
	} else if len(failures) > 0 {
		first := failures[0].Violation
		outcome = fmt.Sprintf("there is now %s, such as %s: %s", words.Count(len(failures), "violation"), first.Subject(), first.Message)
	}
	plan.Warn(planner.CodeArrived, fmt.Sprintf("patches of %s reached the remote after the validation, and %s",
		words.Clip(strings.Join(slices.Sorted(maps.Keys(late)), ", "), 200), outcome),
		diag.Fix{Text: "They are late writes. To see all that they break:", Commands: []diag.Command{r.syncCommand(), g.scope().Schema("check")}})
}

// lastingChecks gives those of the last version that can still be asked once it is published.
func lastingChecks(plan *planner.Plan) (checks []planner.Check) {
	versions := plan.Versions()
	for _, step := range versions[len(versions)-1].Steps {
		checks = append(checks, step.Checks...)
	}
	return slices.DeleteFunc(checks, func(c planner.Check) bool { return check.IsOfOneVersion(c.Rule) })
}
