package planner

import (
	"slices"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/internal/scalar"
)

// Role is one of the two things that a program does with a graph.
type Role string

// The roles. A step is judged for a program that was built on the accepted version, after a backfill.
const (
	// Readers break if they may meet a value, or an absence, that their types rule out.
	Readers Role = "readers"
	// Writers break if something that they validly write becomes a violation, or is ignored.
	Writers Role = "writers"
)

// These are no kinds of step, but Options.Deny takes them, for every step that breaks the role.
const (
	BreaksReaders Kind = "breaks_readers"
	BreaksWriters Kind = "breaks_writers"
)

// deniedBy gives the first entry of a deny list that is about the step, or "".
func (s *Step) deniedBy(deny []Kind) Kind {
	for _, k := range deny {
		if k == s.Kind || k == BreaksReaders && slices.Contains(s.Breaks, Readers) || k == BreaksWriters && slices.Contains(s.Breaks, Writers) {
			return k
		}
	}
	return ""
}

func (s *Step) breaking(readers, writers bool) {
	s.Breaks = []Role{}
	if readers {
		s.Breaks = append(s.Breaks, Readers)
	}
	if writers {
		s.Breaks = append(s.Breaks, Writers)
	}
}

// emit adds a step about the property, and says whom it breaks.
func (p *propertyChange) emit(s Step, readers, writers bool) {
	s.breaking(readers, writers)
	p.owner.emit(s)
}

// passesOn reports whether another property takes the key of an accepted one, whose clients then read and write that.
func (t *typeChange) passesOn(was, heir *catalog.Property) bool {
	if t.claimants == nil {
		t.claimants = map[string]*catalog.Property{}
		for _, p := range t.after.Properties {
			t.claimants[p.Key] = p
		}
	}
	return t.claimants[was.Key] != nil && t.claimants[was.Key] != heir
}

// takesLiveKey reports whether the property's key is one that accepted clients write for another.
func (p *propertyChange) takesLiveKey() bool {
	for _, keys := range p.owner.acceptedKeys() {
		if was := keys.Owner(p.after.Key); was != nil && was.Drop == nil && was != p.before && !slices.Contains(p.absorbed, was) {
			return true
		}
	}
	return false
}

// surprises reports whether the readers of an accepted property's key may meet a value that its type rules out.
func (p *propertyChange) surprises(was *catalog.Property) bool {
	from, to := withNullable(was.Type, false), withNullable(p.after.Type, false)
	if from.Scalar != to.Scalar || from.List != to.List || from.Dimension != to.Dimension {
		return classify(to, from) != widening || scalar.Of(from.Scalar).IsDate() && from.Encoding != ""
	}
	if !from.IsEnum() || !to.IsEnum() {
		return from.IsEnum()
	}
	return slices.ContainsFunc(to.EnumValues, func(value string) bool {
		return !from.Allows(value) && (was.Key == p.after.Key || !p.hasOneSource(from, value))
	})
}

// hasOneSource reports whether a backfill can give a former key the value that a new one came from.
func (p *propertyChange) hasOneSource(from catalog.PropertyType, value string) bool {
	var sources []string
	for source, target := range p.remap {
		if target == value {
			sources = append(sources, source)
		}
	}
	return len(sources) == 1 && from.Allows(sources[0]) && !p.after.Type.Allows(sources[0])
}

// rejects reports whether some value of a type would not fit the property.
func (p *propertyChange) rejects(from catalog.PropertyType) bool {
	to := p.after.Type
	switch classify(withNullable(from, to.Nullable), to) {
	case noShift:
		return from.Unit() != to.Unit()
	case enumShift:
		return to.IsEnum() && (!from.IsEnum() || len(lostValues(from, to, p.remap)) > 0)
	case widening:
		return from.Encoding != "" && from.Unit() != to.Unit()
	}
	return true
}

// constrains reports whether a step's checks go beyond the types of values.
func (s *Step) constrains() bool {
	return slices.ContainsFunc(s.Checks, func(c Check) bool { return c.Rule != RuleFits && c.Rule != RulePreserved })
}

// feedsExpression reports whether an expression of this plan follows the writes to a property that it drops.
func (d *differ) feedsExpression(dropped *catalog.Property) bool {
	if d.replaced == nil {
		d.replaced = map[catalog.ID]bool{}
		for _, t := range d.out.Types {
			for _, p := range t.Properties {
				if era := p.History[len(p.History)-1]; era.Since == d.out.Version && era.From != nil {
					for _, in := range era.From.Inputs {
						d.replaced[in.Property] = d.replaced[in.Property] || in.Replaced
					}
				}
			}
		}
	}
	return d.replaced[dropped.ID]
}

// replacesInput reports whether the property's new expression follows an input, which no backfill keeps current.
func (p *propertyChange) replacesInput() bool {
	from := p.after.History[len(p.after.History)-1].From
	return p.before != nil || from != nil && slices.ContainsFunc(from.Inputs, func(in catalog.Input) bool { return in.Replaced })
}
