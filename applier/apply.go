package applier

import (
	"context"
	"errors"
	"fmt"

	"github.com/warpschema/warpschema/applier/internal/lock"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/planner"
)

// ErrStalePlan is the ErrRefused of a plan that is not the one in Options.Expect.
var ErrStalePlan = fmt.Errorf("%w: the plan is not the saved one, because the accepted schema, the file or the flags "+
	"have changed; plan again, and review that", ErrRefused)

var errHasSchema = errors.New("already has a schema")

// Result is a plan and what became of it.
type Result struct {
	*planner.Plan
	// Applied says that a new version was published.
	Applied bool `json:"applied"`
	// SchemaVersion and ManifestVersion are those of the accepted schema afterwards.
	// The second advances only when the layout of a table changes.
	SchemaVersion   int `json:"schema_version"`
	ManifestVersion int `json:"manifest_version"`
	// Erasure is set if the call finished a hard drop: its own, or an earlier one.
	Erasure *Erasure `json:"erasure,omitempty"`
}

func (h head) resultOf(plan *planner.Plan) *Result {
	return &Result{Plan: plan, SchemaVersion: h.version().Number, ManifestVersion: h.version().ManifestVersion}
}

// InitOptions adjust Init.
type InitOptions struct {
	// AllowViolations adopts a graph even though some of its data breaks the schema.
	AllowViolations bool
}

// Init gives a graph its first schema, after validating any data that it has. It
// makes the repository if there is none. It returns as Apply does.
func Init(ctx context.Context, config Config, first *catalog.Catalog, options InitOptions) (*Result, error) {
	g, err := open(ctx, config, true)
	if err != nil {
		return nil, err
	}
	defer g.Close()
	return g.migrate(ctx, migration{allowViolations: options.AllowViolations, plan: func(ctx context.Context, h head) (*planner.Plan, error) {
		if h.catalog != nil {
			return nil, fmt.Errorf("graph %q %w, at version %d: change it with `schema apply`", h.refs.Graph, errHasSchema, len(h.chain))
		}
		g.warnOfPlainClone(ctx, h)
		return g.plan(ctx, h, first, Options{})
	}})
}

// Apply plans the change to next and, if nothing is in its way, publishes it as a
// new version. A refusal moves no ref, and returns both the result and an error that
// is ErrRefused. So does a failure after publishing return the result, with Applied set.
func (g *Graph) Apply(ctx context.Context, next *catalog.Catalog, options Options) (*Result, error) {
	if options.At != (At{}) {
		return nil, errors.New("a schema is applied to the live graph: a ceiling or a working set is for plans alone")
	}
	upstream, err := g.connect(ctx, options)
	if err != nil {
		return nil, err
	}
	return g.migrate(ctx, migration{expect: options.Expect, upstream: upstream, plan: func(ctx context.Context, h head) (*planner.Plan, error) {
		if h.catalog == nil {
			return nil, h.noSchema()
		}
		return g.plan(ctx, h, next, options)
	}})
}

// migration is one way to a new version.
type migration struct {
	plan            func(context.Context, head) (*planner.Plan, error)
	expect          string
	allowViolations bool
	upstream        *upstream
}

// migrate takes the lock, plans and validates at one frontier, and publishes.
func (g *Graph) migrate(ctx context.Context, m migration) (result *Result, err error) {
	err = g.locked(ctx, func(ctx context.Context, held *lock.Lock) error {
		var before head
		err := g.pull(ctx, m.upstream, func(h head) error {
			plan, err := m.plan(ctx, h)
			if err != nil {
				return err
			}
			before, result = h, h.resultOf(plan)
			if err := m.refusal(plan); err != nil {
				return err
			}
			if err := m.upstream.admit(ctx, held, h, plan); err != nil {
				return err
			}
			if !plan.Changed() && h.catalog != nil {
				return nil
			}
			version, err := g.publish(ctx, held, h, plan)
			if err == nil || errors.Is(err, errUnsynced) {
				result.Applied, result.SchemaVersion, result.ManifestVersion = true, version.Number, version.ManifestVersion
			}
			if errors.Is(err, errUnsynced) && appendsPatches(plan) {
				return fmt.Errorf("%w; run the same command again to finish", err)
			}
			return err
		})
		if err != nil {
			return err
		}
		// The schema is settled, so no failure from here on may lead to another plan.
		return g.followUp(ctx, held, before, result)
	})
	err = m.upstream.finish(ctx, result, err)
	switch {
	case err == nil || errors.Is(err, ErrRefused) || result != nil && result.Applied:
		return result, err
	case result == nil && !errors.Is(err, ErrLocked) && !errors.Is(err, ErrNoSchema) && !errors.Is(err, errHasSchema):
		return nil, fmt.Errorf("nothing was published: %w", err)
	}
	return nil, err
}

func (m migration) refusal(plan *planner.Plan) error {
	if m.expect != "" && m.expect != plan.Fingerprint() {
		return ErrStalePlan
	}
	for _, step := range plan.Steps {
		if step.Blocks() {
			return fmt.Errorf("%w: %s", ErrRefused, step)
		}
	}
	if len(plan.Violations) > 0 && !m.allowViolations {
		return refusedBy(plan.Violations)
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
