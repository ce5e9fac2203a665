package planner

// RenameType renames a type, which stays where it is stored: From, To.
const RenameType Kind = "rename_type"

var renameType = kindSpec{
	kind: RenameType,
	planHeader: func(t *typeChange) {
		if t.kept() && !t.restored && t.before.Name != t.after.Name {
			s := t.step(RenameType)
			s.TypeName, s.From, s.To = "", t.before.Name, t.after.Name
			t.emit(s)
		}
	},
	changesLayout: always,
	describe:      func(s *Step) string { return "rename " + string(s.TypeKind) + " from " + s.From },
}
