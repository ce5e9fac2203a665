package planner

import "github.com/warpschema/warpschema/catalog"

// RestoreType brings back a soft-dropped type as it was: Name, From (the name
// it had), Stored, Definition. Further steps make it what is desired.
const RestoreType Kind = "restore_type"

var restoreType = kindSpec{
	kind: RestoreType,
	adds: true,
	planHeader: func(t *typeChange) {
		if !t.restored {
			return
		}
		s := t.wholeStep(RestoreType)
		s.From, s.Stored, s.Definition = t.before.Name, new(t.after.Stored), define(t.old, t.before)
		s.Definition.Implements = t.interfaces.all(t.before.Implements)
		if t.after.Kind == catalog.Edge {
			s.Definition.Ends = endNames(t.out, t.before.Joins())
		}
		s.Tier, s.Code, s.Checks = Validated, CodeRestore, typeChecks(t.out, t.after)
		s.breaking(false, t.after.Card.Min > 0)
		t.emit(s)
	},
	replay:        (*replica).addDefined,
	changesLayout: always,
	describe:      func(s *Step) string { return "restore " + string(s.TypeKind) + restoredFrom(s.From, s.Name) },
}

func restoredFrom(from, name string) string {
	if from == name {
		return ""
	}
	return " from " + from
}
