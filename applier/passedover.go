package applier

import (
	"errors"
	"regexp"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/internal/lazy"
	"github.com/warpschema/warpschema/planner"
)

// passedOver is a revision that cannot be planned, so that a later one must stand for it.
type passedOver struct {
	revision
	// plan is nil if the revision does not compile.
	plan  *planner.Plan
	cause string
}

func (s passedOver) isOnlyDenied() bool {
	for n := range s.plan.Notices() {
		if n.Gravity == planner.Refuses && n.Code != planner.CodeDenied {
			return false
		}
	}
	return true
}

// why takes a plan that is refused, or the faults that there were in place of one.
func why(plan *planner.Plan, err error) string {
	if faults, ok := errors.AsType[diag.List](err); ok {
		return faults[0].Message
	}
	for n := range plan.Notices() {
		return n.Headline()
	}
	return ""
}

// lostIn says what the plan of a later revision would lose of this one, or gives "".
func (s passedOver) lostIn(plan *planner.Plan, later revision) string {
	accepted, _ := plan.Sides()
	own, spent, carried := hintsIn(s.Sources), hintsIn(accepted.Sources), hintsIn(later.Sources)
	for _, hint := range own {
		if count(own, hint) > count(spent, hint) && !slices.Contains(carried, hint) {
			return "lacks its " + hint
		}
	}
	for _, step := range plan.Steps {
		if step.Loses() && s.keeps(step) {
			return "drops " + step.Subject() + ", which it kept"
		}
	}
	return ""
}

func count(list []string, item string) int {
	return len(slices.DeleteFunc(slices.Clone(list), func(other string) bool { return other != item }))
}

// hintsIn reads the text itself, which may not parse.
func hintsIn(sources []catalog.Source) (hints []string) {
	for _, source := range sources {
		for _, match := range hintPattern().FindAllStringSubmatch(plainText(source), -1) {
			if match[1] != "" {
				hints = append(hints, spacing().ReplaceAllString(match[1], "$1"))
			}
		}
	}
	return hints
}

const quoted = `"(?:[^"\\\n]|\\.)*"`

var (
	// The first choices step over text and comments.
	hintPattern = lazy.Regexp(quoted + `|//.*|(?s:/\*.*?\*/)|(@restore\b|@(?:rename_from|remap|from)\s*\((?:` + quoted + `|[^()"\n])*\)?)`)
	spacing     = lazy.Regexp(`(` + quoted + `)|\s+`)
)

// plainText makes the ASCII of a UTF-16 file readable.
func plainText(source catalog.Source) string { return strings.ReplaceAll(source.Text, "\x00", "") }

// keeps reports whether the revision declares what a step drops. Of one that does not compile,
// any use of the name counts.
func (s passedOver) keeps(drop planner.Step) bool {
	if s.catalog != nil {
		t := s.catalog.Lookup(drop.TypeKind, drop.Type())
		if t != nil || drop.PropertyName == "" {
			return t != nil && (drop.PropertyName == "" || t.Property(drop.PropertyName) != nil)
		}
	}
	name := drop.Subject()[strings.LastIndex(drop.Subject(), ".")+1:]
	word := regexp.MustCompile(`\b` + regexp.QuoteMeta(name) + `\b`)
	return slices.ContainsFunc(s.Sources, func(source catalog.Source) bool { return word.MatchString(plainText(source)) })
}
