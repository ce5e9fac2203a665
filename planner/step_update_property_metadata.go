package planner

import (
	"reflect"
	"slices"

	"github.com/warpschema/warpschema/catalog"
)

// UpdatePropertyMetadata changes a property's annotations, @embed or @weight, or
// the name of its enum:
// TypeName, PropertyName, Annotations and FromAnnotations (all of them), Embed,
// FromEmbed, Weight, Added, Removed, FromEnum, Enum.
const UpdatePropertyMetadata Kind = "update_property_metadata"

var updatePropertyMetadata = kindSpec{
	kind:         UpdatePropertyMetadata,
	planProperty: planPropertyMetadata,
	replay: func(r *replica, s *Step) {
		r.editColumn(s, func(c *Column) { c.Annotations, c.Embed, c.Weight, c.Enum = s.Annotations, s.Embed, s.Weight, s.Enum })
	},
	describe: describeMetadata,
}

func planPropertyMetadata(p *propertyChange) {
	before, after := p.before, p.after
	if before == nil {
		return
	}
	embedChanged := !equalEmbeds(p.owner.renamed.embed(before.Embed), after.Embed)
	fromEnum := before.Enum
	if p.changesEnum() {
		fromEnum = after.Enum
	}
	if !embedChanged && reflect.DeepEqual(fromEnum, after.Enum) && before.Weight == after.Weight && equalAnnotations(before.Annotations, after.Annotations) {
		return
	}
	s := p.step(UpdatePropertyMetadata, MeasureRows)
	s.annotate(before.Annotations, after.Annotations)
	s.FromEmbed, s.Embed, s.Weight, s.FromEnum, s.Enum = before.Embed, after.Embed, after.Weight, fromEnum, after.Enum
	withFields := func(names []string, side, other *catalog.Property) []string {
		if embedChanged && side.Embed != nil {
			names = append(names, "embed")
		}
		if side.Weight && !other.Weight {
			names = append(names, "weight")
		}
		slices.Sort(names)
		return names
	}
	s.Added, s.Removed = withFields(s.Added, after, before), withFields(s.Removed, before, after)
	// Without @embed, a vector that was pending is missing.
	if before.Embed != nil && needsValue(after) {
		s.Effect = p.owner.effect(MeasureMissing, after.ID)
		s.validate(p.required(CodeMissing)...)
	}
	p.owner.emit(s)
}
