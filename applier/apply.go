package applier

import (
	"context"
	"errors"
	"fmt"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/planner"
)

// ErrStalePlan is the ErrRefused of a plan that is not the one in Options.Expect.
var ErrStalePlan = fmt.Errorf("%w: %s; plan again, and review that", ErrRefused, staleCause)

// ErrOtherVersion is the ErrRefused of a store that is not at Options.ExpectVersion.
var ErrOtherVersion = fmt.Errorf("%w%.0w", errors.New("the schema is not at the expected version"), ErrRefused)

const (
	staleCause  = "the plan is not the saved one, because the accepted schema, the file or the flags have changed"
	editedCause = "the saved plan lists other steps than its fingerprint stands for, so it was edited; to change a plan, change the schema"
)

// editedPlanError is the ErrStalePlan of steps that are not those in Options.ExpectSteps.
type editedPlanError struct{}

func (editedPlanError) Error() string { return ErrRefused.Error() + ": " + editedCause }
func (editedPlanError) Unwrap() error { return ErrStalePlan }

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
	// Backfill is the result of Options.Backfill. Without that, NeedsBackfill says that raw clients
	// cannot see what the new version has changed until one is run.
	Backfill      *BackfillResult `json:"backfill,omitempty"`
	NeedsBackfill bool            `json:"needs_backfill,omitempty"`
	// Refusal gives the cause and the remedy of an ErrRefused that is about no one step or
	// rule, such as a stale plan or a forked schema chain.
	Refusal string `json:"refusal,omitempty"`
}

func (h head) resultOf(plan *planner.Plan) *Result {
	return &Result{Plan: plan, SchemaVersion: h.version().Number, ManifestVersion: h.version().ManifestVersion}
}

// Apply plans the change to next and, if nothing is in its way, publishes it as a
// new version. A refusal moves no ref, and returns both the result and an error that
// is ErrRefused. So does a failure after publishing return the result, with Applied set.
// Once a hard drop is published, it is finished even if ctx ends.
func (g *Graph) Apply(ctx context.Context, next *catalog.Catalog, options Options) (*Result, error) {
	if options.At != (At{}) {
		return nil, errors.New("a schema is applied to the live graph: a ceiling or a working set is for plans alone")
	}
	return g.migrate(ctx, request{Options: options, purpose: toApply, next: next})
}
