package planner

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/grammar"
	"github.com/warpschema/warpschema/grammar/diag"
)

// places says which type owns a part of the store: an id prefix, or a label between some node types.
type places struct {
	prefixes map[string]*catalog.Type
	labels   catalog.Labels
}

func (p *places) give(t *catalog.Type, ends catalog.EndSets) {
	switch {
	case t.Kind == catalog.Edge:
		p.labels.Add(t, ends)
	case t.Kind == catalog.Interface:
	case p.prefixes == nil:
		p.prefixes = map[string]*catalog.Type{t.Stored: t}
	default:
		p.prefixes[t.Stored] = t
	}
}

// rival gives a type that owns some of t's place, or nil.
func (p *places) rival(t *catalog.Type) *catalog.Type {
	if t.Kind == catalog.Node {
		return p.prefixes[t.Stored]
	}
	rival, _ := p.labels.Rival(t.Stored, t.Joins())
	return rival
}

// binder gives each type its place in the store.
type binder struct {
	owners places
	// former holds the former ends of edge types, which a pin may take over but
	// a default does not.
	former places
	// yielding holds the accepted ends of the unions that this plan changes, and that have a past.
	yielding places
}

// bindTypes sets Stored. Types that have a place keep it, then those that ask
// for one get it or are refused, and defaults take what is left.
func (d *differ) bindTypes() {
	var b binder
	for _, t := range d.out.Dropped {
		b.owners.give(t, t.Joins())
	}
	var asking, defaults []*typeChange
	for _, t := range slices.Concat(d.changes[catalog.Node], d.changes[catalog.Edge]) {
		switch {
		case t.after == nil:
		case t.before == nil && !t.after.Pinned:
			defaults = append(defaults, t)
		case t.before == nil:
			asking = append(asking, t)
		default:
			if t.keepStored(); t.changesEnds() || t.restored || t.merged != nil {
				asking = append(asking, t)
			} else {
				b.owners.give(t.after, t.after.Joins())
			}
			if t.before.Union != nil && t.changesEnds() && hasPast(t.before) && d.revert == nil {
				b.yielding.give(t.after, t.before.Joins())
			}
		}
	}
	for _, t := range slices.Concat(d.out.Types, d.out.Dropped) {
		for _, ends := range t.FormerJoins() {
			b.former.give(t, ends)
		}
	}
	for _, t := range asking {
		b.ask(t)
	}
	for _, t := range defaults {
		b.assign(t)
	}
}

// hasPast reports whether a type's rows read as anything but what is stored under today's keys.
func hasPast(t *catalog.Type) bool {
	return len(t.Dropped)+len(t.Forebears) > 0 || slices.ContainsFunc(t.Properties, func(p *catalog.Property) bool { return len(p.History) > 1 })
}

// shorterPrefix gives the live or dropped type that has the ids of a node type if that has none, or nil.
func shorterPrefix(c *catalog.Catalog, t *catalog.Type) (found *catalog.Type) {
	if t.Kind != catalog.Node || !strings.Contains(t.Stored, ":") {
		return nil
	}
	for _, other := range slices.Concat(c.Dropped, c.OfKind(catalog.Node)) {
		if other.Kind == catalog.Node && other.Stored != "" && other.ID < t.ID && strings.HasPrefix(t.Stored, other.Stored) &&
			strings.HasPrefix(t.Stored[len(other.Stored):], ":") && (found == nil || len(other.Stored) > len(found.Stored)) {
			found = other
		}
	}
	return found
}

// overlap refuses a free place whose data would be misread there.
func (b *binder) overlap(t *typeChange) *refusal {
	isErased := func(p *catalog.Property) bool { return p.Drop.Erased > 0 }
	if shorter := shorterPrefix(t.old, t.after); shorter != nil && t.before == nil &&
		(shorter.Drop != nil && shorter.Drop.Erased > 0 || slices.ContainsFunc(shorter.Dropped, isErased)) {
		return &refusal{
			code: CodeBinding, reason: fmt.Sprintf("the id prefix %q lies within that of %s, whose erased values it would show again", t.after.Stored, shorter.Name),
			fixes: diag.Fixes{advice("Choose another prefix.")},
		}
	}
	if rival := b.yielding.rival(t.after); rival != nil && rival != t.after {
		return &refusal{
			code: CodeBinding, reason: fmt.Sprintf("%s would take over edges of %s, without the renames and drops that they are read through", t.after.Name, rival.Name),
			fixes: diag.Fixes{advice("Export and delete those edges, narrow " + rival.Name + " in a version of its own, and load them in the next.")},
		}
	}
	return nil
}

