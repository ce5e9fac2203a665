package planner

// DropConstraint removes a constraint: TypeName, Constraint.
const DropConstraint Kind = "drop_constraint"

var dropConstraint = kindSpec{
	kind:    DropConstraint,
	removes: true,
	planBody: func(t *typeChange) {
		for _, c := range t.constraints {
			leavesWithProperty := len(c.Columns) == 1 && t.after.ColumnID(c.Columns[0]) == 0
			if !leavesWithProperty && !hasConstraint(t.after.Constraints, c) {
				s := t.step(DropConstraint)
				s.Constraint, s.InheritedFrom = &c, t.interfaces.of(inheritedConstraint(t.old, t.before, c))
				t.emit(s)
			}
		}
	},
	replay: func(r *replica, s *Step) {
		d := r.edited(s)
		d.droppedConstraints = append(d.droppedConstraints, *s.Constraint)
	},
	complete: hasConstraintField,
	describe: func(s *Step) string { return "drop " + s.Constraint.String() },
}

func hasConstraintField(s *Step) bool { return s.Constraint != nil }
