package planner

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/internal/lineage"
	"github.com/warpschema/warpschema/internal/scalar"
)

// propertyChange pairs a desired property with the accepted one, if any.
type propertyChange struct {
	owner         *typeChange
	before, after *catalog.Property
	// absorbed holds the accepted properties that are merged into before.
	absorbed []*catalog.Property
	restored bool
	refusal  *refusal
	// remap holds the @remap hints that are not spent.
	remap map[string]string
	shift shift
	// expression is that of a @from which is not spent.
	expression string
	// In a revert, since holds the eras that it takes back, and idle says that there is nothing to.
	since []catalog.Era
	idle  bool
}

// resolveProperty gives after the id and the lineage of what it matches.
// Hints are those of after that may act.
func (t *typeChange) resolveProperty(after *catalog.Property, hints catalog.Hints, m match[*catalog.Property]) *propertyChange {
	p := &propertyChange{owner: t, after: after, restored: m.restored, refusal: m.refusal}
	t.warnOfSpent(p.declaration(), m.spent)
	var metadata []catalog.Annotation
	if len(m.sources) > 0 {
		metadata = m.sources[0].Annotations
	}
	p.refusal = cmp.Or(t.keepDormant(p.declaration(), metadata), p.refusal)
	era := catalog.Era{Since: t.out.Version, Name: after.Name, Key: after.Key, Type: after.Type}
	if after.Hints.From != "" || len(m.sources) > 1 {
		p.resolveExpression(hints, m.sources)
	}
	if len(m.sources) == 0 {
		after.ID, after.History, after.Merged, after.Forebears = t.newID(), []catalog.Era{era}, nil, nil
		p.dateDeprecations()
		return p
	}
	before := m.sources[0]
	p.before, p.absorbed = before, m.sources[1:]
	if before.Of != 0 { // it comes back for all the edges, of which only some had it
		was := *before
		was.Drop, before = nil, t.heirOf(before)
		before.Forebears = []*catalog.Property{&was}
	}
	p.dateDeprecations()
	after.ID, after.History, after.Merged = before.ID, slices.Clip(before.History), slices.Clip(before.Merged)
	if !p.computes() {
		p.resolveRemaps(hints.Remap)
		p.shift = classify(before.Type, after.Type)
		after.History = slices.Clip(alwaysEncoded(before.History, after.Type))
	}
	for _, source := range p.absorbed {
		after.Merged = append(after.Merged, catalog.Merge{At: era.Since, Property: t.retiring(source)})
	}
	if p.restored || p.computes() || len(p.absorbed) > 0 || len(p.remap) > 0 ||
		before.Name != after.Name || before.Key != after.Key || !before.Type.Equal(after.Type) {
		era.Remap = p.remap
		after.History = append(after.History, era)
	}
	if t.isHeir(before) {
		after.History = after.History[len(after.History)-1:]
	}
	if after.Forebears = before.Forebears; !p.computes() {
		after.Forebears = encodedForebears(before.Forebears, after.History[0].Type)
	}
	for i, source := range m.sources {
		if source.Name != after.Name && (i > 0 || !p.restored) {
			if t.renamed == nil {
				t.renamed = renames{}
			}
			t.renamed[source.Name] = after.Name
		}
	}
	t.noteHints(before.Hints, after.Hints)
	return p
}

// dateDeprecations keeps the version of those that the accepted property has.
func (p *propertyChange) dateDeprecations() {
	if p.after.Deprecations == nil {
		return
	}
	since := map[string]int{}
	key := func(d catalog.Deprecation) string { return *cmp.Or(d.Value, new(catalog.NoValue)) }
	if p.before != nil {
		for _, d := range p.before.Deprecations {
			since[key(d)] = d.Since
		}
	}
	for i, d := range p.after.Deprecations {
		if version, known := since[key(d)]; known {
			p.after.Deprecations[i].Since = version
		} else {
			p.after.Deprecations[i].Since = p.owner.out.Version
		}
	}
}

// step starts a safe step about the property.
func (p *propertyChange) step(kind Kind, measure Measure) Step {
	s := p.owner.step(kind)
	s.PropertyName, s.Pos, s.InheritedFrom = p.after.Name, p.after.Pos, p.after.Inherited
	if measure != MeasureRows {
		s.Effect = p.owner.effect(measure, p.after.ID)
	}
	return s
}

func (p *propertyChange) declaration() Declaration { return Declaration{p.owner.after, p.after} }

