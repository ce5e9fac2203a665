package planner

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/internal/expr"
	"github.com/warpschema/warpschema/internal/lineage"
)

// A revert rebuilds a type's lineage. It takes every merge apart, giving each member the eras that it
// went through as a part of others, and then joins the members as the earlier version had them.

// piece is a property of the accepted type, wherever it lies in its merges.
type piece struct {
	*catalog.Property
	// top is the live or dropped property that it is, or is part of.
	top *catalog.Property
	// history goes on with the eras of those that it was merged into.
	history []catalog.Era
	// parent is the property that it was merged into, if any.
	parent *piece
	taken  bool
}

type pieces map[catalog.ID]*piece

func piecesOf(t *catalog.Type) pieces {
	all := pieces{}
	var add func(p *piece)
	add = func(p *piece) {
		all[p.ID] = p
		for _, merge := range p.Merged {
			borrowed := slices.Clone(lineage.Runs(p.history[lineage.EraAt(p.history, merge.At):])[0])
			for i := range borrowed {
				borrowed[i].Name, borrowed[i].Key, borrowed[i].Keyless = merge.Property.Name, merge.Property.Key, true
			}
			add(&piece{Property: merge.Property, top: p.top, history: slices.Concat(merge.Property.History, borrowed), parent: p})
		}
	}
	for _, p := range slices.Concat(t.Properties, t.Dropped) {
		add(&piece{Property: p, top: p, history: p.History})
	}
	return all
}

func (p *piece) isErased() bool { return p.top.Drop != nil && p.top.Drop.Erased > 0 }

func (p *piece) isLive() bool { return p.parent == nil && p.Drop == nil }

// rest gives the piece as a property of its own, less the members that the earlier version takes.
func (all pieces) rest(p *piece) *catalog.Property {
	out := *p.Property
	out.Merged = nil
	for _, merge := range p.Merged {
		if member := all[merge.Property.ID]; !member.taken {
			merge.Property = all.rest(member)
			out.Merged = append(out.Merged, merge)
		}
	}
	return &out
}

// alone gives a piece that was part of another as a property of its own, with all its eras.
func (all pieces) alone(p *piece) *catalog.Property {
	out, last := all.rest(p), p.history[len(p.history)-1]
	out.History, out.Type = p.history, last.Type
	if !p.Type.Equal(last.Type) {
		out.Default, out.Enum = "", nil
	}
	return out
}

// revertProperties is resolveProperties for a type that a revert keeps or restores.
func (t *typeChange) revertProperties(earlier *catalog.Type) {
	all := piecesOf(t.before)
	for _, p := range earlier.Properties {
		if self := all[p.ID]; self == nil || self.isErased() {
			continue
		}
		for member := range p.Members() {
			if piece := all[member.ID]; piece != nil && !piece.isErased() {
				piece.taken = true
			}
		}
	}
	for _, after := range t.after.Properties {
		t.properties = append(t.properties, t.revertProperty(after, earlier.PropertyByID(after.ID), all))
	}
	for _, p := range t.properties {
		t.warnOfOwnExpression(p, all)
	}
	var parted []*catalog.Property
	for _, id := range slices.Sorted(maps.Keys(all)) {
		if p := all[id]; !p.taken && p.parent != nil && p.parent.taken {
			parted = append(parted, droppedProperty(all.alone(p), &catalog.Drop{At: t.out.Version}))
		}
	}
	for _, p := range t.before.Dropped {
		if !all[p.ID].taken {
			t.after.Dropped = append(t.after.Dropped, all.rest(all[p.ID]))
		}
	}
	for _, p := range t.before.Properties {
		if !all[p.ID].taken {
			t.dropped, t.after.Dropped = append(t.dropped, p), append(t.after.Dropped, droppedProperty(all.rest(all[p.ID]), t.newDrop()))
		}
	}
	t.after.Dropped = append(t.after.Dropped, parted...)
	constraints := t.before.Constraints
	for _, p := range t.dropped {
		if t.after.Property(p.Name) != nil { // or they would pass for its namesake's
			constraints = slices.DeleteFunc(slices.Clone(constraints), func(c catalog.Constraint) bool { return slices.Contains(c.Columns, p.Name) })
		}
	}
	t.constraints = t.renamed.constraints(constraints)
}

