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

// binding is the part of the store that a type owns: an id prefix, or a label
// between two node types.
type binding struct {
	kind   catalog.Kind
	stored string
	ends   catalog.Ends
}

func bindingOf(t *catalog.Type) binding { return binding{t.Kind, t.Stored, t.Ends} }

// binder gives each type its place in the store.
type binder struct {
	owners map[binding]*catalog.Type
	// former holds the former ends of edge types, which a pin may take over but
	// a default does not.
	former map[binding]bool
}

// bindTypes sets Stored. Types that have a place keep it, then those that ask
// for one get it or are refused, and defaults take what is left.
func (d *differ) bindTypes() {
	b := binder{owners: map[binding]*catalog.Type{}, former: map[binding]bool{}}
	for _, t := range d.out.Dropped {
		b.owners[bindingOf(t)] = t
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
			t.keepStored()
			if t.before.Ends == t.after.Ends && !t.restored {
				b.owners[bindingOf(t.after)] = t.after
			} else {
				asking = append(asking, t)
			}
		}
	}
	for _, t := range slices.Concat(d.out.Types, d.out.Dropped) {
		for _, ends := range t.FormerEnds {
			b.former[binding{t.Kind, t.Stored, ends}] = true
		}
	}
	for _, t := range asking {
		b.ask(t)
	}
	for _, t := range defaults {
		b.assign(t)
	}
}

func (t *typeChange) keepStored() {
	before, after := t.before, t.after
	// A pin that only repeats what a name gave may go; any other is all that the
	// file says of where the data is.
	base, _, _ := strings.Cut(before.Stored, "~")
	unpinned := before.Pinned && !after.Pinned && base != after.Name && !slices.Contains(after.FormerNames, base)
	if unpinned || after.Pinned && after.Stored != before.Stored {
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
	owner := b.owners[bindingOf(after)]
	if owner == nil {
		b.owners[bindingOf(after)] = after
		return
	}
	place := fmt.Sprintf("the %s %q", storedWord(after.Kind), after.Stored)
	if after.Kind == catalog.Edge {
		place += " between " + endNames(t.out, after.Ends).String()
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
	case t.before != nil || owner.Drop == nil:
	case owner.Drop.At == t.out.Version:
		r.fixes = diag.Fixes{annotating("To keep its data under the new name, write:", after.Pos, renameHint(owner.Name))}
	case owner.Drop.Erased == 0 && owner.Name == after.Name:
		r.fixes = diag.Fixes{annotating("To bring it back with its data, write:", after.Pos, "@restore")}
	case owner.Drop.Erased == 0:
		r.fixes = diag.Fixes{annotating("To bring it back with its data, write:", after.Pos, "@restore", renameHint(owner.Name))}
	}
	r.fixes = append(r.fixes, otherwise)
	t.refusals = append(t.refusals, r)
}

func (b *binder) assign(t *typeChange) {
	after := t.after
	after.Stored = after.Name
	for n := 2; b.owners[bindingOf(after)] != nil || b.former[bindingOf(after)]; n++ {
		after.Stored = after.Name + "~" + strconv.Itoa(n)
	}
	b.owners[bindingOf(after)] = after
}

func storedWord(kind catalog.Kind) string {
	if kind == catalog.Edge {
		return "label"
	}
	return "id prefix"
}

func storedHint(stored string) string { return "@stored_as(" + grammar.Quote(stored) + ")" }
