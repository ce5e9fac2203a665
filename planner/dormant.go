package planner

import (
	"slices"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/grammar/diag"
)

// Release 0.1.0 kept every annotation that it did not know as metadata. Where an accepted version
// holds one so, it stays metadata, though the same text now compiles to a meaning.

// newerAnnotation is an annotation that has had a meaning since that release.
type newerAnnotation struct {
	name string
	// active gives those that act in a declaration, as metadata would hold them.
	active func(Declaration) []catalog.Annotation
	// withdraw takes the meaning of one from a declaration.
	withdraw func(Declaration, catalog.Annotation)
	// applies reports whether one that was kept as metadata would have acted, had it been read.
	applies func(Declaration) bool
}

var newerAnnotations = []newerAnnotation{{
	name: "encoding",
	active: func(d Declaration) []catalog.Annotation {
		if d.Property == nil || d.Property.Type.Encoding == "" {
			return nil
		}
		return []catalog.Annotation{{Name: "encoding", Value: new(string(d.Property.Type.Encoding))}}
	},
	withdraw: func(d Declaration, _ catalog.Annotation) { d.Property.Type.Encoding = "" },
	applies:  func(d Declaration) bool { return d.Property != nil && d.Property.Type.Encodings() != nil },
}, {
	name: "acyclic",
	active: func(d Declaration) []catalog.Annotation {
		if d.Property != nil || !slices.ContainsFunc(d.Type.Constraints, isAcyclic) {
			return nil
		}
		return []catalog.Annotation{{Name: "acyclic"}}
	},
	withdraw: func(d Declaration, _ catalog.Annotation) {
		d.Type.Constraints = slices.DeleteFunc(d.Type.Constraints, isAcyclic)
	},
	applies: func(Declaration) bool { return false },
}, {
	name: "from",
	active: func(d Declaration) []catalog.Annotation {
		if d.Property == nil || d.Property.Hints.From == "" {
			return nil
		}
		return []catalog.Annotation{{Name: "from", Value: new(d.Property.Hints.From)}}
	},
	withdraw: func(d Declaration, _ catalog.Annotation) { d.Property.Hints.From = "" },
	applies:  func(Declaration) bool { return false },
}}

// keepAssertsDormant is keepDormant for an @assert, which was metadata of the property before it.
func (t *typeChange) keepAssertsDormant() {
	for _, was := range t.before.Properties {
		for _, a := range was.Annotations {
			p := t.after.Property(was.Name)
			if a.Name != "assert" || a.Value == nil || p == nil {
				continue
			}
			if i := slices.IndexFunc(t.after.Constraints, func(c catalog.Constraint) bool { return c.Kind == catalog.Assert && c.Expression == *a.Value }); i >= 0 {
				t.after.Constraints = slices.Delete(t.after.Constraints, i, i+1)
				t.revive(Declaration{t.after, p}, &p.Annotations, a)
			}
		}
	}
}

// revive gives a declaration its metadata back.
func (d *differ) revive(after Declaration, metadata *[]catalog.Annotation, a catalog.Annotation) {
	*metadata, d.hasDormant = catalog.SortedAnnotations(append(*metadata, a)), true
	d.warn(after, Warning{Code: CodeDormant, Message: clipped(a.String()) + " on " + after.name() + " was accepted as metadata, and so still has no effect"},
		advice("To switch it on, remove it in one version and add it again in the next."))
}

func isAcyclic(c catalog.Constraint) bool { return c.Kind == catalog.Acyclic }

// keepDormant gives a declaration the metadata that the accepted one has, in place of its meaning.
// It refuses a new annotation that would act, and could not be read.
func (d *differ) keepDormant(after Declaration, accepted []catalog.Annotation) *refusal {
	metadata := &after.Type.Annotations
	if after.Property != nil {
		metadata = &after.Property.Annotations
	}
	for _, newer := range newerAnnotations {
		for _, a := range *metadata {
			if a.Name == newer.name && newer.applies(after) && !slices.ContainsFunc(accepted, a.Equal) {
				return &refusal{
					code: CodeUnreadable, reason: clipped(a.String()) + " cannot be read",
					fixes: diag.Fixes{advice("Correct it as the warning says, or give your own annotation another name.")},
				}
			}
		}
		for _, a := range newer.active(after) {
			if !slices.ContainsFunc(accepted, a.Equal) {
				continue
			}
			newer.withdraw(after, a)
			d.revive(after, metadata, a)
		}
	}
	return nil
}
