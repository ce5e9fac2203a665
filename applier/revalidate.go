package applier

import (
	"context"
	"encoding/json"
	"maps"
	"slices"

	"github.com/warpschema/warpschema/applier/internal/check"
	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/planner"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/storage"
)

// This file keeps a retry short, or else a remote that is written more often than a validation
// takes would win every race.

// precedents is what a call has learnt in the races that it lost.
type precedents struct {
	// passed holds the validations that found nothing, by their catalog and checks.
	passed map[string]*precedent
	// areReadable says that Git has given every patch that has been validated.
	areReadable bool
}

type precedent struct {
	// epochs dates each patch that it has seen.
	epochs   map[storage.Hash]int
	counts   map[planner.Effect]*int64
	examples map[planner.Effect][]planner.Example
}

// validation is one pass over the data. Its arrivals are nil unless it can rest on a precedent.
type validation struct {
	view     *lens.View
	checks   []planner.Check
	arrivals *check.Arrivals
	earlier  *precedent
	found    *precedent
	// keep makes what was found a precedent.
	keep func()
}

func (g *Graph) startValidation(ctx context.Context, h head, view *lens.View, checks []planner.Check) (*validation, error) {
	v := &validation{view: view, checks: checks, keep: func() {}}
	v.found = &precedent{counts: map[planner.Effect]*int64{}, examples: map[planner.Effect][]planner.Example{}}
	if h.precedents == nil {
		return v, nil
	}
	terms, err := json.Marshal(struct {
		Catalog json.Marshaler
		Checks  []planner.Check
	}{view.Catalog, checks})
	if err != nil {
		return nil, err
	}
	_, dated := h.lensOf(view.Catalog)
	if v.found.epochs, err = view.State.Epochs(ctx, dated); err != nil {
		return nil, err
	}
	v.earlier, v.keep = h.precedents.passed[string(terms)], func() { h.precedents.passed[string(terms)] = v.found }
	if v.earlier == nil || !v.found.extends(v.earlier) {
		h.precedents.areReadable = false
		return v, nil
	}
	patches := slices.DeleteFunc(view.State.Patches(), func(p warp.PatchInfo) bool {
		_, seen := v.earlier.epochs[p.Commit]
		return seen
	})
	g.config.Logger.Debug("validating the new patches", "count", len(patches))
	v.arrivals, err = check.Arrived(ctx, view, patches)
	return v, err
}

// extends reports whether p has every patch of an earlier one, and reads it the same.
func (p *precedent) extends(earlier *precedent) bool {
	both := maps.Clone(p.epochs)
	maps.Copy(both, earlier.epochs)
	return maps.Equal(both, p.epochs)
}

// measure gives an effect's count and examples. Where those take an expression's value in every row,
// the earlier ones stand, but for a count of none: a warning may hang on that.
func (v *validation) measure(effect *planner.Effect) (count *int64, examples []planner.Example) {
	if effect == nil {
		return nil, nil
	}
	if v.arrivals == nil || v.earlier.counts[*effect] == nil || !check.Evaluates(v.view, effect) {
		count, examples = check.Measure(v.view, effect), check.Examples(v.view, effect)
	} else if count, examples = v.earlier.counts[*effect], v.earlier.examples[*effect]; *count == 0 {
		count = v.arrivals.Measure(effect)
	}
	v.found.counts[*effect], v.found.examples[*effect] = count, examples
	return count, examples
}

func (v *validation) run(ctx context.Context) (failures []check.Failure, err error) {
	passes := false
	if v.arrivals != nil {
		passes, err = v.arrivals.Pass(ctx, v.checks)
	}
	if err == nil && !passes {
		failures, err = check.Run(ctx, v.view, v.checks)
	}
	if err == nil && len(failures) == 0 {
		v.keep()
	}
	return failures, err
}

// checkReadable is warp.Graph.Readable for a head that has been validated.
func (g *Graph) checkReadable(ctx context.Context, h head) error {
	if h.precedents != nil && h.precedents.areReadable {
		return nil
	}
	err := g.warp.Readable(ctx, h.refs)
	if h.precedents != nil {
		h.precedents.areReadable = err == nil
	}
	return err
}
