package planner

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/grammar/diag"
)

// This file warns of plans that mean to bring data back, and would not.

func revertingTo(version int) diag.Command {
	return diag.Schema("apply").Flag("--revert-to", strconv.Itoa(version))
}

func (d *differ) warnOfRollback(options Options) {
	if n := options.EarlierVersion; n > 0 && options.Earlier && len(d.plan.Steps) == 0 && d.plan.hintsRemoved {
		d.plan.Warn(CodeOnlyHints, fmt.Sprintf("the file is version %d again, but it only removes hints, so what they did to the data stays", n),
			diag.Fix{Text: "If you mean to undo that, go back exactly:", Commands: []diag.Command{revertingTo(n)}})
	}
	if !d.returning || len(d.plan.Steps) == 0 {
		return
	}
	message, fixes := "the file is a version from before this store was compacted", diag.Fixes{advice("Check that it is not an old job's.")}
	if n := options.EarlierVersion; n > 0 {
		message = fmt.Sprintf("the file is version %d again", n)
		fixes = diag.Fixes{{Text: "To have that version's data too, go back exactly:", Commands: []diag.Command{revertingTo(n)}}}
	}
	message += ", and is planned as a new change, which undoes no rename, remap or drop"
	if slices.Contains(options.Deny, Rollback) {
		d.plan.Refuse(CodeDenied, "rollback is denied: "+message, fixes...)
	} else {
		d.plan.Warn(CodeRollback, message, fixes...)
	}
}

// softDrops gives the last of each name that a @restore would bring back.
func softDrops[T any](dropped []T, declare func(T) declaration) map[string]T {
	byName := map[string]T{}
	for _, item := range dropped {
		if d := declare(item); d.drop.Erased == 0 {
			byName[d.name] = item
		}
	}
	return byName
}

func (t *typeChange) warnOfHiddenProperties() {
	if len(t.before.Dropped) == 0 {
		return
	}
	drops := softDrops(t.before.Dropped, declareProperty)
	for _, p := range t.properties {
		switch was := drops[p.after.Name]; {
		case p.restored || p.refusal != nil || p.computes():
		case p.before == nil && was != nil:
			t.warnOfHidden(p.declaration(), t.effect(MeasureValues, was.ID), was.Drop)
		case p.before != nil:
			for _, name := range without(p.after.Hints.RenameFrom, p.before.Hints.RenameFrom) {
				if was := drops[name]; was != nil && t.before.Property(name) == nil && was.Drop.At <= p.before.History[0].Since {
					t.warnOfLateRename(p.declaration(), name, was.Drop)
				}
			}
		}
	}
}

func (d *differ) warnOfHiddenTypes(kind catalog.Kind) {
	drops := softDrops(slices.DeleteFunc(slices.Clone(d.old.Dropped), func(t *catalog.Type) bool { return t.Kind != kind }), declareType)
	for _, t := range d.changes[kind] {
		if len(drops) == 0 || t.after == nil || t.restored || len(t.refusals) > 0 {
			continue
		}
		if was := drops[t.after.Name]; t.before == nil && was != nil {
			d.warnOfHidden(Declaration{Type: t.after}, &Effect{Measure: MeasureRows, Type: was.ID}, was.Drop)
		}
		for _, name := range t.after.Hints.RenameFrom {
			if was := drops[name]; was != nil && t.before != nil && was.ID < t.before.ID && d.old.Lookup(kind, name) == nil && !slices.Contains(t.before.Hints.RenameFrom, name) {
				d.warnOfLateRename(Declaration{Type: t.after}, name, was.Drop)
			}
		}
	}
}

func (d *differ) warnOfHidden(subject Declaration, hidden *Effect, drop *catalog.Drop) {
	d.warn(subject, Warning{
		Code: CodeStaysHidden, Effect: hidden,
		Message: fmt.Sprintf("%s starts empty; what it held until version %d dropped it stays hidden", subject.name(), drop.At),
	}, annotating("To bring that back, add:", subject.pos(), "@restore"))
}

func (d *differ) warnOfLateRename(subject Declaration, from string, drop *catalog.Drop) {
	if drop.At < 2 {
		return
	}
	d.warn(subject, Warning{
		Code:    CodeLateRename,
		Message: fmt.Sprintf("%s on %s comes too late, and moves no data: version %d dropped %s", renameHint(from), subject.name(), drop.At, from),
	}, diag.Fix{Text: "Go back to before that, and then apply this file:", Commands: []diag.Command{revertingTo(drop.At - 1)}})
}
