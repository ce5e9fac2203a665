package planner

import "github.com/warpschema/warpschema/catalog"

// DropType drops a type whole: Name, Mode.
const DropType Kind = "drop_type"

var dropType = kindSpec{
	kind:    DropType,
	removes: true,
	planHeader: func(t *typeChange) {
		if t.after == nil {
			s := dropTypeStep(t.before, t.mode)
			s.Pos, s.FromPos = t.file(), t.formerPlace(t.before, nil)
			s.breaking(false, t.before.Kind != catalog.Interface)
			t.emit(s)
		}
	},
	changesLayout: always,
	describe:      func(s *Step) string { return describeDrop(s, string(s.TypeKind)) },
}

var dropCodes = map[catalog.Kind]Code{catalog.Interface: CodeDropInterface, catalog.Node: CodeDropNode, catalog.Edge: CodeDropEdge}

func dropTypeStep(t *catalog.Type, mode Mode) Step {
	effect := &Effect{Measure: MeasureRows, Type: t.ID}
	return Step{Kind: DropType, TypeKind: t.Kind, Name: t.Name, Mode: mode, Tier: mode.tier(), Code: dropCodes[t.Kind], Effect: effect}
}

func (m Mode) tier() Tier {
	if m == Hard {
		return Destructive
	}
	return Safe
}

func describeDrop(s *Step, what string) string {
	switch {
	case s.TypeKind == catalog.Interface:
		return "drop " + what + " (no data of its own)"
	case s.Mode == Hard:
		return "drop " + what + " (hard: data erased)"
	}
	return "drop " + what + " (soft: data kept)"
}
