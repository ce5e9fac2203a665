package planner

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/grammar"
	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/internal/expr"
)

// A hint fires once. This file finds those that have, beyond the ones that the accepted
// declaration still carries.

// withoutSpentInheritance gives the desired properties, less the hints that their
// interface has spent. Those were about the nodes that implemented it at the time.
func (t *typeChange) withoutSpentInheritance() []*catalog.Property {
	desired := t.after.Properties
	// A type that was dropped at the time has still to catch up.
	if t.before == nil || t.restored || len(t.after.Implements) == 0 {
		return desired
	}
	desired = slices.Clone(desired)
	for i, p := range desired {
		if spent := t.spentInInterface(p); hasHints(spent) {
			desired[i] = new(*p)
			desired[i].Hints = hintsWithout(p.Hints, spent)
			t.warnOfSpent(Declaration{t.after, p}, t.wouldAct(p, spent))
		}
	}
	return desired
}

// spentInInterface gives the hints that an inherited property's interface carries in the
// accepted schema, unless the node has carried them too.
func (t *typeChange) spentInInterface(p *catalog.Property) catalog.Hints {
	if p.Inherited == "" || !hasHints(p.Hints) {
		return catalog.Hints{}
	}
	origin := t.differ.interfaceNamed(p.Inherited).property(p.Name)
	if origin == nil || origin.before == nil || origin.restored {
		return catalog.Hints{}
	}
	if own := t.before.Property(origin.before.Name); own != nil {
		return hintsWithout(origin.before.Hints, own.Hints)
	}
	return origin.before.Hints
}

func (d *differ) interfaceNamed(name string) *typeChange {
	i, _ := slices.BinarySearchFunc(d.out.OfKind(catalog.Interface), name, func(t *catalog.Type, name string) int {
		return strings.Compare(t.Name, name)
	})
	return d.changes[catalog.Interface][i]
}

// property finds the change of a desired property, or gives nil.
func (t *typeChange) property(name string) *propertyChange {
	i, ok := slices.BinarySearchFunc(t.properties, name, func(p *propertyChange, name string) int {
		return strings.Compare(p.after.Name, name)
	})
	if !ok {
		return nil
	}
	return t.properties[i]
}

// wouldAct spells those of a property's spent hints that the accepted type has something for.
func (t *typeChange) wouldAct(p *catalog.Property, spent catalog.Hints) (hints []string) {
	for _, name := range spent.RenameFrom {
		if name != p.Name && t.before.Property(name) != nil && slices.Contains(p.Hints.RenameFrom, name) {
			hints = append(hints, renameHint(name))
		}
	}
	for _, from := range slices.Sorted(maps.Keys(spent.Remap)) {
		if own, to := t.before.Property(p.Name), spent.Remap[from]; own != nil && own.Type.Allows(from) && p.Hints.Remap[from] == to {
			hints = append(hints, remapHint(from, to))
		}
	}
	return hints
}

func hasHints(h catalog.Hints) bool {
	return h.Restore || len(h.RenameFrom) > 0 || len(h.Remap) > 0 || h.From != ""
}

func hintsWithout(hints, spent catalog.Hints) catalog.Hints {
	left := catalog.Hints{RenameFrom: without(hints.RenameFrom, spent.RenameFrom), Remap: maps.Clone(hints.Remap), Restore: hints.Restore && !spent.Restore}
	if !expr.Same(hints.From, spent.From) {
		left.From = hints.From
	}
	maps.DeleteFunc(left.Remap, func(from, to string) bool {
		was, ok := spent.Remap[from]
		return ok && (was == to || was == "null" && to == catalog.NoValue)
	})
	return left
}

// resolveRemaps keeps the remaps that act, and refuses one whose target is not in the type.
func (p *propertyChange) resolveRemaps(hints map[string]string) {
	p.keepRemaps(hintsWithout(catalog.Hints{Remap: hints}, p.before.Hints).Remap)
}

