package planner

import "slices"

// ChangeImplements changes a node's interfaces: TypeName, Added, Removed.
// The properties that it gains or loses have steps of their own.
const ChangeImplements Kind = "change_implements"

var changeImplements = kindSpec{
	kind: ChangeImplements,
	planHeader: func(t *typeChange) {
		if !t.kept() {
			return
		}
		if was := t.interfaces.all(t.before.Implements); !slices.Equal(was, t.after.Implements) {
			s := t.step(ChangeImplements)
			s.Added, s.Removed, s.Effect = without(t.after.Implements, was), without(was, t.after.Implements), nil
			t.emit(s)
		}
	},
	replay: func(r *replica, s *Step) {
		d := r.edited(s)
		d.Implements = append(without(d.Implements, s.Removed), s.Added...)
		slices.Sort(d.Implements)
	},
	describe: func(s *Step) string {
		return clauses(listed("implement ", s.Added), listed("stop implementing ", s.Removed))
	},
}
