package planner

import (
	"maps"
	"slices"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/grammar/diag"
)

type typeName struct {
	kind catalog.Kind
	name string
}

func (s *Step) typeName() typeName { return typeName{s.TypeKind, s.Type()} }

// replica is a schema that steps are replayed on. It goes by names and by the
// steps' plain data alone, so it is a second opinion on the differ.
type replica struct {
	types map[typeName]*edited
	// The drops of a plan, and then its renames, take effect at once, before its other steps:
	// a revert may give a dropped name to something else.
	droppedTypes    map[typeName]bool
	droppedColumns  map[typeName]map[string]bool
	typeRenames     map[catalog.Kind]renames
	propertyRenames map[typeName][]*Step
	// displaced holds the drops of columns whose names others take.
	displaced []*Step
}

// edited is a definition being edited. Constraints change only in finish,
// so that a step costs the same however many there are.
type edited struct {
	Definition
	addedConstraints, droppedConstraints []catalog.Constraint
}

// unclaimed replays steps on some types of old, and gives an unsupported step for each type
// that does not come out as in next.
func unclaimed(old *catalog.Catalog, accepted []*catalog.Type, next *catalog.Catalog, steps []Step) []Step {
	r := &replica{
		types: make(map[typeName]*edited, len(next.Types)), propertyRenames: map[typeName][]*Step{},
		droppedTypes: map[typeName]bool{}, droppedColumns: map[typeName]map[string]bool{},
		typeRenames: map[catalog.Kind]renames{catalog.Interface: {}, catalog.Node: {}, catalog.Edge: {}},
	}
	for i := range steps {
		if r.noteNames(&steps[i]); steps[i].isDisplacedIn(next) {
			r.displaced = append(r.displaced, &steps[i])
		}
	}
	for _, t := range accepted {
		if r.droppedTypes[typeName{t.Kind, t.Name}] {
			continue
		}
		d := define(old, t)
		d.renameTypes(r.typeRenames)
		r.add(typeName{t.Kind, r.typeRenames[t.Kind].of(t.Name)}, *d)
	}
	for i := range steps {
		if replay := steps[i].Kind.spec().replay; replay != nil {
			replay(r, &steps[i])
		}
	}

	var refusals []Step
	refuse := func(t *catalog.Type, part string) {
		refusals = append(refusals, unsupported(Step{TypeKind: t.Kind, TypeName: t.Name, Pos: t.Pos}, &refusal{
			code: CodeUnclaimed, reason: "no step accounts for the change to " + part,
			fixes: diag.Fixes{advice("Make the change in smaller versions, and please report the two schemas as a fault in the planner.")},
		}))
	}
	for _, t := range next.Types {
		name := typeName{t.Kind, t.Name}
		if d := r.types[name]; d == nil {
			refuse(t, "the set of types")
		} else if part := d.finish().difference(define(next, t)); part != "" {
			refuse(t, part)
		}
		delete(r.types, name)
	}
	for _, t := range accepted {
		if r.types[typeName{t.Kind, r.typeRenames[t.Kind].of(t.Name)}] != nil {
			refuse(t, "the set of types")
		}
	}
	return refusals
}

func (r *replica) noteNames(s *Step) {
	switch s.Kind {
	case DropType:
		r.droppedTypes[s.typeName()] = true
	case DropProperty:
		if r.droppedColumns[s.typeName()] == nil {
			r.droppedColumns[s.typeName()] = map[string]bool{}
		}
		r.droppedColumns[s.typeName()][s.PropertyName] = true
	case RenameType:
		if !s.Merge {
			r.typeRenames[s.TypeKind][s.From] = s.To
		}
	case RenameProperty:
		r.propertyRenames[s.typeName()] = append(r.propertyRenames[s.typeName()], s)
	}
}

// add takes over d's columns, and drops and renames them.
func (r *replica) add(name typeName, d Definition) {
	if dropped := r.droppedColumns[name]; dropped != nil {
		maps.DeleteFunc(d.Columns, func(name string, _ Column) bool { return dropped[name] })
		d.Constraints = slices.DeleteFunc(slices.Clone(d.Constraints), func(c catalog.Constraint) bool {
			return len(c.Columns) == 1 && dropped[c.Columns[0]] ||
				slices.ContainsFunc(r.displaced, func(s *Step) bool { return s.typeName() == name && slices.Contains(c.Columns, s.PropertyName) })
		})
	}
	if steps := r.propertyRenames[name]; len(steps) > 0 {
		renameColumns(&d, steps)
	}
	r.types[name] = &edited{Definition: d}
}

// addDefined adds the type that a step defines, and leaves the step as it is.
func (r *replica) addDefined(s *Step) {
	d := *s.Definition
	d.Columns = maps.Clone(d.Columns)
	r.add(s.typeName(), d)
}

// edited gives a scrap for a step that names no type, whose work is then found missing.
func (r *replica) edited(s *Step) *edited {
	if d := r.types[s.typeName()]; d != nil {
		return d
	}
	return &edited{Definition: Definition{Columns: map[string]Column{}}}
}

func (r *replica) editColumn(s *Step, edit func(*Column)) {
	columns := r.edited(s).Columns
	column := columns[s.PropertyName]
	edit(&column)
	columns[s.PropertyName] = column
}

func (d *edited) finish() *Definition {
	dropped := constraintSet(d.droppedConstraints)
	kept := slices.DeleteFunc(slices.Clone(d.Constraints), func(c catalog.Constraint) bool { return hasConstraint(dropped, c) })
	d.Constraints = constraintSet(append(kept, d.addedConstraints...))
	return &d.Definition
}
