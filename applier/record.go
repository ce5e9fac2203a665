package applier

import (
	"context"
	"encoding/json"
	"fmt"
	"time"

	"github.com/warpschema/warpschema/applier/internal/history"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/planner"
)

// writeVersion makes the version that a plan leads to durable, and moves no ref. A zero
// time is the present, to the second.
func (g *Graph) writeVersion(ctx context.Context, h head, plan *planner.Plan, at time.Time) (history.Version, error) {
	if err := g.checkTips(ctx, h); err != nil {
		return history.Version{}, err
	}
	// A hard drop clears the cache, which may be the last copy of a damaged patch.
	if hasHardDrop(plan) {
		if err := g.warp.Readable(ctx, h.refs); err != nil {
			return history.Version{}, err
		}
	}
	accepted := h.version()
	next := history.Version{
		Number: accepted.Number + 1, ManifestVersion: accepted.ManifestVersion, Frontier: h.refs.Writers(),
		Capabilities: accepted.Capabilities, Summary: summaryOf(plan), Time: at,
	}
	if plan.ChangesLayout() || h.catalog == nil {
		next.ManifestVersion++
	}
	for _, step := range plan.Steps {
		if step.Activation != nil {
			next.Capabilities.EdgePropWire = h.capabilityAfter(*step.Activation)
		}
	}
	return g.writeRecord(ctx, h.chain.Head(), next, plan.Catalog(), plan.Steps)
}

func (g *Graph) writeRecord(ctx context.Context, previous *history.Version, next history.Version, c *catalog.Catalog, steps []planner.Step) (history.Version, error) {
	next.Author, next.Digests = g.author(), append(next.Digests, planner.Digest(c))
	encoded, err := json.Marshal(steps)
	if err != nil {
		return next, err
	}
	return history.Write(ctx, g.repo, previous, next, c, encoded)
}

func summaryOf(plan *planner.Plan) string {
	if len(plan.Steps) == 0 {
		return "no steps"
	}
	summary := plan.Steps[0].Subject() + ": " + plan.Steps[0].Summary()
	if more := len(plan.Steps) - 1; more > 0 {
		summary += fmt.Sprintf(", and %d more", more)
	}
	return summary
}
