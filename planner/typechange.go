package planner

import (
	"fmt"
	"slices"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/internal/lineage"
)

// typeChange pairs an accepted type with the desired one. A new type has no
// before, and a dropped one no after.
type typeChange struct {
	*differ
	before, after *catalog.Type
	restored      bool
	// merged holds the accepted edge types that before stands for, if there are several.
	merged   []*catalog.Type
	refusals []*refusal

	properties []*propertyChange // as after.Properties
	dropped    []*catalog.Property
	renamed    renames
	// claimants holds the desired properties by key, on first use.
	claimants map[string]*catalog.Property
	oneWay    oneWayNote
	// constraints holds before's, under the desired names.
	constraints []catalog.Constraint

	// These are built on first use, as most types of a schema do not change.
	keys         []*lineage.Type // of before
	hintedOwners map[string]*catalog.Property
	keptByColumn map[string][]catalog.Constraint
	byID         map[catalog.ID]*propertyChange
}

// resolveType gives after the id and the lineage of what it matches.
func (d *differ) resolveType(after *catalog.Type, m match[*catalog.Type]) *typeChange {
	t := &typeChange{differ: d, after: after, restored: m.restored}
	if m.refusal != nil {
		t.refusals = append(t.refusals, m.refusal)
	}
	if len(m.sources) > 1 && shareLabel(m.sources) {
		t.merged, m.sources = m.sources, []*catalog.Type{d.mergeTypes(m.sources)}
	}
	if len(m.sources) > 1 {
		// The plan is refused, but its other steps may still name these.
		for _, source := range m.sources[1:] {
			d.out.Dropped = append(d.out.Dropped, droppedType(source, d.newDrop()))
		}
		because := "a type's name is part of its stored ids"
		if after.Kind == catalog.Edge {
			because = "only edge types that are stored under one label can be"
		}
		t.refusals = append(t.refusals, &refusal{
			code:   CodeConflictingHint,
			reason: fmt.Sprintf("%s and %s cannot be merged, because %s", m.sources[0].Name, m.sources[1].Name, because),
			fixes:  diag.Fixes{advice("Keep both, move the rows of one by export and load, and drop it in a version of its own.")},
		})
	}
	d.warnOfSpent(Declaration{Type: after}, m.spent)
	compiledID := after.ID
	after.FormerNames, after.Forebears, after.Dropped, after.Cuts, after.Shelved = nil, nil, nil, nil, nil
	if after.Kind == catalog.Edge {
		ends := after.Joins()
		for _, ids := range [][]catalog.ID{ends.From, ends.To} {
			for i, id := range ids {
				ids[i] = d.ids[id]
			}
		}
		after.SetJoins(ends)
	}
	if len(m.sources) == 0 {
		after.ID = d.newID()
	} else {
		t.before = m.sources[0]
		t.inherit()
	}
	if t.before != nil {
		d.keepDormant(Declaration{Type: after}, t.before.Annotations)
		t.keepAssertsDormant()
	}
	d.ids[compiledID] = after.ID
	for _, name := range after.Implements {
		d.implementers[name] = append(d.implementers[name], t)
	}
	if d.revert != nil && t.before != nil && t.before.ID == compiledID {
		t.revertProperties(d.revert.to.ByID(compiledID))
	} else {
		t.resolveProperties()
	}
	return t
}

func (t *typeChange) inherit() {
	before, after := t.before, t.after
	after.ID, after.Cuts = before.ID, slices.Clip(before.Cuts)
	after.FormerNames = superseded(before.FormerNames, before.Name, after.Name)
	if after.Kind == catalog.Edge {
		after.SetJoins(after.Joins(), append(before.FormerJoins(), before.Joins())...)
		after.Forebears, after.Shelved = before.Forebears, before.Shelved
		if t.revert != nil && !after.Joins().Covers(before.Joins()) {
			after.Shelved = append(slices.Clip(before.Shelved), before.Joins())
		} else if t.revert == nil && t.changesEnds() {
			// Edges that are in view when the ends change are in the way again.
			after.Shelved = endsBeyond(before.Shelved, before.Joins())
		}
	}
	if after.Kind == catalog.Interface {
		t.interfaces[before.Name] = after.Name
	}
	t.noteHints(before.Hints, after.Hints)
}

// superseded gives the former names once was has given way to now.
func superseded(former []string, was, now string) []string {
	if was == now {
		return slices.Clone(former)
	}
	return append(slices.DeleteFunc(slices.Clone(former), func(v string) bool { return v == now }), was)
}

