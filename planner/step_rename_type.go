package planner

// RenameType renames a type, which stays where it is stored: From, To.
// With Merge, the edge type From joins one that has the same label.
const RenameType Kind = "rename_type"

var renameType = kindSpec{
	kind: RenameType,
	planHeader: func(t *typeChange) {
		if t.kept() && !t.restored && t.before.Name != t.after.Name {
			s := t.step(RenameType)
			s.TypeName, s.From, s.To = "", t.before.Name, t.after.Name
			t.emit(s)
		}
		if t.merged != nil {
			t.planTypeMerge()
		}
	},
	planProperty:  (*propertyChange).planForebears,
	changesLayout: always,
	describe: func(s *Step) string {
		if s.Merge {
			return "merge in edge " + s.From
		}
		return "rename " + string(s.TypeKind) + " from " + s.From
	},
}
