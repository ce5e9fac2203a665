package planner

// AddProperty adds a property: TypeName, PropertyName, PropertyType, Column.
// Its constraints have steps of their own.
const AddProperty Kind = "add_property"

var addProperty = kindSpec{
	kind: AddProperty,
	adds: true,
	planProperty: func(p *propertyChange) {
		if p.before != nil || p.hintRefused() {
			return
		}
		s := p.step(AddProperty, MeasureRows)
		s.PropertyType, s.Column = new(p.after.Type), new(columnOf(p.after))
		s.validate(p.required(CodeAddRequired)...)
		if p.claimKey() && !p.computes() {
			s.Checks = append(s.Checks, p.check(RuleFits, CodeMisfit))
		}
		p.emit(s, false, needsValue(p.after) && !p.computes() || p.takesLiveKey())
	},
	replay:        replayColumn,
	changesLayout: always,
	complete:      func(s *Step) bool { return s.Column != nil },
	describe: func(s *Step) string {
		return "add " + brief(s.Column.Type) + describeColumnAnnotations(s.PropertyName, s.Column) +
			prefixed(" with default ", clipped(string(s.Column.Default)))
	},
}

func replayColumn(r *replica, s *Step) { r.edited(s).Columns[s.PropertyName] = *s.Column }
