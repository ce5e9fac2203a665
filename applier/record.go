package applier

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"github.com/warpschema/warpschema/applier/internal/history"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/planner"
	"github.com/warpschema/warpschema/warp/patch"
)

// writeVersion makes the version that a plan leads to durable, and moves no ref. It records a
// form that is later than the accepted one. A zero time is the present, to the second.
func (g *Graph) writeVersion(ctx context.Context, h head, plan *planner.Plan, form patch.Form, at time.Time) (history.Version, error) {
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
	if next.Capabilities.Form = form; h.refs.IsMarked() {
		next.Capabilities.Form = patch.Form19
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
	steps = slices.Clone(steps)
	for i := range steps {
		steps[i].Examples = nil
	}
	encoded, err := json.Marshal(steps)
	if err != nil {
		return next, err
	}
	return history.Write(ctx, g.repo, previous, next, c, encoded)
}

// noteNewFormat tells if a plan is the first to need format 2.
func (h head) noteNewFormat(plan *planner.Plan) {
	if !plan.Supported || h.catalog != nil && h.catalog.Format() > 1 || slices.ContainsFunc(h.chain, func(v history.Version) bool { return v.Format() > 1 }) {
		return
	}
	retires := func(s planner.Step) bool { return s.Activation != nil && len(s.Activation.Retired) > 0 }
	if h.catalog != nil && plan.Catalog().Format() > 1 || slices.ContainsFunc(plan.Steps, retires) {
		plan.Note(planner.CodeNewFormat, "this version uses something that warpschema 0.1.0 does not know, so that release will refuse the store",
			diag.Fix{Text: "Upgrade warpschema wherever the store is read."})
	}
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
