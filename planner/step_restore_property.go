package planner

// RestoreProperty brings back a soft-dropped property as it was: TypeName,
// PropertyName, From (the name it had), PropertyType, Column. Further steps make
// it what is desired.
const RestoreProperty Kind = "restore_property"

var restoreProperty = kindSpec{
	kind: RestoreProperty,
	adds: true,
	planProperty: func(p *propertyChange) {
		if !p.restored {
			return
		}
		s := p.step(RestoreProperty, MeasureValues)
		s.From, s.PropertyType, s.Column = p.before.Name, new(p.before.Type), new(columnOf(p.before))
		s.Column.Key, s.Column.Embed = p.after.Key, p.owner.renamed.embed(p.before.Embed)
		s.validate(append(p.required(CodeRestore), p.check(RuleFits, CodeRestore))...)
		if p.claimKey() {
			s.validate(p.check(RulePreserved, CodeOverwrite))
		}
		p.emit(s, false, needsValue(p.after) || p.takesLiveKey())
	},
	replay:        replayColumn,
	changesLayout: always,
	describe:      func(s *Step) string { return "restore property" + restoredFrom(s.From, s.PropertyName) },
}
