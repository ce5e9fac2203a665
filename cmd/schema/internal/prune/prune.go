// Package prune takes the hints that a store has spent out of a schema's text.
package prune

import (
	"maps"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/grammar"
	"github.com/warpschema/warpschema/internal/expr"
	"github.com/warpschema/warpschema/planner"
)

// hint is a place in one of the files.
type hint struct {
	file int
	grammar.Span
}

// Hints gives a schema's files without the hints that the accepted schema carries on the same
// declarations. It keeps any whose loss would change the plan.
func Hints(accepted, next *catalog.Catalog) ([]catalog.Source, error) {
	files, err := grammar.ParseFiles(next.Sources...)
	if err != nil {
		return nil, err
	}
	plan, err := planner.Diff(accepted, next, planner.Options{Stored: true})
	if err != nil {
		return nil, err
	}
	steps := planner.StepsFingerprint(slices.Values(plan.Steps))
	isHarmless := func(hints []hint) bool {
		c, err := catalog.CompileFiles(without(next.Sources, hints)...)
		if err != nil {
			return false
		}
		plan, err := planner.Diff(accepted, c, planner.Options{Stored: true})
		return err == nil && planner.StepsFingerprint(slices.Values(plan.Steps)) == steps
	}
	var removed []hint
	var try func(hints []hint)
	try = func(hints []hint) {
		if more := slices.Concat(removed, hints); isHarmless(more) {
			removed = more
		} else if half := len(hints) / 2; half > 0 {
			try(hints[:half])
			try(hints[half:])
		}
	}
	try(spentIn(files, plan))
	return without(next.Sources, removed), nil
}

func spentIn(files []*grammar.File, plan *planner.Plan) (spent []hint) {
	accepted, desired := plan.Sides()
	// The hints of a named enum are carried by the properties that use it too, whatever it was called.
	declared := enumHints(accepted)
	users := maps.Clone(declared)
	hintsOf := func(t *catalog.Type, property string) catalog.Hints {
		was := accepted.ByID(t.ID)
		if was == nil || was.Drop != nil {
			return catalog.Hints{}
		} else if property == "" {
			return was.Hints
		}
		if p := t.Property(property); p != nil && was.PropertyByID(p.ID) != nil && was.PropertyByID(p.ID).Drop == nil {
			return was.PropertyByID(p.ID).Hints
		}
		return catalog.Hints{}
	}
	for _, t := range desired.Types {
		for _, p := range t.Properties {
			if p.Enum != nil {
				users[p.Enum.Name] = append(users[p.Enum.Name], hintsOf(t, p.Name))
			}
		}
	}
	for i, file := range files {
		note := func(annotations []grammar.Annotation, carriers ...catalog.Hints) {
			for _, a := range annotations {
				if slices.ContainsFunc(carriers, func(h catalog.Hints) bool { return carries(h, a) }) {
					spent = append(spent, hint{i, a.Span})
				}
			}
		}
		for _, d := range file.Declarations {
			if d.Keyword == "enum" {
				carriers, isKnown := users[d.Name.Text]
				if !isKnown {
					// Nothing uses it, so nothing tells what it was called.
					carriers = slices.Concat(slices.Collect(maps.Values(declared))...)
				}
				note(d.Annotations, carriers...)
				continue
			}
			t := desired.Lookup(catalog.Kind(d.Keyword), d.Name.Text)
			note(d.Annotations, hintsOf(t, ""))
			for _, p := range d.Properties {
				note(p.Annotations, hintsOf(t, p.Name.Text))
			}
		}
	}
	return spent
}

// enumHints reads the source, since a catalog leaves out an enum that nothing uses.
func enumHints(accepted *catalog.Catalog) map[string][]catalog.Hints {
	hints := map[string][]catalog.Hints{}
	files, _ := grammar.ParseFiles(accepted.Sources...) // it was accepted
	for _, file := range files {
		for _, d := range file.Declarations {
			for _, a := range d.Annotations {
				if d.Keyword == "enum" && a.Name == "remap" && len(a.Arguments) == 2 {
					hints[d.Name.Text] = append(hints[d.Name.Text], catalog.Hints{Remap: map[string]string{a.Arguments[0].Text: a.Arguments[1].Text}})
				}
			}
		}
	}
	return hints
}

func carries(h catalog.Hints, a grammar.Annotation) bool {
	if len(a.Arguments) == 0 {
		return a.Name == "restore" && h.Restore
	}
	switch first := a.Arguments[0].Text; a.Name {
	case "rename_from":
		return slices.Contains(h.RenameFrom, first)
	case "from":
		return expr.Same(h.From, first)
	case "remap":
		to, remapped := h.Remap[first]
		target := a.Arguments[len(a.Arguments)-1].Text
		return remapped && (to == target || to == catalog.NoValue && target == "null")
	}
	return false
}

// without takes hints in the order of the text. A line that held nothing else goes too.
func without(sources []catalog.Source, hints []hint) []catalog.Source {
	sources = slices.Clone(sources)
	for i, source := range sources {
		var kept []byte
		at := 0
		for _, h := range hints {
			if h.file != i {
				continue
			}
			kept, at = append(kept, strings.TrimRight(source.Text[at:h.Start], " \t")...), h.End
			rest := strings.TrimLeft(source.Text[at:], " \t")
			if after, endsLine := strings.CutPrefix(strings.TrimPrefix(rest, "\r"), "\n"); endsLine && len(kept) > 0 && kept[len(kept)-1] == '\n' {
				at = len(source.Text) - len(after)
			} else if rest == source.Text[at:] {
				kept = append(kept, ' ')
			}
		}
		sources[i].Text = string(kept) + source.Text[at:]
	}
	return sources
}
