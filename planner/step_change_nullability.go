package planner

// ChangeNullability makes a property required or nullable: TypeName,
// PropertyName, FromPropertyType, ToPropertyType.
const ChangeNullability Kind = "change_nullability"

var changeNullability = kindSpec{
	kind:    ChangeNullability,
	retypes: true,
	planProperty: func(p *propertyChange) {
		if p.before == nil || p.before.Type.Nullable == p.after.Type.Nullable ||
			p.unconverted() || shiftsValuesAndNullability(p.before.Type, p.after.Type) {
			return
		}
		s := p.step(ChangeNullability, MeasureRows)
		s.FromPropertyType, s.ToPropertyType = new(withNullable(p.after.Type, p.before.Type.Nullable)), new(p.after.Type)
		if !p.after.Type.Nullable {
			s.Tier, s.Code, s.Checks = Validated, CodeMakeRequired, p.required(CodeMakeRequired)
		}
		p.emit(s, needsValue(p.before) && p.after.Default == "", len(s.Checks) > 0)
	},
	replay: func(r *replica, s *Step) {
		r.editColumn(s, func(c *Column) { c.Type.Nullable = s.ToPropertyType.Nullable })
	},
	complete: hasPropertyTypes,
	describe: func(s *Step) string {
		if s.ToPropertyType.Nullable {
			return "make nullable"
		}
		return "make required"
	},
}
