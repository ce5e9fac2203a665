package applier

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/warpschema/warpschema/applier/internal/history"
	"github.com/warpschema/warpschema/applier/internal/lock"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/planner"
	"github.com/warpschema/warpschema/warp/patch"
	"github.com/warpschema/warpschema/warp/storage"
)

// request is what Plan, Apply, Init or Cleanup asks for.
type request struct {
	Options
	purpose purpose
	next    *catalog.Catalog
	// allowViolations lets a plan be published over rows that are in its way.
	allowViolations bool
	gitWarp         int
	commit          string
	// drops names those to harden, if not all.
	drops []string
}

type purpose int

const (
	toPlan purpose = iota // the same as toApply, but it also works before Init
	toApply
	toInit
	toHarden
	toFinish
	toEnsure
)

// migrate is the one way to a new version. Under the lock it decides the schema, and then
// appends the patches that the schema calls for.
func (g *Graph) migrate(ctx context.Context, r request) (*Result, error) {
	if len(r.Message) > MaxMessage {
		return nil, fmt.Errorf("the message is over the limit of %d bytes: shorten it", MaxMessage)
	}
	remote, err := g.connect(ctx, r.Options)
	if err != nil {
		return nil, err
	}
	var result *Result
	err = g.locked(ctx, func(ctx context.Context, held *lock.Lock) error {
		var before head
		err := g.withHeadOf(ctx, remote, func(h head) (err error) {
			before = h
			result, err = g.decide(ctx, held, remote, h, r)
			return err
		})
		if err != nil {
			return err
		}
		// The schema is settled, so no failure from here on may lead to another plan, and
		// a caller who gives up must not leave dropped data readable.
		return g.followUp(held.Lasting(), held, before, result)
	})
	if err == nil && remote != nil {
		err = remote.pushFollowUp(ctx, result)
	}
	if err == nil && r.Backfill {
		result.Backfill, err = g.backfillAfter(ctx, r.Remote)
	} else if result != nil && result.Applied {
		result.NeedsBackfill = hidesFromRawClients(result.Plan)
	}
	return outcome(result, err)
}

// decide plans at one head, and publishes unless something is in the way. A nil remote means
// that this clone alone decides.
func (g *Graph) decide(ctx context.Context, held *lock.Lock, remote *remote, h head, r request) (*Result, error) {
	plan, err := g.plan(ctx, remote, h, r)
	if err != nil {
		return nil, err
	}
	result := h.resultOf(plan)
	if err := g.checkExpected(ctx, h, plan, r.Options); err != nil {
		return result, err
	}
	judged := *plan
	if r.allowViolations {
		judged.Violations = nil
	}
	if err := refusalOf(&judged); err != nil {
		return result, err
	}
	var published history.Version
	switch changes := plan.Changed() || h.catalog == nil; {
	case changes && remote != nil:
		published, err = remote.publish(ctx, held, h, plan, r.Message)
	case changes:
		published, err = g.publish(ctx, held, h, plan, r)
	case remote != nil:
		err = remote.catchUp(ctx, held)
	}
	if published.Number > 0 {
		result = &Result{Plan: plan, Applied: true, SchemaVersion: published.Number, ManifestVersion: published.ManifestVersion}
	}
	return result, err
}

// publish makes a plan's version the accepted one, by one move of the schema's ref. If it did,
// it returns that version even with an error.
func (g *Graph) publish(ctx context.Context, held *lock.Lock, h head, plan *planner.Plan, r request) (version history.Version, err error) {
	var form patch.Form
	var marking []storage.RefUpdate
	if r.gitWarp != 0 {
		form, marking, err = g.formFor(ctx, h, r.gitWarp)
	}
	var versions history.Chain
	var results []storage.RefUpdate
	if err == nil {
		versions, results, err = g.writeVersions(ctx, h, plan, form, time.Now().Truncate(time.Second), r.Message)
	}
	// git-warp 19 refuses a graph that has any ref without the marker.
	if err == nil && marking != nil {
		err = held.Do(ctx, marking...)
	}
	if err != nil {
		return history.Version{}, fmt.Errorf("nothing was published: %w", err)
	}
	version = *versions.Head()
	move := storage.RefUpdate{Name: history.Ref(h.refs.Graph), Old: h.version().Commit, New: version.Commit}
	if err = g.settled(held.Do)(ctx, append([]storage.RefUpdate{move}, results...)...); err == nil {
		return version, nil
	}
	err = fmt.Errorf("publishing version %d: %w", version.Number, err)
	if !errors.Is(err, errUnsynced) {
		return history.Version{}, err
	}
	if appendsPatches(plan) {
		err = fmt.Errorf("%w; run the same command again to finish", err)
	}
	return version, err
}

// outcome keeps the result beside an error only if it explains a refusal or tells of a new version.
func outcome(result *Result, err error) (*Result, error) {
	if refusal, ok := errors.AsType[*remoteRefusal](err); ok {
		result = refusal.own.resultOf(refusal.plan())
	}
	if errors.Is(err, ErrRefused) && len(result.Refusals) > 0 {
		result.Refusal = strings.TrimPrefix(err.Error(), ErrRefused.Error()+": ")
	}
	switch {
	case err == nil || errors.Is(err, ErrRefused) || result != nil && result.Applied:
		return result, err
	case result == nil && !errors.Is(err, ErrLocked) && !errors.Is(err, ErrNoSchema) && !errors.Is(err, ErrHasSchema):
		return nil, fmt.Errorf("nothing was published: %w", err)
	}
	return nil, err
}
