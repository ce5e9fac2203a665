package catalog

import (
	"iter"
	"slices"
)

// Era is a run of schema versions in which a property is stored and read in
// one way. One starts when the property is added, renamed, given another key or
// type, remapped, computed, merged into or restored.
type Era struct {
	// Since is the first version of the era, in which it claims Key.
	Since int          `json:"since"`
	Name  string       `json:"name"`
	Key   string       `json:"key"`
	Type  PropertyType `json:"type"`
	// Remap translates the values of earlier eras as they enter this one.
	Remap map[string]string `json:"remap,omitempty"`
	// From, if set, computes the era's values. Those of earlier eras enter it in no other way.
	From *Computation `json:"from,omitempty"`
	// Reverts, if set, is the version that the era goes back to. A value that is older enters it as it
	// was then, and a later one is carried backwards, or by Remap. Where an expression lies between,
	// From is set too, with no Expression unless one is to settle the later writes.
	Reverts *int `json:"reverts,omitempty"`
	// Respells says that the era's conversion met text that is not spelled as its value
	// prints, such as "1.50". Release 0.1.0 would take that for a violation.
	Respells bool `json:"respells,omitempty"`
	// Keyless says that Key did not come to mean the property in this era: it was dropped or absorbed by the
	// very merge of edge types that made it, or was then part of another property.
	Keyless bool `json:"keyless,omitempty"`
}

// Clears reports whether the era remaps some value to none.
func (e Era) Clears() bool {
	for _, to := range e.Remap {
		if to == NoValue {
			return true
		}
	}
	return false
}

// Merge is a property that another absorbed. Its values pass through its own
// history, and then through the survivor's eras from version At on.
type Merge struct {
	At       int       `json:"at"`
	Property *Property `json:"property"`
	// First is the version of the original merge, if a revert has made it again.
	First int `json:"first,omitempty"`
	// KeepsValues says that a null from before the merge clears only the property that
	// it was written to. Without it, the latest write wins even if it is a null.
	KeepsValues bool `json:"keeps_values,omitempty"`
}

// Drop records the removal of a type or a property.
type Drop struct {
	// At is the first version without it.
	At int `json:"at"`
	// Erased is the version that made the drop hard, or 0 while it is soft.
	Erased int `json:"erased,omitempty"`
}

// Members yields a property, all that were merged into it and its forebears, at any depth.
func (p *Property) Members() iter.Seq[*Property] {
	return func(yield func(*Property) bool) {
		for queue := []*Property{p}; len(queue) > 0 && yield(queue[0]); queue = queue[1:] {
			for _, merge := range queue[0].Merged {
				queue = append(queue, merge.Property)
			}
			queue = append(queue, queue[0].Forebears...)
		}
	}
}

// everyProperty yields the live, the dropped and the merged properties of every type.
func (c *Catalog) everyProperty(yield func(*Property) bool) {
	for _, t := range slices.Concat(c.Types, c.Dropped) {
		for _, p := range slices.Concat(t.Properties, t.Dropped) {
			for member := range p.Members() {
				if !yield(member) {
					return
				}
			}
		}
	}
}
