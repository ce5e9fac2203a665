package planner

import (
	"cmp"
	"fmt"
)

// ChangeDefault adds, changes or removes a @default: TypeName, PropertyName,
// FromDefault, ToDefault.
const ChangeDefault Kind = "change_default"

var changeDefault = kindSpec{
	kind: ChangeDefault,
	planProperty: func(p *propertyChange) {
		if p.before == nil || p.before.Default == p.after.Default {
			return
		}
		s := p.step(ChangeDefault, MeasureMissing)
		s.FromDefault, s.ToDefault = defaultOf(p.before), defaultOf(p.after)
		s.validate(p.required(CodeMissing)...)
		for i := range s.Checks {
			s.Checks[i].DefaultOf = p.before.Name
		}
		if p.after.Default != "" {
			s.validate(p.recheck()...)
		}
		p.emit(s, false, len(s.Checks) > 0)
		if !needsValue(p.after) && !p.computes() {
			p.warnOfDefault(p.subject(), p.before.Default)
		}
	},
	replay: func(r *replica, s *Step) { r.editColumn(s, func(c *Column) { c.Default = s.ToDefault }) },
	describe: func(s *Step) string {
		from, to := clipped(string(s.FromDefault)), clipped(string(s.ToDefault))
		switch {
		case from == "":
			return "add default " + to
		case to == "":
			return "remove default " + from
		}
		return "change default from " + from + " to " + to
	},
}

func (p *propertyChange) warnOfDefault(subject, was string) {
	p.warn(CodeDefaultChanged, p.owner.effect(MeasureMissing, p.after.ID), fmt.Sprintf(
		"rows with no stored %s will read %s instead of %s", subject, clipped(cmp.Or(p.after.Default, "null")), clipped(cmp.Or(was, "null"))))
}
