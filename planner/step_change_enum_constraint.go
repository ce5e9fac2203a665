package planner

import (
	"cmp"
	"maps"
	"slices"

	"github.com/warpschema/warpschema/catalog"
)

// ChangeEnumConstraint changes which strings a property allows, remaps some, or changes what
// its named enum says of them: TypeName, PropertyName, FromPropertyType, ToPropertyType, Remap,
// Cleared, FromEnum, Enum.
const ChangeEnumConstraint Kind = "change_enum_constraint"

var changeEnumConstraint = kindSpec{
	kind:         ChangeEnumConstraint,
	retypes:      true,
	planProperty: planEnum,
	replay: func(r *replica, s *Step) {
		r.editColumn(s, func(c *Column) { c.Type, c.Enum = *s.ToPropertyType, s.Enum })
	},
	complete: hasPropertyTypes,
	describe: describeEnum,
}

func (p *propertyChange) changesEnum() bool {
	return p.computes() || p.shift == enumShift || p.shift == noShift && p.before != nil && (len(p.remap) > 0 || describeNotes(p.before.Enum, p.after.Enum) != "")
}

func planEnum(p *propertyChange) {
	if !p.changesEnum() {
		return
	}
	from, to := p.before.Type, withNullable(p.after.Type, p.before.Type.Nullable)
	s := p.step(ChangeEnumConstraint, MeasureValues)
	s.FromPropertyType, s.ToPropertyType, s.FromEnum, s.Enum = &from, &to, p.before.Enum, p.after.Enum
	switch {
	case !to.IsEnum():
	case !from.IsEnum():
		s.validate(p.check(RuleFits, CodeStringToEnum))
	case len(lostValues(from, to, p.remap)) > 0:
		s.validate(p.check(RuleFits, CodeNarrowEnum))
	}
	if p.setRemap(&s); len(p.remap) > 0 {
		s.Effect.Measure = MeasureTranslated
		s.validate(p.recheck()...)
	}
	p.emit(s, p.surprises(p.before), p.rejects(from) || s.constrains())
	p.warnOfReusedValues()
}

// setRemap asks for a value in each row that a remap to none may leave without one.
func (p *propertyChange) setRemap(s *Step) {
	for _, from := range slices.Sorted(maps.Keys(p.remap)) {
		switch to := p.remap[from]; {
		case to == catalog.NoValue:
			s.Cleared = append(s.Cleared, from)
		case s.Remap == nil:
			s.Remap = map[string]string{from: to}
		default:
			s.Remap[from] = to
		}
	}
	if s.Cleared != nil && !p.after.Type.List {
		s.validate(p.required(CodeNarrowEnum)...)
	}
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
		return clauses("change "+brief(from)+" to "+brief(to), describeRemap(s))
	}
	return clauses(
		listed("allow ", mapped(without(to.EnumValues, from.EnumValues), enumValue)),
		listed("disallow ", mapped(without(lostValues(from, to, s.Remap), s.Cleared), enumValue)),
		describeRemap(s), describeNotes(s.FromEnum, s.Enum))
}

func describeRemap(s *Step) string {
	return listed("remap ", append(
		mapped(slices.Sorted(maps.Keys(s.Remap)), func(from string) string { return enumValue(from) + " to " + enumValue(s.Remap[from]) }),
		mapped(s.Cleared, func(from string) string { return enumValue(from) + " to no value" })...))
}

// describeNotes words the changes to the annotations of a named enum and of its values, or gives "".
func describeNotes(was, now *catalog.Enum) string {
	if was == nil && now == nil {
		return ""
	}
	was, now = cmp.Or(was, &catalog.Enum{}), cmp.Or(now, &catalog.Enum{})
	var changes []string
	describe := func(subject string, before, after []catalog.Annotation) {
		if !equalAnnotations(before, after) {
			var s Step
			s.annotate(before, after)
			changes = append(changes, "on "+subject+" "+describeMetadata(&s))
		}
	}
	describe("enum "+cmp.Or(now.Name, was.Name), was.Annotations, now.Annotations)
	values := slices.AppendSeq(slices.Collect(maps.Keys(was.Values)), maps.Keys(now.Values))
	slices.Sort(values)
	for _, value := range slices.Compact(values) {
		describe(enumValue(value), was.Values[value], now.Values[value])
	}
	return listed("", changes)
}

func hasPropertyTypes(s *Step) bool { return s.FromPropertyType != nil && s.ToPropertyType != nil }

func replayPropertyType(r *replica, s *Step) {
	r.editColumn(s, func(c *Column) { c.Type = *s.ToPropertyType })
}
