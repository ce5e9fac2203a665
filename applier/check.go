package applier

import (
	"context"

	"github.com/warpschema/warpschema/applier/internal/check"
	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/planner"
)

// CheckResult is how the data stands against the accepted schema.
type CheckResult struct {
	SchemaVersion int `json:"schema_version"`
	// Nodes and Edges count the rows of the declared types.
	Nodes      int64               `json:"nodes"`
	Edges      int64               `json:"edges"`
	Violations []planner.Violation `json:"violations"`
	Undeclared []Undeclared        `json:"undeclared"`
	// Drift counts the cells in which a backfill makes raw clients see another value
	// than the table has. Another backfill mends them.
	Drift []Drift `json:"drift"`
	// OldWriters lists those who, since the edge-property cutover, wrote a patch that
	// does not show that they can read the graph, and whom nobody vouched for.
	OldWriters []OldWriter `json:"old_writers"`
}

// Check holds all the data against the accepted schema. Violations are no error.
func (g *Graph) Check(ctx context.Context, at At) (result *CheckResult, err error) {
	err = g.withSchema(ctx, func(h head) error {
		coordinate, err := g.coordinate(ctx, h, at)
		if err != nil {
			return err
		}
		return g.view(ctx, h, h.catalog, coordinate, func(view *lens.View) error {
			failures, err := check.Run(ctx, view, planner.Checks(h.catalog), nil)
			if err != nil {
				return err
			}
			patches := view.State.Patches()
			result = &CheckResult{
				SchemaVersion: h.catalog.Version, Violations: at.inRemedies(check.Violations(failures)), Undeclared: []Undeclared{},
				OldWriters: oldWriters(h, patches),
			}
			result.takeCensus(view)
			result.Drift, err = g.drift(ctx, h, coordinate, view, patches)
			return err
		})
	})
	if err != nil {
		return nil, err
	}
	return result, nil
}
