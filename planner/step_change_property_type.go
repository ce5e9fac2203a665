package planner

import (
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/internal/scalar"
)

// ChangePropertyType widens a property or, under @convert, converts it:
// TypeName, PropertyName, FromPropertyType, ToPropertyType, Remap, Cleared.
const ChangePropertyType Kind = "change_property_type"

var changePropertyType = kindSpec{
	kind:          ChangePropertyType,
	retypes:       true,
	planProperty:  planPropertyType,
	replay:        replayPropertyType,
	complete:      hasPropertyTypes,
	changesLayout: changesShape,
	describe: func(s *Step) string {
		verb := "convert "
		if classify(*s.FromPropertyType, *s.ToPropertyType) == widening {
			verb = "widen "
		}
		return clauses(verb+brief(*s.FromPropertyType)+" to "+brief(*s.ToPropertyType), describeRemap(s))
	},
}

func changesShape(s *Step) bool {
	from, to := s.FromPropertyType, s.ToPropertyType
	return hasPropertyTypes(s) && (from.Scalar != to.Scalar || from.List != to.List || from.Dimension != to.Dimension)
}

func planPropertyType(p *propertyChange) {
	if p.shift != widening && p.shift != conversion {
		return
	}
	from, to := p.before.Type, p.after.Type
	if p.unconverted() {
		p.refuse(p.needsConvert(from))
		return
	}
	if !shiftsValuesAndNullability(from, to) {
		to.Nullable = from.Nullable
	}
	s := p.step(ChangePropertyType, MeasureValues)
	s.FromPropertyType, s.ToPropertyType = &from, &to
	if p.shift == conversion {
		s.validate(p.check(RuleFits, CodeConvert))
		s.Effect.Shown = true
		s.validate(p.epochCheck(from)...)
		if from.Nullable && !to.Nullable {
			s.validate(p.required(CodeMakeRequired)...)
		}
		s.validate(p.recheck()...)
	} else if from.Scalar == catalog.F32 {
		// An F32 that stands for a bound such as 0.1 lies beside it as an F64.
		for _, c := range p.keptConstraints() {
			if c.Kind == catalog.Range && (!exactInF32(c.Min) || !exactInF32(c.Max)) {
				s.validate(constraintCheck(p.owner.out, p.owner.after, c)...)
			}
		}
	}
	p.setRemap(&s)
	p.emit(s, p.surprises(p.before) || to.Nullable && needsValue(p.before), p.rejects(from) || s.constrains())
	p.warnOfEpoch(from)
	p.warnOfJSONText(from)
	p.warnOfReusedValues()
}

// epochCheck gives one check if numbers become dates, or else none.
func (p *propertyChange) epochCheck(from catalog.PropertyType) []Check {
	if p.owner.revert != nil || !scalar.Of(from.Scalar).IsNumber() || !scalar.Of(p.after.Type.Scalar).IsDate() {
		return nil
	}
	return []Check{p.check(RulePlainEpoch, CodeConvert)}
}

func exactInF32(bound catalog.Bound) bool {
	if bound == "" {
		return true
	}
	_, exact := bound.Rat().Float32()
	return exact
}
