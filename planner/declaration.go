package planner

import (
	"cmp"
	"slices"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/grammar/diag"
)

// Declaration is a step's subject on one side of a plan. Type is nil if that side lacks the
// type. Property is nil if it lacks the property, or the step is about the whole type.
type Declaration struct {
	Type     *catalog.Type
	Property *catalog.Property
}

func (d Declaration) name() string {
	if d.Property == nil {
		return d.Type.Name
	}
	return d.Type.Name + "." + d.Property.Name
}

func (d Declaration) pos() diag.Position {
	switch {
	case d.Property != nil:
		return d.Property.Pos
	case d.Type != nil:
		return d.Type.Pos
	}
	return diag.Position{}
}

// Declarations gives the subject of one of the plan's steps as the accepted schema has it, and
// as the desired one does, whatever was renamed. For a merge, before is the property that is
// merged in. Both are empty for a plan decoded from JSON.
func (p *Plan) Declarations(s Step) (before, after Declaration) {
	if p.desired == nil || s.TypeKind == "" {
		return before, after
	}
	if i := s.Version - p.FromVersion - 1; i >= 0 && i < len(p.parts) {
		return p.parts[i].Declarations(s)
	}
	if s.Kind == DropType {
		return Declaration{Type: p.droppedType(s)}, after
	}
	if after.Type = p.desired.Lookup(s.TypeKind, s.Type()); after.Type == nil {
		return before, after
	}
	if s.Kind != DropProperty {
		after.Property = after.Type.Property(s.PropertyName)
	}
	if before.Type = p.accepted.ByID(after.Type.ID); before.Type == nil && after.Type.Forebears != nil {
		return p.forebear(s, after), after
	}
	switch {
	case before.Type == nil:
	case s.Kind == DropProperty && (p.hardening || s.Effect != nil && before.Type.Property(s.PropertyName) == nil):
		before.Property = before.Type.PropertyByID(s.Effect.Property)
	case s.Kind == DropProperty:
		before.Property = before.Type.Property(s.PropertyName)
	case s.Merge:
		before.Property = before.Type.Property(s.From)
	case after.Property != nil:
		before.Property = before.Type.PropertyByID(after.Property.ID)
	}
	return before, after
}

// forebear finds the subject of a step in the first of some merging edge types that has it.
func (p *Plan) forebear(s Step, after Declaration) (before Declaration) {
	if s.Kind == RenameType {
		return Declaration{Type: p.accepted.Lookup(s.TypeKind, s.From)}
	}
	name := cmp.Or(s.From, s.PropertyName)
	if after.Property != nil && after.Property.Forebears != nil && !s.Merge {
		name = after.Property.Forebears[0].Name
	}
	for _, f := range slices.Backward(after.Type.Forebears) {
		if t := p.accepted.ByID(f.ID); before.Property == nil || t.Property(name) != nil {
			before = Declaration{t, t.Property(name)}
		}
	}
	return before
}

func (p *Plan) droppedType(s Step) *catalog.Type {
	if p.hardening || s.Effect != nil && p.accepted.Lookup(s.TypeKind, s.Name) == nil {
		return p.accepted.ByID(s.Effect.Type)
	}
	return p.accepted.Lookup(s.TypeKind, s.Name)
}

// formerPlace says where the accepted schema's text declares a type, or one of its properties.
func (d *differ) formerPlace(t *catalog.Type, p *catalog.Property) *diag.Position {
	if !t.Pos.IsValid() {
		// A stored catalog has its text, but no positions.
		if d.oldText == nil {
			if d.oldText, _ = catalog.CompileFiles(d.old.Sources...); d.oldText == nil {
				d.oldText = &catalog.Catalog{}
			}
		}
		if t = d.oldText.Lookup(t.Kind, t.Name); t == nil {
			return nil
		}
	}
	if p == nil {
		return new(t.Pos)
	}
	if p = t.Property(p.Name); p == nil {
		return nil
	}
	return new(p.Pos)
}

// subjectAt finds the type that a place in a schema lies in, and the property on its line.
func subjectAt(c *catalog.Catalog, pos diag.Position) (at Declaration) {
	for _, t := range c.Types {
		if t.Pos.File == pos.File && !precedes(pos, t.Pos) && (at.Type == nil || precedes(at.Type.Pos, t.Pos)) {
			at.Type = t
		}
	}
	if at.Type == nil {
		return at
	}
	for _, p := range at.Type.Properties {
		if p.Inherited == "" && p.Pos.Line == pos.Line && !precedes(pos, p.Pos) && (at.Property == nil || precedes(at.Property.Pos, p.Pos)) {
			at.Property = p
		}
	}
	return at
}

func precedes(a, b diag.Position) bool {
	return a.Line < b.Line || a.Line == b.Line && a.Column < b.Column
}

// inheritedConstraint names the interface that a type has a constraint from, or gives "".
func inheritedConstraint(c *catalog.Catalog, t *catalog.Type, constraint catalog.Constraint) string {
	i := slices.IndexFunc(t.Implements, func(name string) bool {
		from := c.Lookup(catalog.Interface, name)
		return from != nil && hasConstraint(from.Constraints, constraint)
	})
	if i < 0 {
		return ""
	}
	return t.Implements[i]
}
