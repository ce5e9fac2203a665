package planner

import "github.com/warpschema/warpschema/catalog"

// DropProperty drops a property, with its one-column constraints: TypeName,
// PropertyName, Mode.
const DropProperty Kind = "drop_property"

var dropProperty = kindSpec{
	kind:    DropProperty,
	removes: true,
	planBody: func(t *typeChange) {
		for _, p := range t.dropped {
			s := dropPropertyStep(t.after, p, t.mode)
			s.FromPos, s.InheritedFrom = t.formerPlace(t.before, p), t.interfaces.of(p.Inherited)
			passesOn := t.passesOn(p, nil)
			s.breaking(needsValue(p) || passesOn, passesOn || t.mode == Hard || !t.feedsExpression(p))
			t.emit(s)
			t.warnOfErasedKey(p)
		}
	},
	changesLayout: always,
	describe:      func(s *Step) string { return describeDrop(s, "property") },
}

func dropPropertyStep(t *catalog.Type, p *catalog.Property, mode Mode) Step {
	s := Step{
		Kind: DropProperty, TypeKind: t.Kind, TypeName: t.Name, PropertyName: p.Name, Mode: mode,
		Tier: mode.tier(), Code: CodeDropProperty, Pos: t.Pos, Effect: &Effect{Measure: MeasureValues, Type: t.ID, Property: p.ID},
	}
	if p.Type.Scalar == catalog.Vector {
		s.Code = CodeDropVector
	}
	return s
}
