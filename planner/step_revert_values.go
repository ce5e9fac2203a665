package planner

import (
	"slices"
	"strconv"

	"github.com/warpschema/warpschema/catalog"
)

// RevertValues gives a property's cells the values of an earlier version, where remaps, conversions,
// merges or expressions have changed them: TypeName, PropertyName, RevertsTo. Only Revert plans it.
const RevertValues Kind = "revert_values"

var revertValues = kindSpec{
	kind: RevertValues,
	planProperty: func(p *propertyChange) {
		if p.owner.revert == nil || p.idle || p.before == nil || p.hintRefused() || p.computes() || !p.valuesGoBack() {
			return
		}
		s := p.step(RevertValues, MeasureTranslated)
		s.RevertsTo, s.Effect.Shown = p.owner.revert.to.Version, true
		s.validate(p.check(RuleFits, CodeCannotGoBack))
		s.validate(p.required(CodeCannotGoBack)...)
		s.validate(p.recheck()...)
		p.emit(s, true, true)
	},
	describe: func(s *Step) string { return "take the values back to version " + strconv.Itoa(s.RevertsTo) },
}

func (p *propertyChange) valuesGoBack() bool {
	return len(p.before.Merged) != len(p.after.Merged) || slices.ContainsFunc(p.since, func(e catalog.Era) bool {
		return e.Remap != nil || e.From != nil || e.Reverts != nil || e.Keyless || classify(withNullable(e.Type, p.after.Type.Nullable), p.after.Type) > enumShift
	})
}
