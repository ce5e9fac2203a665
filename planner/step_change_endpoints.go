package planner

import (
	"slices"
	"strings"

	"github.com/warpschema/warpschema/catalog"
)

// ChangeEndpoints gives an edge type other ends: TypeName, FromEnds, ToEnds.
const ChangeEndpoints Kind = "change_endpoints"

var changeEndpoints = kindSpec{
	kind:       ChangeEndpoints,
	planHeader: planEndpoints,
	replay:     func(r *replica, s *Step) { r.edited(s).Ends = *s.ToEnds },
	complete:   func(s *Step) bool { return s.FromEnds != nil && s.ToEnds != nil },
	describe:   describeEndpoints,
	changesLayout: func(s *Step) bool {
		several := func(e *Ends) [2]bool { return [2]bool{len(endMembers(e.From)) > 1, len(endMembers(e.To)) > 1} }
		return s.FromEnds != nil && s.ToEnds != nil && several(s.FromEnds) != several(s.ToEnds)
	},
}

func planEndpoints(t *typeChange) {
	if !t.kept() || !t.changesEnds() {
		return
	}
	was, now := t.before.Joins(), t.after.Joins()
	s := t.step(ChangeEndpoints)
	s.FromEnds, s.ToEnds = new(endNames(t.out, was)), new(endNames(t.out, now))
	switch {
	case now.Covers(was):
		s.Checks = slices.DeleteFunc(typeChecks(t.out, t.after), func(c Check) bool { return c.Rule == RuleEndpoints })
		for i := range s.Checks {
			s.Checks[i].Beyond = &was
		}
		if t.after.Card.Min > 0 {
			s.Tier, s.Code = Validated, CodeCardinality
		}
	case was.Covers(now):
		s.validate(endpointsCheck(t.after))
	default:
		// The edges between the new ends were undeclared, so all the rules are in question.
		s.Tier, s.Code, s.Checks = Validated, CodeEndpoints, typeChecks(t.out, t.after)
	}
	s.breaking(!was.Covers(now), s.Tier == Validated)
	t.emit(s)
}

func (t *typeChange) changesEnds() bool {
	return t.after.Kind == catalog.Edge && !t.before.Joins().Equal(t.after.Joins())
}

// endsBeyond gives the pairs of some ends that others lack.
func endsBeyond(all []catalog.EndSets, others catalog.EndSets) (beyond []catalog.EndSets) {
	less := func(ids, some []catalog.ID) []catalog.ID {
		return slices.DeleteFunc(slices.Clone(ids), func(id catalog.ID) bool { return slices.Contains(some, id) })
	}
	for _, ends := range all {
		apart := less(ends.From, others.From)
		beyond = append(beyond, catalog.EndSets{From: apart, To: ends.To}, catalog.EndSets{From: less(ends.From, apart), To: less(ends.To, others.To)})
	}
	return slices.DeleteFunc(beyond, func(ends catalog.EndSets) bool { return len(ends.From) == 0 || len(ends.To) == 0 })
}

func describeEndpoints(s *Step) string {
	beyond := func(ends, other *Ends) string {
		from, to := without(endMembers(ends.From), endMembers(other.From)), without(endMembers(ends.To), endMembers(other.To))
		return strings.TrimPrefix(listed(" and from ", from)+listed(" and to ", to), " and ")
	}
	switch gained, lost := beyond(s.ToEnds, s.FromEnds), beyond(s.FromEnds, s.ToEnds); {
	case gained == "" && lost == "":
		return "change ends from dropped types to today's " + s.ToEnds.brief()
	case lost == "":
		return "widen ends: allow edges " + gained
	case gained == "":
		return "narrow ends: disallow edges " + lost
	}
	return "change ends from " + s.FromEnds.brief() + " to " + s.ToEnds.brief()
}