func (t *typeChange) revertProperty(after, earlier *catalog.Property, all pieces) *propertyChange {
	self, hints := all[earlier.ID], t.revert.hints[earlier.ID]
	if self == nil || !self.taken {
		return t.replaceErased(after, hints.From, all)
	}
	m := match[*catalog.Property]{sources: []*catalog.Property{self.Property}, restored: !self.isLive()}
	for member := range earlier.Members() {
		if p := all[member.ID]; p != nil && p != self && p.isLive() {
			m.sources = append(m.sources, p.Property)
		}
	}
	if m.restored { // as it was, so that no step but its return is needed
		m.sources[0] = earlier
	}
	p := t.resolveProperty(after, catalog.Hints{}, m)
	p.refusal, p.expression, p.remap, p.idle = nil, hints.From, nil, true
	if p.computes() {
		p.shift = noShift
	} else {
		p.keepRemaps(hints.Remap)
	}

	to, later := t.revert.to.Version, self.history[lineage.EraAt(self.history, t.revert.to.Version)+1:]
	after.ID, after.Forebears, after.History = earlier.ID, earlier.Forebears, slices.Concat(earlier.History, later)
	rejoins := false
	after.Merged, rejoins = t.rejoin(earlier, all)
	returns := lineage.Effective(after.History, len(after.History)-1) != lineage.Effective(after.History, len(earlier.History)-1)
	hasNewHint := p.computes() && !expr.Same(p.expression, self.Hints.From) && t.revert.to.Version < t.old.Version
	if p.idle = !returns && !rejoins && !m.restored && !hasNewHint; p.idle {
		p.expression, p.remap = "", nil
		return p
	}
	era := catalog.Era{Since: t.out.Version, Name: after.Name, Key: after.Key, Type: after.Type, Remap: p.remap, Reverts: &to}
	if p.computes() || slices.ContainsFunc(later, func(e catalog.Era) bool { return e.From != nil }) {
		era.From = &catalog.Computation{Language: expr.Language}
	}
	after.History, p.since = append(after.History, era), later
	if rejoins && after.IsComputed() {
		p.refusal = unmergeable("a revert cannot merge " + after.Name + " again, now that it has been computed")
	}
	return p
}

// replaceErased goes by name for a property that is gone for good, or else adds it anew. With no
// earlier values to keep, a new expression gives those of every row.
func (t *typeChange) replaceErased(after *catalog.Property, expression string, all pieces) *propertyChange {
	if t.after.Kind != catalog.Interface && expression == "" {
		t.revert.erased = append(t.revert.erased, t.after.Name+"."+after.Name)
	}
	var m match[*catalog.Property]
	if namesake := t.before.Property(after.Name); namesake != nil && !all[namesake.ID].taken && namesake.Merged == nil && namesake.Type.Equal(after.Type) {
		all[namesake.ID].taken, m.sources = true, []*catalog.Property{namesake}
	}
	return t.resolveProperty(after, catalog.Hints{From: expression}, m)
}

// warnOfOwnExpression is for a @from that the earlier version has already, and that looks as if it carried later writes back.
func (t *typeChange) warnOfOwnExpression(p *propertyChange, all pieces) {
	source := p.after.Hints.From
	if source == "" || p.computes() || t.after.Kind == catalog.Interface {
		return
	}
	for _, m := range expr.Mentions(source) {
		input := t.before.Property(m.Text)
		if m.IsString || m.Of != "" && m.Of != "self" || input == nil || all[input.ID].taken {
			continue
		}
		// The expression follows the writes to an input that has stayed as it knew it.
		if runs := lineage.Runs(input.History); runs[len(runs)-1][0].Since <= t.revert.to.Version {
			continue
		}
		respelled := source[:m.Start] + "self." + source[m.Start:]
		if m.Of != "" {
			respelled = "dyn(" + source + ")"
		}
		fix := annotating("To have it do so, spell it another way:", p.after.Pos, fromHint(respelled))
		fix.Edit.Remove = []string{fromHint(source)}
		t.warn(p.declaration(), Warning{Code: CodeHintSpent, Message: fmt.Sprintf("%s on %s is version %d's own, and spent: it carries no later write to %s back",
			fromHint(source), p.subject(), t.revert.to.Version, input.Name)}, fix)
		return
	}
}

// rejoin gives the merges that an earlier property had. It reports whether one must be made again.
func (t *typeChange) rejoin(earlier *catalog.Property, all pieces) (merges []catalog.Merge, again bool) {
	for _, merge := range earlier.Merged {
		member, was := all[merge.Property.ID], merge.Property
		if member == nil || !member.taken {
			continue
		}
		var within bool
		merge.Property = new(*was)
		merge.Property.Merged, within = t.rejoin(was, all)
		if parted := member.History[len(member.History)-1].Since > t.revert.to.Version || member.parent == nil; parted || within {
			last := member.history[len(member.history)-1]
			merge.At, merge.First, again = t.out.Version, cmp.Or(merge.First, merge.At), true
			merge.Property.History, merge.Property.Name, merge.Property.Key, merge.Property.Type = member.history, last.Name, last.Key, last.Type
		}
		merges = append(merges, merge)
	}
	return merges, again
}