func (p *propertyChange) keepRemaps(unspent map[string]string) {
	var spent []string
	for _, from := range slices.Sorted(maps.Keys(unspent)) {
		switch to := unspent[from]; {
		case from == to && p.owner.revert == nil:
		case p.owner.returning && !p.before.Type.Allows(from):
		case (p.owner.returning || p.isSpentInEnum(from, to)) && p.after.Type.Allows(from):
			spent = append(spent, remapHint(from, to))
		case !p.after.Type.IsEnum() || !p.after.Type.Allows(to) && to != catalog.NoValue:
			p.refusal = cmp.Or(p.refusal, p.strayRemap(from, to))
		case p.remap == nil:
			p.remap = map[string]string{from: to}
		default:
			p.remap[from] = to
		}
	}
	p.owner.warnOfSpent(p.declaration(), spent)
}

// isSpentInEnum reports whether a property comes to a named enum whose other users have carried the remap.
func (p *propertyChange) isSpentInEnum(from, to string) bool {
	d := p.owner.differ
	if p.after.Enum == nil || p.before.Enum != nil && p.before.Enum.Name == p.after.Enum.Name {
		return false
	}
	if d.enumUsers == nil {
		d.enumUsers = map[string][]*catalog.Property{}
		for _, t := range d.old.Types {
			for _, user := range t.Properties {
				if user.Enum != nil {
					d.enumUsers[user.Enum.Name] = append(d.enumUsers[user.Enum.Name], user)
				}
			}
		}
	}
	// A hint that some user lacks is a property's own. One may give the enum's another target.
	carried := false
	for _, user := range d.enumUsers[p.after.Enum.Name] {
		target, ok := user.Hints.Remap[from]
		if !ok {
			return false
		}
		carried = carried || target == to
	}
	return carried
}

func (p *propertyChange) strayRemap(from, to string) *refusal {
	hint := remapHint(from, to)
	r := &refusal{
		code: CodeConflictingHint, reason: fmt.Sprintf("%s has not acted yet, and %s is not a value of %s", hint, enumValue(to), brief(p.after.Type)),
		fixes: diag.Fixes{removing("Remove it, or give it a target that the property allows.", p.after.Pos, hint)},
	}
	if !p.after.Type.IsEnum() {
		r.reason = fmt.Sprintf("%s has not acted yet, and %s is not an enum", hint, brief(p.after.Type))
		r.fixes = diag.Fixes{removing("Remove it, or remap in a version of its own while the property is an enum.", p.after.Pos, hint)}
	} else if final, chained := p.after.Hints.Remap[to]; chained && p.after.Type.Allows(final) {
		direct := annotating("The hints of a file act at once, so name the final value:", p.after.Pos, remapHint(from, final))
		direct.Edit.Remove = []string{hint}
		r.fixes = diag.Fixes{direct}
	}
	return r
}

func remapHint(from, to string) string {
	return fmt.Sprintf("@remap(%s, to=%s)", grammar.Quote(from), catalog.RemapTarget(to))
}

func (d *differ) warnOfSpent(subject Declaration, hints []string) {
	for _, hint := range hints {
		d.warn(subject, Warning{Code: CodeHintSpent, Message: fmt.Sprintf("%s on %s is spent: it acted in an earlier version, and moves no data now", hint, subject.name())},
			advice("To have it act again, apply the file without it, and then add it back as the only change. On an inherited property, repeat it in the node."))
	}
}

// OnlyRemovesHints reports whether next is the accepted schema with no hints but some of its own.
func OnlyRemovesHints(accepted, next *catalog.Catalog) bool {
	if digest(accepted, false) != digest(next, false) {
		return false
	}
	for i, t := range next.Types {
		was := accepted.Types[i]
		if hasHints(hintsWithout(t.Hints, was.Hints)) || slices.ContainsFunc(t.Properties, func(p *catalog.Property) bool {
			return hasHints(hintsWithout(p.Hints, was.Property(p.Name).Hints))
		}) {
			return false
		}
	}
	return true
}
