package applier

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/warpschema/warpschema/applier/internal/lock"
	"github.com/warpschema/warpschema/planner"
)

// migration is the one way to a new version, which Init, Apply and Cleanup share.
type migration struct {
	venue venue
	// plan also validates, at the frontier of the head that it is given.
	plan            func(context.Context, head) (*planner.Plan, error)
	expect          string
	allowViolations bool

	// before and result are those of the last attempt that got as far as a plan.
	before head
	result *Result
}

// migrate takes the lock, decides the schema, and then appends what that schema calls for.
func (g *Graph) migrate(ctx context.Context, m migration) (*Result, error) {
	err := g.locked(ctx, func(ctx context.Context, held *lock.Lock) error {
		if err := m.venue.withHead(ctx, func(h head) error { return m.attempt(ctx, g, held, h) }); err != nil {
			return err
		}
		// The schema is settled, so no failure from here on may lead to another plan, and
		// a caller who gives up must not leave dropped data readable.
		return g.followUp(held.Lasting(), held, m.before, m.result)
	})
	if err == nil {
		err = m.venue.finish(ctx, m.result)
	}
	return m.outcome(err)
}

// attempt plans at one head, and publishes unless something is in the way.
func (m *migration) attempt(ctx context.Context, g *Graph, held *lock.Lock, h head) error {
	plan, err := m.plan(ctx, h)
	if err != nil {
		return err
	}
	m.before, m.result = h, h.resultOf(plan)
	if err := g.checkExpected(ctx, h, plan, m.expect); err != nil {
		return err
	}
	if err := m.refusal(h, plan); err != nil {
		return err
	}
	if !plan.Changed() && h.catalog != nil {
		return m.venue.catchUp(ctx, held)
	}
	published, err := m.venue.publish(ctx, held, h, plan)
	if published.Number > 0 {
		m.result = &Result{Plan: plan, Applied: true, SchemaVersion: published.Number, ManifestVersion: published.ManifestVersion}
	}
	return err
}

// outcome keeps the result beside an error only if it explains a refusal or tells of a new version.
func (m *migration) outcome(err error) (*Result, error) {
	if refusal, ok := errors.AsType[*remoteRefusal](err); ok {
		m.result = refusal.own.resultOf(unplanned())
	}
	if errors.Is(err, ErrStalePlan) || errors.Is(err, ErrRefused) && !m.result.Refused() {
		m.result.Refusal = strings.TrimPrefix(err.Error(), ErrRefused.Error()+": ")
	}
	switch {
	case err == nil || errors.Is(err, ErrRefused) || m.result != nil && m.result.Applied:
		return m.result, err
	case m.result == nil && !errors.Is(err, ErrLocked) && !errors.Is(err, ErrNoSchema) && !errors.Is(err, errHasSchema):
		return nil, fmt.Errorf("nothing was published: %w", err)
	}
	return nil, err
}

// checkExpected refuses a plan that is not the saved one, unless the saved one has just
// been applied. Then this call is a rerun, which may have a hard drop to finish.
func (g *Graph) checkExpected(ctx context.Context, h head, plan *planner.Plan, expect string) error {
	if expect == "" || expect == plan.Fingerprint() {
		return nil
	}
	if plan.Changed() || len(h.chain) < 2 {
		return ErrStalePlan
	}
	previous, err := h.chain[len(h.chain)-2].Catalog(ctx, g.repo)
	if err != nil {
		return err
	}
	steps, err := g.stepsOf(ctx, h.version())
	if err == nil && expect != planner.Fingerprint(previous, h.catalog, steps) {
		return ErrStalePlan
	}
	return err
}

func (m *migration) refusal(h head, plan *planner.Plan) error {
	if len(plan.Refusals) > 0 {
		return fmt.Errorf("%w: %s", ErrRefused, plan.Refusals[0].Message)
	}
	for _, step := range plan.Steps {
		if step.Blocks() {
			return fmt.Errorf("%w: %s", ErrRefused, step)
		}
	}
	if len(plan.Violations) > 0 && !m.allowViolations {
		return refusedBy(plan.Violations)
	}
	if objection := m.venue.objection(h, plan); objection != "" {
		return fmt.Errorf("%w: %s", ErrRefused, objection)
	}
	return nil
}

func refusedBy(violations []planner.Violation) error {
	first := violations[0]
	if more := len(violations) - 1; more > 0 {
		return fmt.Errorf("%w: %s: %s (and %d more)", ErrRefused, first.Subject(), first.Message, more)
	}
	return fmt.Errorf("%w: %s: %s", ErrRefused, first.Subject(), first.Message)
}