func (p *propertyChange) subject() string { return p.declaration().name() }

func (p *propertyChange) check(rule Rule, code Code) Check {
	return columnCheck(rule, code, p.owner.after, p.after)
}

func (p *propertyChange) required(code Code) []Check {
	return requiredCheck(code, p.owner.after, p.after)
}

// acceptedName gives "" unless a filter on the accepted property finds the rows that
// break a rule, by the values that they will have.
func (p *propertyChange) acceptedName(rule Rule) string {
	if p.before == nil || p.restored || len(p.absorbed) > 0 || p.computes() {
		return ""
	}
	from, to := p.before.Type, p.after.Type
	isText := func(t catalog.PropertyType) bool { return t.Scalar == catalog.String }
	isNumber := func(t catalog.PropertyType) bool { return scalar.Of(t.Scalar).IsNumber() }
	spelledAlike := from.List == to.List && (from.Scalar == to.Scalar || isText(to) || !to.List && (isText(from) || isNumber(from) && isNumber(to)))
	switch {
	case rule == RuleRequired, rule == RulePlainEpoch:
	case from.Scalar == catalog.Blob && isText(to):
		return "" // it is listed in base64
	case from.Scalar != to.Scalar && (from.Scalar == catalog.JSON || from.Scalar == catalog.Content || to.Scalar == catalog.Content):
		return "" // it is spelled in another way
	case from.Scalar == catalog.Vector && to.List:
		return "" // no filter matches a vector's elements
	case rule == RuleFits && (spelledAlike || !from.List): // what does not convert keeps its spelling
	case !spelledAlike || p.after.Default != "" && p.after.Default != p.before.Default:
		return ""
	}
	return p.before.Name
}

// keptConstraints gives the property's constraints that no step adds.
func (p *propertyChange) keptConstraints() []catalog.Constraint {
	t := p.owner
	if t.keptByColumn == nil {
		t.keptByColumn = map[string][]catalog.Constraint{}
		for _, c := range t.after.Constraints {
			if hasConstraint(t.constraints, c) {
				for _, name := range c.Columns {
					t.keptByColumn[name] = append(t.keptByColumn[name], c)
				}
			}
		}
	}
	return t.keptByColumn[p.after.Name]
}

// recheck gives the checks for a step after which the property reads other values.
func (p *propertyChange) recheck() []Check {
	var checks []Check
	for _, c := range p.keptConstraints() {
		checks = append(checks, constraintCheck(p.owner.out, p.owner.after, c)...)
	}
	return checks
}

// claimKey reports whether the property is the first to claim its key in some rows, and so
// starts to read undeclared data. It warns if the key was another's.
func (p *propertyChange) claimKey() (adopts bool) {
	var other *catalog.Property
	for _, keys := range p.owner.acceptedKeys() {
		was := keys.Owner(p.after.Key)
		if was == nil {
			adopts, was = true, p.owner.hintedOwner(p.after.Key)
		}
		// A revert restores a property as an earlier catalog has it, so only the id is the same.
		isOwn := was != nil && p.before != nil && (was == p.before || p.restored && was.ID == p.before.ID)
		if !isOwn && !slices.Contains(p.absorbed, was) {
			other = cmp.Or(other, was)
		}
	}
	if other != nil {
		p.warnOfReusedKey(other)
	}
	return adopts
}

func (t *typeChange) acceptedKeys() []*lineage.Type {
	if t.keys == nil {
		t.keys = lineage.Each(t.before)
	}
	return t.keys
}

func (p *propertyChange) warnOfReusedKey(was *catalog.Property) {
	former := "the dropped " + was.Name
	if name := p.owner.renamed.of(was.Name); was.Drop == nil && p.owner.after.Property(name) != nil {
		former = "what is now " + name
	}
	p.warn(CodeKeyReused, nil, fmt.Sprintf(
		"a client that knows no schema and writes the key %q will set %s, no longer %s", p.after.Key, p.subject(), former))
}

// hintedOwner gives the property that, by the hints of an accepted file, once had a key.
func (t *typeChange) hintedOwner(key string) *catalog.Property {
	if t.hintedOwners == nil && t.fromFile {
		t.hintedOwners = map[string]*catalog.Property{}
		for _, p := range t.before.Properties {
			for _, name := range p.Hints.RenameFrom {
				if p.Key == p.Name { // a pinned key outlasts a rename
					t.hintedOwners[name] = p
				}
			}
		}
	}
	return t.hintedOwners[key]
}
