// Package weight chooses the property that a traversal reads as a cost, and reads it.
package weight

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/warp"
)

// errSelector is wrapped when a selector names nothing that can be a weight.
var errSelector = errors.New("invalid weight")

// Reason says why a property was chosen, or none.
type Reason string

// The reasons, in order of precedence.
const (
	Selected  Reason = "selector"
	Annotated Reason = "@weight"
	Only      Reason = "only property"
	Fallback  Reason = "fallback"
)

// Choice is the weight of one type. For undeclared edges, Type is their label.
type Choice struct {
	Type     string
	Property string
	Reason   Reason
	// Among lists the properties that were not guessed at, if there were several and no selector.
	Among []string
}

// Scale gives each row its weight.
type Scale struct {
	Choices []Choice
	// Warning describes the first value read that was no number, if any was.
	Warning string

	fallback float64
	readers  map[warp.Family]source
}

type source struct {
	property string
	read     reader
}

// ForEdges chooses for each type of edge that a filter of labels lets through.
// Selectors gives a property by type or label, and under "" one for all other types.
// View is nil without a schema.
func ForEdges(state *warp.State, view *lens.View, labels []string, selectors map[string]string, fallback float64) (*Scale, error) {
	kinds := kindsOf(state, view, true)
	selected := map[*kind]string{}
	for _, name := range slices.Sorted(maps.Keys(selectors)) {
		if name == "" {
			continue
		}
		named := slices.DeleteFunc(slices.Clone(kinds), func(k *kind) bool { return !k.isNamed(name) })
		if len(named) == 0 {
			return nil, fmt.Errorf("%w: no edge has the type or label %q%s", errSelector, name, among(name, namesOf(kinds)))
		}
		if err := selectFor(named, selectors[name], fmt.Sprintf("%q edge", name), selected); err != nil {
			return nil, err
		}
	}
	kinds = slices.DeleteFunc(kinds, func(k *kind) bool { return !k.passes(labels) })
	if property, ok := selectors[""]; ok {
		others := slices.DeleteFunc(slices.Clone(kinds), func(k *kind) bool { _, done := selected[k]; return done })
		if err := selectFor(others, property, "edge that is followed", selected); err != nil {
			return nil, err
		}
	}
	return newScale(kinds, selected, fallback), nil
}

// ForNodes reads one property of every node.
func ForNodes(state *warp.State, view *lens.View, property string, fallback float64) (*Scale, error) {
	kinds, selected := kindsOf(state, view, false), map[*kind]string{}
	if err := selectFor(kinds, property, "node", selected); err != nil {
		return nil, err
	}
	return newScale(kinds, selected, fallback), nil
}

// selectFor gives the property to the kinds that have it. The rest get "", the
// fallback: to add some other property of theirs to the same sum would be a guess.
func selectFor(kinds []*kind, property, what string, selected map[*kind]string) error {
	var known []string
	var having []*kind
	for _, k := range kinds {
		properties := k.properties()
		known, selected[k] = append(known, properties...), ""
		if slices.Contains(properties, property) {
			having, selected[k] = append(having, k), property
		}
	}
	if len(having) == 0 {
		return fmt.Errorf("%w: no %s has the property %q%s", errSelector, what, property, among(property, known))
	}
	if slices.ContainsFunc(having, func(k *kind) bool { return k.canBeNumber(property) }) {
		return nil
	}
	if t := having[0].declared; t != nil {
		return fmt.Errorf("%w: %s.%s is of type %v, which is never a number: choose a numeric property", errSelector, t.Name, property, t.Property(property).Type)
	}
	return fmt.Errorf("%w: no %s has a number in the property %q: choose a numeric property", errSelector, what, property)
}

func namesOf(kinds []*kind) (names []string) {
	for _, k := range kinds {
		names = append(names, k.name)
	}
	return names
}

func among(word string, known []string) string {
	const shown = 10
	known = slices.Compact(slices.Sorted(slices.Values(known)))
	if near, ok := diag.Suggest(word, known); ok {
		return fmt.Sprintf(": did you mean %q?", near)
	}
	if len(known) == 0 || len(known) > shown {
		return ""
	}
	return ": choose from " + diag.Escape(strings.Join(known, ", "))
}

func newScale(kinds []*kind, selected map[*kind]string, fallback float64) *Scale {
	s := &Scale{Choices: []Choice{}, fallback: fallback, readers: map[warp.Family]source{}}
	for _, k := range kinds {
		choice := Choice{Type: k.name, Reason: Fallback}
		if property, ok := selected[k]; !ok {
			choice = k.choose()
		} else if property != "" {
			choice.Property, choice.Reason = property, Selected
		}
		s.Choices = append(s.Choices, choice)
		for _, f := range k.families {
			if choice.Reason != Fallback {
				s.readers[f] = source{choice.Property, k.reader(f, choice.Property)}
			}
		}
	}
	return s
}

// choose is for a kind that no selector covers.
func (k *kind) choose() Choice {
	properties := k.properties()
	switch {
	case len(properties) == 1 && (k.declared == nil || k.declared.WeightProperty() != nil):
		return Choice{Type: k.name, Property: properties[0], Reason: Only}
	case k.declared != nil && k.declared.WeightProperty() != nil:
		return Choice{Type: k.name, Property: k.declared.WeightProperty().Name, Reason: Annotated}
	case len(properties) == 1:
		return Choice{Type: k.name, Reason: Fallback}
	}
	return Choice{Type: k.name, Reason: Fallback, Among: properties}
}

// Weigh gives a row's weight. A row with no value has the fallback.
func (s *Scale) Weigh(f warp.Family, row uint32) float64 {
	source := s.readers[f]
	if source.read == nil {
		return s.fallback
	}
	v := source.read(row)
	if n, ok := number(v); ok {
		return n
	}
	if s.Warning == "" && !v.IsNull() {
		s.Warning = fmt.Sprintf("property %q of %v is %.80s, which is no number: it and any others like it weigh %v, the fallback",
			source.property, f.Target(row).Describe(), diag.Escape(string(v.AppendJSON(nil))), s.fallback)
	}
	return s.fallback
}
