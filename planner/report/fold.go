package report

import (
	"fmt"
	"strings"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/planner"
)

// sheet is a plan as people read it: what an interface causes in many nodes is one step.
type sheet struct {
	*planner.Plan
	// reach says where a step that stands for several takes effect.
	reach map[*planner.Step]string
}

// cause is a change to an interface, however it turns out in each node.
type cause struct {
	from, property, constraint string
	kind                       planner.Kind
	version                    int
}

func causeOf(s planner.Step, from string) cause {
	c := cause{from: from, property: s.PropertyName, kind: s.Kind, version: s.Version}
	if s.Constraint != nil {
		c.constraint = s.Constraint.String()
	}
	return c
}

func fold(plan *planner.Plan) sheet {
	type outcome struct {
		cause
		text string
	}
	outcomeOf := func(s planner.Step) outcome {
		return outcome{causeOf(s, s.InheritedFrom), fmt.Sprint(s.Summary(), s.Tier, s.Code, s.Breaks)}
	}
	groups, outcomes := map[outcome][]planner.Step{}, map[cause][]outcome{}
	for _, s := range plan.Steps {
		if s.InheritedFrom != "" {
			o := outcomeOf(s)
			if groups[o] = append(groups[o], s); len(groups[o]) == 1 {
				outcomes[o.cause] = append(outcomes[o.cause], o)
			}
		}
	}
	if len(groups) == 0 {
		return sheet{Plan: plan}
	}
	folded, reach := *plan, map[int]string{}
	folded.Steps = nil
	show := func(o outcome) {
		if group := groups[o]; group != nil {
			reach[len(folded.Steps)] = reachOf(group)
			folded.Steps = append(folded.Steps, standIn(group))
			delete(groups, o)
		}
	}
	for _, s := range plan.Steps {
		switch caused := outcomes[causeOf(s, s.TypeName)]; {
		case s.InheritedFrom != "" && len(groups[outcomeOf(s)]) == 1: // the node has changed, not the interface
			reach[len(folded.Steps)] = ", from " + s.InheritedFrom
			folded.Steps = append(folded.Steps, s)
		case s.InheritedFrom != "":
			show(outcomeOf(s))
		case s.TypeKind == catalog.Interface && caused != nil:
			for _, o := range caused {
				show(o)
			}
		default:
			folded.Steps = append(folded.Steps, s)
		}
	}
	out := sheet{&folded, map[*planner.Step]string{}}
	for i, text := range reach {
		out.reach[&folded.Steps[i]] = text
	}
	return out
}

// standIn gives the first of some steps under their interface's name, with the rows of all.
func standIn(group []planner.Step) planner.Step {
	s := group[0]
	s.TypeName = s.InheritedFrom
	for _, other := range group[1:] {
		if s.Rows != nil && other.Rows != nil {
			s.Rows = new(*s.Rows + *other.Rows)
		}
	}
	return s
}

func reachOf(group []planner.Step) string {
	shown := 6
	if group[0].Loses() {
		shown = 100
	}
	var names []string
	for _, s := range group[:min(len(group), shown)] {
		names = append(names, s.TypeName)
	}
	if more := len(group) - shown; more > 0 {
		return fmt.Sprintf(", in %s and %d more", strings.Join(names, ", "), more)
	}
	return ", in " + strings.Join(names, ", ")
}

// summary leaves the reason for an unsupported change to its finding.
func (sh sheet) summary(s *planner.Step) string {
	text := s.Summary()
	if s.Kind == planner.UnsupportedChange {
		text = "unsupported change"
	}
	if s.Version > 0 {
		text = fmt.Sprintf("v%d: %s", s.Version, text)
	}
	return text + sh.reach[s]
}
