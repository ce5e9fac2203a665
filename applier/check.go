package applier

import (
	"context"

	"github.com/warpschema/warpschema/applier/internal/check"
	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/planner"
	"github.com/warpschema/warpschema/warp"
)

// CheckResult is how the data stands against the accepted schema.
type CheckResult struct {
	SchemaVersion int `json:"schema_version"`
	// Nodes and Edges count the rows of the declared types.
	Nodes      int64               `json:"nodes"`
	Edges      int64               `json:"edges"`
	Violations []planner.Violation `json:"violations"`
	Undeclared []Undeclared        `json:"undeclared"`
	Deprecated []Deprecated        `json:"deprecated"`
	// OutdatedWrites says who is behind the schema.
	OutdatedWrites []OutdatedWrite `json:"outdated_writes"`
	// Dangling is filled by a strict check alone.
	Dangling []Dangling `json:"dangling"`
	// Drift counts the cells in which raw clients see another value than the table has, though there
	// was a backfill; or, in a strict check, for any reason. Another backfill mends them.
	Drift []Drift `json:"drift"`
	// OldWriters lists those who, since the edge-property cutover, wrote a patch that
	// does not show that they can read the graph, and whom nobody vouched for; and those
	// who wrote after they were retired.
	OldWriters      []OldWriter      `json:"old_writers"`
	StaleCheckpoint *StaleCheckpoint `json:"stale_checkpoint,omitempty"`
	// LostRemoves lists the first twenty removes that git-warp 17 to 19 lose, if the graph is in their form.
	LostRemoves []warp.LostRemove `json:"lost_removes"`
	// Unfinished is as Graph.Unfinished gives it. It is empty for a ceiling or a working set.
	Unfinished []planner.Warning `json:"unfinished"`
}

// Check finds the data that does not fit the accepted schema. Violations are no error.
func (g *Graph) Check(ctx context.Context, at At) (*CheckResult, error) {
	return g.CheckWith(ctx, CheckOptions{At: at})
}

// CheckOptions adjust CheckWith.
type CheckOptions struct {
	At At
	// Strict also finds all that a backfill would write, and the edges whose end is gone.
	Strict bool
	// Remote is as in ExportOptions.
	Remote string
}

// IsClean reports whether a strict check found no violation, drift, undeclared data or dangling edge.
func (r *CheckResult) IsClean() bool {
	return len(r.Violations)+len(r.Drift)+len(r.Undeclared)+len(r.Dangling) == 0
}

// CheckWith is Check with options.
func (g *Graph) CheckWith(ctx context.Context, options CheckOptions) (result *CheckResult, err error) {
	at := options.At
	err = g.withSchemaOf(ctx, options.Remote, func(h head) error {
		if err := g.checkTips(ctx, h); err != nil {
			return err
		}
		coordinate, err := g.coordinate(ctx, h, at)
		if err != nil {
			return err
		}
		unfinished := []planner.Warning{}
		if at == (At{}) {
			if unfinished, err = g.unfinished(ctx, h, g.finishing()); err != nil {
				return err
			}
		}
		return g.compute(ctx, h, h.catalog, coordinate, func(view *lens.View) error {
			failures, err := check.Run(ctx, view, planner.Checks(h.catalog))
			if err != nil {
				return err
			}
			patches := view.State.Patches()
			result = &CheckResult{
				SchemaVersion: h.catalog.Version, Violations: g.scoped(at, offeringAll(check.Violations(failures), nil, true)), Undeclared: []Undeclared{},
				OldWriters: oldWriters(h, patches), Unfinished: unfinished, Deprecated: deprecatedWrites(view),
			}
			result.takeCensus(view, options.Strict)
			if result.OutdatedWrites, err = g.outdatedWrites(ctx, view, ""); err != nil {
				return err
			}
			if result.LostRemoves, err = g.lostRemoves(ctx, h, view.State); err != nil {
				return err
			}
			if result.StaleCheckpoint, err = g.staleCheckpoint(ctx, h, patches); err != nil {
				return err
			}
			result.Drift, err = g.drift(ctx, h, coordinate, view, patches, options.Strict)
			return err
		})
	})
	if err != nil {
		return nil, err
	}
	return result, nil
}
