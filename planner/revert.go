package planner

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/grammar/diag"
)

// Revert plans a version that is an earlier one again. Types and properties are matched by id, so each
// cell that has not been written since reads as it did then. File may be nil. If not, it must differ
// from the earlier version by hints alone, and those settle the writes that cannot go back.
func Revert(accepted, earlier, file *catalog.Catalog, options Options) (*Plan, error) {
	if accepted == nil || earlier == nil || earlier.Version > accepted.Version {
		return nil, errors.New("a revert needs an accepted schema, and an earlier version of it")
	}
	differs := file != nil && digest(file, false) != digest(earlier, false)
	if file == nil || differs {
		// A stored catalog has no positions.
		file, _ = catalog.CompileFiles(earlier.Sources...)
	}
	r := &reversion{to: earlier, hints: map[catalog.ID]catalog.Hints{}}
	options.Earlier, options.Stored = false, true
	plan, err := diff(accepted, r.desired(file), options, r)
	if err != nil {
		return nil, err
	}
	plan.dropDisplacedFirst()
	for _, s := range plan.Steps {
		for i := range s.Checks {
			s.Checks[i].InRevert = true
		}
	}
	// Hints that come back must be recorded as spent, or that version's file would fire them again.
	plan.hintsRemoved = plan.hintsRemoved || digest(accepted, true) != digest(plan.desired, true)
	getting := diag.Schema("show").Flag("--at", strconv.Itoa(earlier.Version))
	if differs {
		plan.Refuse(CodeRevert, fmt.Sprintf("the file differs from version %d by more than hints", earlier.Version),
			diag.Fix{Text: "Leave the file out, or start from this one:", Commands: []diag.Command{getting}})
	}
	if plan.RevertsTo = earlier.Version; plan.Changed() && !differs {
		plan.Note(CodeReverted, fmt.Sprintf("this makes the schema that of version %d again, so its file must go back too", earlier.Version),
			diag.Fix{Text: "Get it, and commit it:", Commands: []diag.Command{getting}})
	}
	if len(r.erased) > 0 {
		plan.Warn(CodeStaysErased, "what was erased for good stays gone, and comes back empty: "+listed("", r.erased))
	}
	return plan, nil
}

// isDisplacedIn reports whether a step drops something whose name another has in next.
func (s *Step) isDisplacedIn(next *catalog.Catalog) bool {
	if s.Kind != DropType && s.Kind != DropProperty {
		return false
	}
	t := next.Lookup(s.TypeKind, s.Type())
	return t != nil && t.Name == s.Type() && (s.Kind == DropType || t.Property(s.PropertyName) != nil)
}

// dropDisplacedFirst keeps a drop from reading as that of what has just come back under the name.
func (p *Plan) dropDisplacedFirst() {
	for i, drop := range p.Steps {
		if !drop.isDisplacedIn(p.desired) {
			continue
		}
		first := slices.IndexFunc(p.Steps, func(s Step) bool {
			return s.typeName() == drop.typeName() && (drop.Kind == DropType || s.PropertyName == drop.PropertyName)
		})
		copy(p.Steps[first+1:], p.Steps[first:i])
		p.Steps[first] = drop
	}
}

// reversion is the part of a differ that is about going back.
type reversion struct {
	to *catalog.Catalog
	// hints holds those that the file adds, by the property's id in to.
	hints  map[catalog.ID]catalog.Hints
	erased []string
}

// desired gives the earlier version with a file's text. It has the hints of both, so that either plans nothing afterwards.
func (r *reversion) desired(file *catalog.Catalog) *catalog.Catalog {
	c := r.to.Clone()
	if file == nil {
		return c
	}
	c.Sources = file.Sources
	for _, t := range c.Types {
		written := file.Lookup(t.Kind, t.Name)
		if written == nil {
			continue
		}
		t.Pos, t.Hints = written.Pos, hintsWith(t.Hints, written.Hints)
		for i, constraint := range t.Constraints {
			if at := slices.IndexFunc(written.Constraints, constraint.Equal); at >= 0 {
				t.Constraints[i] = written.Constraints[at]
			}
		}
		for _, p := range t.Properties {
			if w := written.Property(p.Name); w != nil {
				r.hints[p.ID] = hintsWithout(w.Hints, p.Hints)
				p.Pos, p.Hints = w.Pos, hintsWith(p.Hints, w.Hints)
			}
		}
	}
	return c
}

func hintsWith(hints, more catalog.Hints) catalog.Hints {
	hints.RenameFrom = slices.Compact(slices.Sorted(slices.Values(slices.Concat(hints.RenameFrom, more.RenameFrom))))
	hints.Restore, hints.From, hints.FromPos = hints.Restore || more.Restore, cmp.Or(more.From, hints.From), more.FromPos
	if hints.Remap == nil {
		hints.Remap = maps.Clone(more.Remap)
	}
	maps.Copy(hints.Remap, more.Remap)
	return hints
}

// matchTypes goes by name only for a type that is gone for good, whose namesake is the nearest to it.
func (r *reversion) matchTypes(old *catalog.Catalog, kind catalog.Kind, desired []*catalog.Type) (matches []match[*catalog.Type], unmatched []*catalog.Type) {
	taken := map[*catalog.Type]bool{}
	for _, t := range desired {
		var m match[*catalog.Type]
		switch was := old.ByID(t.ID); {
		case was != nil && (was.Drop == nil || was.Drop.Erased == 0):
			m.sources, m.restored = []*catalog.Type{was}, was.Drop != nil
		case was == nil && kind == catalog.Edge:
			m.refusal = unmergeable(t.Name + " has been merged with other edge types, and a revert cannot part them")
		default:
			if namesake := old.Lookup(kind, t.Name); namesake != nil && r.to.ByID(namesake.ID) == nil &&
				(!t.Pinned && !namesake.Pinned || t.Stored == namesake.Stored) {
				m.sources = []*catalog.Type{namesake}
			}
			if kind != catalog.Interface {
				r.erased = append(r.erased, t.Name)
			}
		}
		for _, source := range m.sources {
			taken[source] = true
		}
		matches = append(matches, m)
	}
	return matches, slices.DeleteFunc(slices.Clone(old.OfKind(kind)), func(t *catalog.Type) bool { return taken[t] })
}

func unmergeable(reason string) *refusal {
	return &refusal{code: CodeRevert, reason: reason, fixes: diag.Fixes{advice("Go back to a version after the merge, or change the schema forwards.")}}
}
