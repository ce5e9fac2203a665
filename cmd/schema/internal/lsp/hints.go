package lsp

import (
	"fmt"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/grammar"
)

// This file writes the hints of a rename. They name what the accepted schema has, so a name that
// was never applied leaves none, and renaming back takes its hint away.

func (n *renaming) writeRenameHints() {
	if n.owner.Keyword == "enum" { // no data holds its name
		return
	}
	for _, o := range n.declarationsOf(n.symbol) {
		h, same := o.in.header(), func(a, b string) bool { return a == b }
		if !n.isType() {
			h = o.in.member(o.in.own(n.old))
		} else if o.in.Keyword == "edge" {
			same = strings.EqualFold
		}
		sources, kept := n.before.names(o.in, n.property), []string{n.next}
		among := func(names []string, name string) bool {
			return slices.ContainsFunc(names, func(other string) bool { return same(name, other) })
		}
		for _, a := range h.named("rename_from") {
			// A spent hint stays for the stores that lag, unless another now has that name.
			if name := a.Arguments[0].Text; same(name, n.next) || !among(sources, name) && n.isAccepted(o.in, name) {
				n.edits.remove(h.doc, a)
			} else {
				kept = append(kept, name)
			}
		}
		for _, name := range sources {
			if !among(kept, name) {
				n.edits.annotate(h, "@rename_from("+grammar.Quote(name)+")")
			}
		}
	}
}

// isAccepted reports whether a hint with that name, where the renamed symbol is declared in d, would find something.
func (n *renaming) isAccepted(d *declaration, name string) bool {
	if n.isType() {
		return n.before.accepted.Lookup(catalog.Kind(d.Keyword), name) != nil
	}
	return slices.ContainsFunc(n.before.columns(d, n.old), func(c column) bool {
		return slices.ContainsFunc(n.before.ofType(c.owner), func(was *catalog.Type) bool { return was.Property(name) != nil })
	})
}

func (n *renaming) writeRemaps() error {
	var users []column
	for _, d := range n.declarations {
		for _, p := range d.Properties {
			if n.canonical(n.valueOf(d, p, n.old)) != n.symbol {
				continue
			}
			columns := n.before.columns(d, p.Name.Text)
			for _, c := range columns {
				if err := n.checkColumn(c); err != nil {
					return err
				}
			}
			if n.mendRemaps(d.member(p), columns) && n.enumOf(p) == nil {
				n.edits.annotate(d.member(p), remapHint(n.old, n.next))
			}
			users = append(users, columns...)
		}
	}
	if n.owner.Keyword == "enum" && n.mendRemaps(n.owner.header(), users) {
		n.edits.annotate(n.owner.header(), remapHint(n.old, n.next))
	}
	return nil
}

// mendRemaps keeps true the remaps that a holder gives some columns. It reports whether those need
// one more, from the old name.
func (n *renaming) mendRemaps(h holder, columns []column) bool {
	isNeeded := slices.ContainsFunc(columns, func(c column) bool {
		to, remapped := n.before.pendingEra(c.Property).Remap[n.old]
		return n.before.mayHold(c, n.old) && (!remapped || to == n.old)
	})
	for _, a := range h.named("remap") {
		from, to := a.Arguments[0].Text, a.Arguments[1]
		// A spent hint acts again with a new target, and must not take a value that is in use once more.
		wouldTake := slices.ContainsFunc(columns, func(c column) bool {
			_, acts := n.before.pendingEra(c.Property).Remap[from]
			return !acts && c.Hints.Remap[from] == n.old && n.before.mayHold(c, from)
		})
		switch {
		case from == n.old && isNeeded, from == n.next && to.Text == n.old:
			n.edits.remove(h.doc, a)
		case to.Text == n.old && !wouldTake:
			n.edits.replace(h.doc, to.Span, grammar.Quote(n.next))
		}
	}
	return isNeeded
}

func remapHint(from, to string) string {
	return fmt.Sprintf("@remap(%s, to=%s)", grammar.Quote(from), grammar.Quote(to))
}
