package applier

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/planner"
)

// checkExpected refuses a plan that is not the saved one, unless the saved one has just
// been applied. Then this call is a rerun, which may have a hard drop to finish.
func (g *Graph) checkExpected(ctx context.Context, h head, plan *planner.Plan, options Options) (err error) {
	if options.Expect == "" || slices.ContainsFunc(plan.Refusals, isOtherVersion) { // which says more
		return nil
	}
	steps, fingerprint := plan.Steps, plan.Fingerprint()
	for from := len(h.chain) - 1; fingerprint != options.Expect && !plan.Changed() && from > 0; from-- {
		previous, err := h.chain[from-1].Catalog(ctx, g.repo)
		if err != nil {
			return err
		}
		earlier, err := g.stepsOf(ctx, h.chain[from])
		if err != nil {
			return err
		}
		steps = append(earlier, steps...)
		// The versions of a history are published together, at one time.
		if fingerprint = planner.Fingerprint(previous, h.catalog, steps); !h.chain[from-1].Time.Equal(h.version().Time) || options.History == nil {
			break
		}
	}
	again := diag.Fix{Text: "Plan again, and review that."}
	switch {
	case fingerprint != options.Expect:
		plan.Refuse(planner.CodeStale, staleCause, again)
		return ErrStalePlan
	case options.ExpectSteps != "" && options.ExpectSteps != planner.StepsFingerprint(slices.Values(steps)):
		plan.Refuse(planner.CodeStale, editedCause, again)
		return editedPlanError{}
	}
	return nil
}

func isOtherVersion(r planner.Refusal) bool { return r.Code == planner.CodeOtherVersion }

// refusalOf gives the error for whatever refuses a plan, or nil.
func refusalOf(plan *planner.Plan) (err error) {
	if i := slices.IndexFunc(plan.Refusals, isOtherVersion); i >= 0 {
		return fmt.Errorf("%w: %s.%s%.0w", ErrRefused, plan.Refusals[i].Message, inOneLine(plan.Refusals[i].Fixes), ErrOtherVersion)
	}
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
