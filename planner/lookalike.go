package planner

import (
	"fmt"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/grammar/diag"
)

// candidate is something that a plan adds or drops.
type candidate struct {
	name    string
	subject Declaration
	// shape is what a rename would leave alone.
	shape string
}

func (t *typeChange) warnOfRenamedProperties() {
	if len(t.dropped) == 0 {
		return
	}
	describe := func(p *catalog.Property) candidate {
		return candidate{p.Name, Declaration{t.after, p}, withNullable(p.Type, false).String()}
	}
	var added, dropped []candidate
	for _, p := range t.properties {
		if p.before == nil && p.refusal == nil && !p.computes() && !t.warnOfRescaled(p) {
			added = append(added, describe(p.after))
		}
	}
	for _, p := range t.dropped {
		if !t.isInput(p) {
			dropped = append(dropped, describe(p))
		}
	}
	t.warnOfLookalikes(t.after.Name+".", added, dropped)
}

// isInput reports whether an expression of this version reads one of the type's own properties.
func (t *typeChange) isInput(p *catalog.Property) bool {
	return slices.ContainsFunc(t.properties, func(other *propertyChange) bool {
		return other.computes() && slices.ContainsFunc(other.after.History[len(other.after.History)-1].From.Inputs, func(in catalog.Input) bool { return in.Property == p.ID })
	})
}

func (d *differ) warnOfRenamedTypes(kind catalog.Kind) {
	var added, dropped []candidate
	for _, t := range d.changes[kind] {
		if t.after == nil && kind != catalog.Interface {
			dropped = append(dropped, typeCandidate(t.before))
		}
	}
	for _, t := range d.changes[kind] {
		if len(dropped) > 0 && t.before == nil && len(t.refusals) == 0 {
			added = append(added, typeCandidate(t.after))
		}
	}
	d.warnOfLookalikes("", added, dropped)
}

func typeCandidate(t *catalog.Type) candidate {
	var shape strings.Builder
	fmt.Fprint(&shape, t.Joins())
	for _, p := range t.Properties {
		shape.WriteString(" " + p.Name + ":" + string(p.Type.Scalar))
	}
	return candidate{t.Name, Declaration{Type: t}, shape.String()}
}

// warnOfLookalikes pairs an add with a drop if they alone have one shape, or
// else if their names are close.
func (d *differ) warnOfLookalikes(prefix string, added, dropped []candidate) {
	addedOfShape, droppedOfShape := map[string]int{}, map[string][]string{}
	var names []string
	for _, c := range added {
		addedOfShape[c.shape]++
	}
	for _, c := range dropped {
		droppedOfShape[c.shape] = append(droppedOfShape[c.shape], c.name)
		names = append(names, c.name)
	}
	for _, c := range added {
		var from string
		if len(names) <= maxCompared {
			from, _ = diag.Suggest(c.name, names)
		}
		if alike := droppedOfShape[c.shape]; len(alike) == 1 && addedOfShape[c.shape] == 1 {
			from = alike[0]
		}
		if from != "" {
			d.warn(c.subject, Warning{
				Code:    CodeLooksRenamed,
				Message: fmt.Sprintf("%s%s is dropped and %s%s starts empty, which looks like a rename", prefix, from, prefix, c.name),
			}, annotating("To keep the data, add to "+c.name+":", c.subject.pos(), renameHint(from)))
		}
	}
}
