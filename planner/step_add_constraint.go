package planner

import "github.com/warpschema/warpschema/catalog"

// AddConstraint adds a constraint: TypeName, Constraint.
const AddConstraint Kind = "add_constraint"

var addConstraint = kindSpec{
	kind: AddConstraint,
	adds: true,
	planBody: func(t *typeChange) {
		for _, c := range t.after.Constraints {
			if !hasConstraint(t.constraints, c) {
				t.planConstraint(c)
			}
		}
	},
	replay: func(r *replica, s *Step) {
		d := r.edited(s)
		d.addedConstraints = append(d.addedConstraints, *s.Constraint)
	},
	complete: hasConstraintField,
	describe: func(s *Step) string { return "add " + s.Constraint.String() },
}

func (t *typeChange) planConstraint(c catalog.Constraint) {
	s := t.step(AddConstraint)
	s.Constraint, s.Pos, s.InheritedFrom = &c, c.Pos, inheritedConstraint(t.out, t.after, c)
	if code, isRule := constraintCodes[c.Kind]; isRule {
		s.Tier, s.Code = Validated, code
	}
	for _, name := range c.Columns {
		if p := t.after.Property(name); p != nil && c.Kind == catalog.Key {
			s.validate(requiredCheck(CodeUnique, t.after, p)...)
		}
	}
	s.validate(constraintCheck(t.out, t.after, c)...)
	s.breaking(false, len(s.Checks) > 0)
	t.emit(s)
}
