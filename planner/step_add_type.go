package planner

import (
	"fmt"

	"github.com/warpschema/warpschema/catalog"
)

// AddType adds a type whole: Name, Stored, Definition.
const AddType Kind = "add_type"

var addType = kindSpec{
	kind:          AddType,
	planHeader:    planAddType,
	replay:        (*replica).addDefined,
	changesLayout: always,
	complete:      func(s *Step) bool { return s.Definition != nil },
	describe: func(s *Step) string {
		if s.TypeKind == catalog.Edge {
			return "add edge " + s.Definition.Ends.String()
		}
		return "add " + string(s.TypeKind)
	},
}

func planAddType(t *typeChange) {
	if t.before != nil || len(t.refusals) > 0 {
		return
	}
	after := t.after
	s := t.wholeStep(AddType)
	s.Definition, s.Checks = define(t.out, after), typeChecks(after)
	if after.Kind != catalog.Interface {
		s.Stored = new(after.Stored)
	}
	// The rows of a source type that exists already have no such edge yet.
	if after.Card.Min > 0 && after.Ends.From < t.old.NextID {
		s.Tier, s.Code = Validated, CodeCardinality
	}
	t.emit(s)

	if after.Kind != catalog.Interface && !after.Pinned && after.Stored != after.Name {
		t.warn(Warning{Code: CodeStoredSuffixed, Pos: after.Pos, Message: fmt.Sprintf(
			"the %s %q is taken by an earlier type, so %s starts empty under %q, which clients that know no schema must use",
			storedWord(after.Kind), after.Name, after.Name, after.Stored)})
	}
}
