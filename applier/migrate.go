package applier

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/applier/internal/lock"
	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/planner"
)

// migration is the one way to a new version, which Init, Apply and Cleanup share.
type migration struct {
	venue venue
	// plan also validates, at the frontier of the head that it is given.
	plan                func(context.Context, head) (*planner.Plan, error)
	expect, expectSteps string
	allowViolations     bool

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
	if err := m.checkExpected(ctx, g, h, plan); err != nil {
		return err
	}
	m.venue.object(h, plan)
	if err := m.refusal(*plan); err != nil {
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
		m.result = refusal.own.resultOf(refusal.plan())
	}
	if errors.Is(err, ErrRefused) && len(m.result.Refusals) > 0 {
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
func (m *migration) checkExpected(ctx context.Context, g *Graph, h head, plan *planner.Plan) (err error) {
	if m.expect == "" {
		return nil
	}
	steps, fingerprint := plan.Steps, plan.Fingerprint()
	if fingerprint != m.expect && !plan.Changed() && len(h.chain) > 1 {
		previous, err := h.chain[len(h.chain)-2].Catalog(ctx, g.repo)
		if err != nil {
			return err
		}
		if steps, err = g.stepsOf(ctx, h.version()); err != nil {
			return err
		}
		fingerprint = planner.Fingerprint(previous, h.catalog, steps)
	}
	again := diag.Fix{Text: "Plan again, and review that."}
	switch {
	case fingerprint != m.expect:
		plan.Refuse(planner.CodeStale, staleCause, again)
		return ErrStalePlan
	case m.expectSteps != "" && m.expectSteps != planner.StepsFingerprint(slices.Values(steps)):
		plan.Refuse(planner.CodeStale, editedCause, again)
		return editedPlanError{}
	}
	return nil
}

// refusal gives the error for whatever refuses a plan, or nil.
func (m *migration) refusal(plan planner.Plan) error {
	if m.allowViolations {
		plan.Violations = nil
	}
	return refusalOf(&plan)
}

func refusalOf(plan *planner.Plan) (err error) {
	count := 0
	for n := range plan.Notices() {
		if n.Gravity != planner.Refuses {
			break
		}
		if count++; count > 1 {
			continue
		}
		if err = fmt.Errorf("%w: %s", ErrRefused, n.Headline()); n.Step == nil && n.Violation == nil {
			err = fmt.Errorf("%w.%s", err, inOneLine(n.Fixes))
		}
	}
	if count > 1 {
		return fmt.Errorf("%w (and %d more)", err, count-1)
	}
	return err
}

func inOneLine(fixes diag.Fixes) (text string) {
	for _, fix := range fixes {
		if text += " " + fix.Text; len(fix.Lines()) > 0 {
			text += " `" + strings.Join(fix.Lines(), "`, then `") + "`."
		}
	}
	return text
}
