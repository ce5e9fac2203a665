package planner

import (
	"fmt"
	"slices"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/grammar/diag"
)

// UnsupportedChange is a change that cannot be made: Entity, Reason, Remedy.
const UnsupportedChange Kind = "unsupported_change"

var unsupportedChange = kindSpec{
	kind: UnsupportedChange,
	planHeader: func(t *typeChange) {
		for _, r := range t.refusals {
			t.emit(unsupported(t.step(UnsupportedChange), r))
		}
	},
	planProperty: func(p *propertyChange) {
		if p.hintRefused() {
			p.refuse(p.refusal)
		}
	},
	describe: func(s *Step) string { return s.Reason },
}

// unsupported makes the step about a type or a property a refusal.
func unsupported(s Step, r *refusal) Step {
	s.Kind, s.Tier, s.Code, s.Reason, s.Effect = UnsupportedChange, Validated, r.code, r.reason, nil
	s.SetFixes(r.fixes...)
	s.Entity = string(s.TypeKind) + ":" + s.Subject()
	return s
}

func (p *propertyChange) refuse(r *refusal) {
	p.owner.emit(unsupported(p.step(UnsupportedChange, MeasureRows), r))
}

// hintRefused lets a hint in an interface be idle in some of the places that
// it reaches: a node that starts to implement it has nothing to rename.
func (p *propertyChange) hintRefused() bool {
	t := p.owner
	switch {
	case p.refusal == nil || !p.refusal.idle:
		return p.refusal != nil
	case p.after.Inherited != "" || t.before == nil && len(t.refusals) > 0:
		return false
	case t.after.Kind != catalog.Interface:
		return true
	}
	return !slices.ContainsFunc(t.implementers[t.after.Name], func(node *typeChange) bool {
		inherited := node.property(p.after.Name)
		return inherited != nil && inherited.before != nil
	})
}

// needsConvert refuses a change from the given type to the property's own.
func (p *propertyChange) needsConvert(from catalog.PropertyType) *refusal {
	to := p.after.Type
	r := &refusal{
		code: CodeTypeChange, reason: fmt.Sprintf("changing %s to %s can fail on data", brief(from), brief(to)),
		fixes: diag.Fixes{annotating("To convert the values, and be told of each that would not survive, add to "+p.after.Name+":", p.after.Pos, "@convert")},
	}
	if shiftsValuesAndNullability(from, to) && from.List == to.List {
		r.reason = fmt.Sprintf("changing %s to %s changes the values and the nullability at once", brief(from), brief(to))
		r.fixes = append(r.fixes, advice("Or change one of the two in this version, and the other in the next."))
	}
	if spelled := p.sampleExpression(from); spelled != "" && from.Equal(p.before.Type) {
		r.fixes = append(r.fixes, annotating("Or, for values that must change, compute them; for example:", p.after.Pos, fromHint(spelled)))
	}
	return r
}
