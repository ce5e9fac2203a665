package planner

// ChangeEndpoints gives an edge type other ends: TypeName, FromEnds, ToEnds.
const ChangeEndpoints Kind = "change_endpoints"

var changeEndpoints = kindSpec{
	kind: ChangeEndpoints,
	planHeader: func(t *typeChange) {
		if !t.kept() || t.before.Ends == t.after.Ends {
			return
		}
		s := t.step(ChangeEndpoints)
		s.FromEnds, s.ToEnds = new(endNames(t.out, t.before.Ends)), new(endNames(t.out, t.after.Ends))
		// Every edge between the new ends was undeclared, so all the rules are in question.
		s.Tier, s.Code, s.Checks = Validated, CodeEndpoints, typeChecks(t.after)
		t.emit(s)
	},
	replay:   func(r *replica, s *Step) { r.edited(s).Ends = *s.ToEnds },
	complete: func(s *Step) bool { return s.FromEnds != nil && s.ToEnds != nil },
	describe: func(s *Step) string {
		if *s.FromEnds == *s.ToEnds {
			return "change ends from dropped types to today's " + s.ToEnds.String()
		}
		return "change ends from " + s.FromEnds.String() + " to " + s.ToEnds.String()
	},
}
