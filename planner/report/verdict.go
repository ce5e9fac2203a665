package report

import (
	"fmt"
	"strings"

	"github.com/dustin/go-humanize"

	"github.com/warpschema/warpschema/internal/words"
	"github.com/warpschema/warpschema/planner"
)

// verdict is a plan's outcome in a word or two, and the grounds for it.
type verdict struct {
	severity      severity
	word, grounds string
}

func judge(plan *planner.Plan, applied int) verdict {
	accepted, _ := plan.Sides()
	v := verdict{notice, "Ready to apply", stepCounts(plan)}
	switch {
	case plan.Refused():
		return verdict{failure, "Refused", refusalGrounds(plan) + dropCount(plan)}
	case applied > 0:
		return verdict{notice, "Applied", fmt.Sprintf("%s. The schema is at version %d", stepCounts(plan), applied)}
	case !plan.Changed():
		v.word, v.grounds = "No changes", "the schema is up to date"
	case len(plan.Steps) == 0:
		v.word, v.grounds = "No steps", "only hints were removed, which an apply would record"
	case count(plan, func(s planner.Step) bool { return s.Tier == planner.Validated && len(s.Checks) > 0 && s.Rows == nil }) > 0:
		v.word, v.grounds = "Supported", v.grounds+". No data was checked"
	case accepted != nil && accepted.Version == 0:
		v.word = "Ready to init"
	}
	v.grounds += dropCount(plan)
	if count(plan, func(s planner.Step) bool { return s.Tier == planner.Destructive && s.Loses() }) > 0 {
		v.grounds += ". It cannot be undone"
	}
	for n := range plan.Notices() {
		v.severity = max(v.severity, severities[n.Gravity])
	}
	return v
}

// dropCount gives a sentence to add to the grounds, or "".
func dropCount(plan *planner.Plan) string {
	// One version's soft drop may be made hard by a later one of the same plan.
	dropped := map[planner.Effect]bool{}
	isAnother := func(s planner.Step) bool {
		if s.Version == 0 || s.Effect == nil {
			return true
		}
		defer func() { dropped[*s.Effect] = true }()
		return !dropped[*s.Effect]
	}
	if n := count(plan, func(s planner.Step) bool { return s.Mode != "" && s.Loses() && isAnother(s) }); n > 0 {
		return ". The plan has " + words.Count(n, "drop")
	}
	return ""
}

func count(plan *planner.Plan, is func(planner.Step) bool) (n int64) {
	for _, s := range plan.Steps {
		if is(s) {
			n++
		}
	}
	return n
}

func refusalGrounds(plan *planner.Plan) string {
	var grounds []string
	note := func(n int64, noun string) {
		if n > 0 {
			grounds = append(grounds, words.Count(n, noun))
		}
	}
	note(count(plan, func(s planner.Step) bool { return s.Kind == planner.UnsupportedChange }), "unsupported change")
	note(count(plan, func(s planner.Step) bool { return s.Denied }), "denied step")
	note(count(plan, func(s planner.Step) bool { return s.Passed != nil && !*s.Passed }), "failed gate")
	note(int64(len(plan.Violations)), "violation")
	note(int64(len(plan.Refusals)), "objection")
	return strings.Join(grounds, ", ")
}

func stepCounts(plan *planner.Plan) string {
	if len(plan.Steps) == 0 {
		if _, next := plan.Sides(); next != nil && len(next.Types) == 0 {
			return "no steps"
		}
		return "no steps, only hints removed"
	}
	var tiers []string
	for _, tier := range []planner.Tier{planner.Safe, planner.Validated, planner.Destructive} {
		switch n := count(plan, func(s planner.Step) bool { return s.Tier == tier }); {
		case n == int64(len(plan.Steps)):
			return words.Count(n, string(tier)+" step")
		case n > 0:
			tiers = append(tiers, humanize.Comma(n)+" "+string(tier))
		}
	}
	return words.Count(len(plan.Steps), "step") + " (" + strings.Join(tiers, ", ") + ")"
}

// change is what a step does, at a glance.
type change string

const (
	added   change = "+"
	altered change = "~"
	removed change = "-"
	blocked change = "✗"
	passed  change = "✓"
)

func changeOf(s planner.Step) change {
	switch {
	case s.Blocks():
		return blocked
	case s.Passed != nil:
		return passed
	case s.Kind.Adds():
		return added
	case s.Kind.Removes():
		return removed
	}
	return altered
}

func tier(s planner.Step) string {
	if s.Kind == planner.UnsupportedChange {
		return ""
	}
	return string(s.Tier)
}

// rowCount gives the step's count with its unit, or "" if no data was read.
func rowCount(s planner.Step) string {
	if s.Rows == nil {
		return ""
	}
	if s.Effect != nil && s.Effect.Measure == planner.MeasureValues && s.Mode != "" {
		return words.Count(*s.Rows, "value")
	}
	return words.Count(*s.Rows, "row")
}

// breaks names whom a step breaks, or gives "".
func breaks(s planner.Step) (text string) {
	switch len(s.Breaks) {
	case 0:
		return ""
	case 1:
		return "breaks " + string(s.Breaks[0])
	}
	return "breaks readers and writers"
}
