package planner

import (
	"maps"
	"slices"

	"github.com/warpschema/warpschema/catalog"
)

// ChangeEnumConstraint changes which strings a property allows, or remaps some:
// TypeName, PropertyName, FromPropertyType, ToPropertyType, Remap.
const ChangeEnumConstraint Kind = "change_enum_constraint"

var changeEnumConstraint = kindSpec{
	kind:         ChangeEnumConstraint,
	planProperty: planEnum,
	replay:       replayPropertyType,
	complete:     hasPropertyTypes,
	describe:     describeEnum,
}

func planEnum(p *propertyChange) {
	if p.shift != enumShift && (p.shift != noShift || len(p.remap) == 0) {
		return
	}
	from, to := p.before.Type, withNullable(p.after.Type, p.before.Type.Nullable)
	s := p.step(ChangeEnumConstraint, MeasureValues)
	s.FromPropertyType, s.ToPropertyType, s.Remap = &from, &to, p.remap
	switch {
	case !to.IsEnum():
	case !from.IsEnum():
		s.validate(p.check(RuleFits, CodeStringToEnum))
	case len(lostValues(from, to, p.remap)) > 0:
		s.validate(p.check(RuleFits, CodeNarrowEnum))
	}
	if len(p.remap) > 0 {
		s.Effect.Measure = MeasureTranslated
		s.validate(p.recheck()...)
	}
	p.owner.emit(s)
	p.warnOfReusedValues()
}

// lostValues gives the values that an enum loses and no remap covers.
func lostValues(from, to catalog.PropertyType, remap map[string]string) []string {
	return slices.DeleteFunc(without(from.EnumValues, to.EnumValues), func(value string) bool {
		_, remapped := remap[value]
		return remapped
	})
}

func describeEnum(s *Step) string {
	from, to := *s.FromPropertyType, *s.ToPropertyType
	if from.IsEnum() != to.IsEnum() {
		return clauses("change "+brief(from)+" to "+brief(to), describeRemap(s.Remap))
	}
	return clauses(
		listed("allow ", mapped(without(to.EnumValues, from.EnumValues), enumValue)),
		listed("disallow ", mapped(lostValues(from, to, s.Remap), enumValue)),
		describeRemap(s.Remap))
}

func describeRemap(remap map[string]string) string {
	return listed("remap ", mapped(slices.Sorted(maps.Keys(remap)), func(from string) string {
		return enumValue(from) + " to " + enumValue(remap[from])
	}))
}

func hasPropertyTypes(s *Step) bool { return s.FromPropertyType != nil && s.ToPropertyType != nil }

func replayPropertyType(r *replica, s *Step) {
	r.editColumn(s, func(c *Column) { c.Type = *s.ToPropertyType })
}
