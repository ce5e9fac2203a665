package planner

import (
	"fmt"

	"github.com/warpschema/warpschema/catalog"
)

// AddType adds a type whole: Name, Stored, Definition.
const AddType Kind = "add_type"

var addType = kindSpec{
	kind:          AddType,
	adds:          true,
	planHeader:    planAddType,
	replay:        (*replica).addDefined,
	changesLayout: always,
	complete:      func(s *Step) bool { return s.Definition != nil },
	describe: func(s *Step) string {
		if s.TypeKind == catalog.Edge {
			return "add edge " + s.Definition.Ends.brief() + describeTypeAnnotations(s.Definition)
		}
		return "add " + string(s.TypeKind) + describeTypeAnnotations(s.Definition)
	},
}

func planAddType(t *typeChange) {
	if t.before != nil || len(t.refusals) > 0 {
		return
	}
	after := t.after
	s := t.wholeStep(AddType)
	s.Definition, s.Checks = define(t.out, after), typeChecks(t.out, after)
	if after.Kind != catalog.Interface {
		s.Stored = new(after.Stored)
	}
	// The rows of a source type that exists already have no such edge yet.
	if after.Card.Min > 0 && after.Ends.From < t.old.NextID {
		s.Tier, s.Code = Validated, CodeCardinality
	}
	if shorter := shorterPrefix(t.old, after); shorter != nil {
		s.Checks = nil
		s.validate(Check{Rule: RuleVacant, Code: CodeBinding, Type: after.ID})
	}
	s.breaking(false, s.Tier == Validated)
	t.emit(s)

	if after.Kind == catalog.Interface || after.Pinned {
		return
	}
	if stored := t.likelyStored(); stored != after.Name {
		t.warn(Declaration{Type: after}, Warning{Code: CodeStoredSuffixed, Message: fmt.Sprintf(
			"the %s %q is taken by an earlier type, so %s starts empty under %q, which clients that know no schema must use",
			storedWord(after.Kind), after.Name, after.Name, stored)})
	}
}

// likelyStored counts a name as taken if an accepted file says that a type was renamed from it.
func (t *typeChange) likelyStored() string {
	after := t.after
	if t.fromFile && t.renamedFrom == nil {
		t.renamedFrom = &places{}
		for _, old := range t.old.Types {
			for _, name := range old.Hints.RenameFrom {
				if !old.Pinned {
					t.renamedFrom.give(&catalog.Type{Kind: old.Kind, Stored: name}, old.Joins())
				}
			}
		}
	}
	if after.Stored == after.Name && t.fromFile && t.renamedFrom.rival(after) != nil {
		return after.Name + "~2"
	}
	return after.Stored
}