func (t *typeChange) keepStored() {
	before, after := t.before, t.after
	// A pin that only repeats what a name gave may go; any other is all that the
	// file says of where the data is.
	base, _, _ := strings.Cut(before.Stored, "~")
	unpinned := before.Pinned && !after.Pinned && base != after.Name && !slices.Contains(after.FormerNames, base)
	if t.revert == nil && (unpinned || after.Pinned && after.Stored != before.Stored) {
		keep := annotating("Keep it:", after.Pos, storedHint(before.Stored))
		if after.Pinned {
			keep.Edit.Remove = []string{storedHint(after.Stored)}
		}
		fixes := diag.Fixes{keep, advice("Or add another type, and move the rows by export and load.")}
		if t.fromFile && !before.Pinned && slices.Contains(before.Hints.RenameFrom, after.Stored) {
			fixes = append(fixes, advice("If this plan is against a file, plan against the store: only that records what a rename kept."))
		}
		t.refusals = append(t.refusals, &refusal{
			code: CodeBinding,
			reason: fmt.Sprintf("%s is stored under the %s %q, which cannot change because it identifies the rows",
				after.Name, storedWord(after.Kind), before.Stored),
			fixes: fixes,
		})
	}
	after.Stored = before.Stored
}

func (b *binder) ask(t *typeChange) {
	after := t.after
	owner := b.owners.rival(after)
	if owner == nil {
		if r := b.overlap(t); r != nil {
			t.refusals = append(t.refusals, r)
		}
		b.owners.give(after, after.Joins())
		return
	}
	place := fmt.Sprintf("the %s %q", storedWord(after.Kind), after.Stored)
	if after.Kind == catalog.Edge {
		_, pair := b.owners.labels.Rival(after.Stored, after.Joins())
		place += " between " + t.out.ByID(pair.From).Name + " -> " + t.out.ByID(pair.To).Name
	}
	r := &refusal{code: CodeBinding, reason: place + " belongs to " + owner.Name}
	otherwise := removing("To start empty, remove @stored_as or choose another "+storedWord(after.Kind)+".", after.Pos, storedHint(after.Stored))
	if t.before != nil {
		otherwise = advice("Keep the ends, and declare an edge type with another name for the new ones.")
	}
	if owner.Drop != nil {
		r.reason = place + " still belongs to the dropped " + owner.Name
	}
	switch {
	case t.revert != nil:
		otherwise = advice("A revert cannot take it back. Go back to a later version, or change the schema forwards.")
	case t.before != nil && owner.Drop != nil && owner.Drop.At == t.out.Version && after.Union != nil:
		r.fixes = diag.Fixes{annotating("To merge it into "+after.Name+", write:", after.Pos, t.mergeHints(owner)...)}
	case t.before != nil || owner.Drop == nil:
	case owner.Drop.At == t.out.Version:
		r.fixes = diag.Fixes{annotating("To keep its data under the new name, write:", after.Pos, t.mergeHints(owner)...)}
	case owner.Drop.Erased == 0 && owner.Name == after.Name:
		r.fixes = diag.Fixes{annotating("To bring it back with its data, write:", after.Pos, "@restore")}
	case owner.Drop.Erased == 0:
		r.fixes = diag.Fixes{annotating("To bring it back with its data, write:", after.Pos, "@restore", renameHint(owner.Name))}
	}
	r.fixes = append(r.fixes, otherwise)
	t.refusals = append(t.refusals, r)
}

// mergeHints names the owner of a type's place, and the other types that the plan drops from it.
func (t *typeChange) mergeHints(owner *catalog.Type) (hints []string) {
	var place places
	place.give(t.after, t.after.Joins())
	for _, other := range t.out.Dropped {
		if other == owner || other.Kind == catalog.Edge && other.Drop.At == t.out.Version && place.rival(other) != nil {
			hints = append(hints, renameHint(other.Name))
		}
	}
	return hints
}

func (b *binder) assign(t *typeChange) {
	after := t.after
	after.Stored = after.Name
	for n := 2; b.owners.rival(after) != nil || b.former.rival(after) != nil; n++ {
		after.Stored = after.Name + "~" + strconv.Itoa(n)
	}
	b.owners.give(after, after.Joins())
}

func storedWord(kind catalog.Kind) string {
	if kind == catalog.Edge {
		return "label"
	}
	return "id prefix"
}

func storedHint(stored string) string { return "@stored_as(" + grammar.Quote(stored) + ")" }
