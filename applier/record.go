package applier

import (
	"cmp"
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
	"github.com/warpschema/warpschema/warp/storage"
)

// writeVersions makes the versions that a plan leads to durable, with the results that storeResults
// gives for the last. It moves no ref, and records a form that is later than the accepted one.
func (g *Graph) writeVersions(ctx context.Context, h head, plan *planner.Plan, form patch.Form, at time.Time, message string) (history.Chain, []storage.RefUpdate, error) {
	err := g.checkTips(ctx, h)
	// A hard drop clears the cache, which may be the last copy of a damaged patch.
	if err == nil && hasHardDrop(plan) {
		err = cmp.Or(g.warp.CheckCacheClears(ctx), g.checkReadable(ctx, h))
	}
	if err != nil {
		return nil, nil, err
	}
	settled, results, err := g.storeResults(ctx, h, plan)
	if err != nil {
		return nil, nil, err
	}
	published, parts, revisions := len(h.chain), plan.Versions(), plan.Revisions
	for i, part := range parts {
		if i == len(parts)-1 {
			h.refs = settled.refs
		}
		next := h.versionAfter(part, form, at)
		next.Message = message
		for ; len(revisions) > 0 && revisions[0].Version <= next.Number; revisions = revisions[1:] {
			if commit := revisions[0].Commit; !slices.ContainsFunc(h.chain, func(v history.Version) bool { return slices.Contains(v.Revisions, commit) }) {
				next.Revisions = append(next.Revisions, commit)
			}
		}
		if next, err = g.writeRecord(ctx, h.chain.Head(), next, part.Catalog(), part.Steps); err != nil {
			return nil, nil, err
		}
		h.chain, h.catalog = append(slices.Clip(h.chain), next), part.Catalog()
	}
	return h.chain[published:], results, nil
}

func (h head) versionAfter(plan *planner.Plan, form patch.Form, at time.Time) history.Version {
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
	return next
}

func (g *Graph) writeRecord(ctx context.Context, previous *history.Version, next history.Version, c *catalog.Catalog, steps []planner.Step) (history.Version, error) {
	next.Author, next.Digests = cmp.Or(g.config.Author, g.warp.Identity(ctx), g.author()), append(next.Digests, planner.Digest(c))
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