func (t *typeChange) resolveProperties() {
	var accepted, dropped []*catalog.Property
	if t.before != nil {
		accepted, dropped = t.before.Properties, t.before.Dropped
	}
	m := matcher[*catalog.Property]{what: "property", inert: t.initial || t.revert != nil && t.before == nil, returning: t.returning || t.revert != nil, noPast: t.fromFile, declare: declareProperty}
	desired := t.withoutSpentInheritance()
	matches, unmatched := m.match(accepted, dropped, desired)

	restored := map[*catalog.Property]bool{}
	t.properties, t.dropped = make([]*propertyChange, len(matches)), unmatched
	for i, after := range t.after.Properties {
		p := t.resolveProperty(after, desired[i].Hints, matches[i])
		if t.properties[i] = p; p.restored {
			restored[p.before] = true
		}
	}
	for _, p := range dropped {
		if !restored[p] {
			t.after.Dropped = append(t.after.Dropped, p)
		}
	}
	for _, p := range unmatched {
		t.after.Dropped = append(t.after.Dropped, droppedProperty(t.retiring(p), t.newDrop()))
	}
	if t.before != nil {
		t.constraints = t.renamed.constraints(t.before.Constraints)
	}
}

func (t *typeChange) planSteps() {
	for _, spec := range kinds {
		if spec.planHeader != nil {
			spec.planHeader(t)
		}
	}
	for _, p := range t.properties {
		for _, spec := range kinds {
			// A new type is one step, whatever its properties, but a refusal is always told.
			if spec.planProperty != nil && (t.kept() || spec.kind == UnsupportedChange) && (!spec.retypes || !p.computes()) {
				spec.planProperty(p)
			}
		}
	}
	if !t.kept() {
		return
	}
	for _, spec := range kinds {
		if spec.planBody != nil {
			spec.planBody(t)
		}
	}
	if t.after.Kind != catalog.Interface {
		if t.revert == nil {
			t.warnOfRenamedProperties()
			t.warnOfHiddenProperties()
		}
		t.warnOfWeight()
	}
}

// kept reports whether the type is on both sides of the plan.
func (t *typeChange) kept() bool { return t.before != nil && t.after != nil }

// step starts a safe step inside the type.
func (t *typeChange) step(kind Kind) Step {
	return Step{Kind: kind, TypeKind: t.after.Kind, TypeName: t.after.Name, Tier: Safe, Pos: t.after.Pos, Effect: t.effect(MeasureRows, 0)}
}

// wholeStep starts a safe step about the type as a whole.
func (t *typeChange) wholeStep(kind Kind) Step {
	s := t.step(kind)
	s.Name, s.TypeName = s.TypeName, ""
	return s
}

func (t *typeChange) effect(measure Measure, property catalog.ID) *Effect {
	return &Effect{Measure: measure, Type: t.after.ID, Property: property}
}

// emit adds a step to the plan. An interface has no rows: the steps of its
// implementers check and count them.
func (t *typeChange) emit(s Step) {
	if s.TypeKind == catalog.Interface {
		s.Checks, s.Effect = nil, nil
	}
	for i := range s.Checks {
		s.Checks[i].Accepted = t.accepted(s.Checks[i])
	}
	t.plan.Append(s)
}

func (t *typeChange) acceptedType() *AcceptedNames {
	names := &AcceptedNames{Type: t.before.Name, EndTypeColumns: t.before.EndTypeColumns()}
	if t.before.Union == nil {
		return names
	}
	for _, node := range t.changes[catalog.Node] {
		if node.kept() && node.before.Name != node.after.Name {
			if names.RenamedEnds == nil {
				names.RenamedEnds = map[string]string{}
			}
			names.RenamedEnds[node.after.Name] = node.before.Name
		}
	}
	return names
}

// accepted gives nil if the accepted schema shows the same rows under the same names.
func (t *typeChange) accepted(check Check) *AcceptedNames {
	if t.before == nil || t.restored || t.merged != nil {
		return &AcceptedNames{}
	}
	if t.changesEnds() {
		// The accepted type shows the edges between the former ends, and no others.
		if check.Rule == RuleEndpoints {
			return t.acceptedType()
		}
		return &AcceptedNames{}
	}
	if t.byID == nil {
		t.byID = make(map[catalog.ID]*propertyChange, len(t.properties))
		for _, p := range t.properties {
			t.byID[p.after.ID] = p
		}
	}
	names := t.acceptedType()
	differs := t.before.Name != t.after.Name || names.RenamedEnds != nil
	for _, id := range check.Columns {
		name := t.after.ColumnName(id)
		if p := t.byID[id]; p != nil {
			name = p.acceptedName(check.Rule)
			differs = differs || name != p.after.Name || p.before.Key != p.after.Key
		}
		names.Columns = append(names.Columns, name)
	}
	if !differs {
		return nil
	}
	return names
}

func droppedType(t *catalog.Type, drop *catalog.Drop) *catalog.Type {
	out := *t
	out.Drop = drop
	if drop.Erased != 0 {
		out.Dropped = erased(t.Dropped, drop.Erased)
	}
	return &out
}

func droppedProperty(p *catalog.Property, drop *catalog.Drop) *catalog.Property {
	out := *p
	out.Drop = drop
	return &out
}

// erased gives dropped properties with every soft drop made hard.
func erased(dropped []*catalog.Property, version int) []*catalog.Property {
	out := slices.Clone(dropped)
	for i, p := range out {
		if p.Drop.Erased == 0 {
			out[i] = droppedProperty(p, &catalog.Drop{At: p.Drop.At, Erased: version})
		}
	}
	return out
}
