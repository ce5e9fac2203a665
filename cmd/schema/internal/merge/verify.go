package merge

import (
	"errors"
	"maps"
	"slices"
	"sort"
	"strings"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/grammar"
	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/internal/expr"
	"github.com/warpschema/warpschema/planner"
)

const wholeFile = "the file"

// verify gives the conflicts that show only in the result. The files are the base, ours and theirs, under the merge's names.
func verify(merged string, files [3]*grammar.File, ours, theirs *grammar.File) []Conflict {
	file, err := grammar.Parse("", []byte(merged))
	if err != nil {
		return []Conflict{{wholeFile, "the two sides' changes do not parse together"}}
	}
	return slices.Concat(newFaults(file, ours, theirs, files[1], files[2]), undoneEdits(file, files), lostTargets(merged, ours, theirs),
		staleAssertions(files[0], files[1], files[2]), staleAssertions(files[0], files[2], files[1]))
}

// newFaults gives the errors that only the merge has, since one file of several may not compile by itself.
func newFaults(merged *grammar.File, sides ...*grammar.File) (conflicts []Conflict) {
	faults := faultsOf(merged.Text)
	if len(faults) > 0 && slices.ContainsFunc(sides[:2], func(side *grammar.File) bool { return faultsOf(side.Text) != nil }) {
		known := map[string]bool{}
		for _, side := range sides {
			for _, fault := range faultsOf(side.Text) {
				known[fault.Message] = true
			}
		}
		faults = slices.DeleteFunc(faults, func(fault diag.Diagnostic) bool { return known[fault.Message] })
	}
	for _, fault := range faults {
		subject := wholeFile
		if after := sort.Search(len(merged.Declarations), func(i int) bool {
			at := merged.Declarations[i].Name.Pos
			return at.Line > fault.Pos.Line || at.Line == fault.Pos.Line && at.Column > fault.Pos.Column
		}); after > 0 {
			subject = merged.Declarations[after-1].Name.Text
		}
		conflicts = append(conflicts, Conflict{subject, "the merge does not compile: " + fault.Message})
	}
	return conflicts
}

func faultsOf(text string) diag.List {
	c, err := catalog.Compile("", []byte(text))
	if err == nil {
		_, err = planner.Diff(nil, c, planner.Options{})
	}
	faults, _ := errors.AsType[diag.List](err)
	return slices.DeleteFunc(faults, func(fault diag.Diagnostic) bool { return fault.Severity != diag.Error })
}

// lostTargets finds a @remap whose target only the merge lacks, as when the other side moved the values to a named enum.
func lostTargets(merged string, sides ...*grammar.File) (conflicts []Conflict) {
	strays := strayRemaps(merged)
	for i := 0; i < len(sides) && len(strays) > 0; i++ {
		for known := range strayRemaps(sides[i].Text) {
			delete(strays, known)
		}
	}
	for hint, owner := range strays {
		conflicts = append(conflicts, Conflict{owner, "one side remaps " + grammar.Quote(hint[0]) + " to " + grammar.Quote(hint[1]) + ", which the other side's type lacks"})
	}
	slices.SortFunc(conflicts, compareConflicts)
	return conflicts
}

// strayRemaps gives the type that has each, by source and target.
func strayRemaps(text string) map[[2]string]string {
	strays := map[[2]string]string{}
	c, err := catalog.Compile("", []byte(text))
	for i := 0; err == nil && i < len(c.Types); i++ {
		for _, p := range c.Types[i].Properties {
			for from, to := range p.Hints.Remap {
				if p.Inherited == "" && p.Type.IsEnum() && to != catalog.NoValue && !p.Type.Allows(to) {
					strays[[2]string{from, to}] = c.Types[i].Name
				}
			}
		}
	}
	return strays
}

// undoneEdits looks at what can move without a change: comments, constraints and a header's annotations. In the
// tree a move is a removal and an addition, so it would bring back what the other side removes.
func undoneEdits(merged *grammar.File, files [3]*grammar.File) (conflicts []Conflict) {
	base, ours, theirs, result := movables(files[0]), movables(files[1]), movables(files[2]), movables(merged)
	all := maps.Clone(ours)
	maps.Copy(all, theirs)
	for key, m := range all {
		switch was, fewer, more := base[key].count, min(ours[key].count, theirs[key].count), max(ours[key].count, theirs[key].count); {
		case result[key].count > 0 && fewer == 0 && more <= was:
			conflicts = append(conflicts, Conflict{m.subject, "one side removes " + m.what + ", and the other moves it"})
		case result[key].count == 0 && more > was:
			conflicts = append(conflicts, Conflict{m.subject, "one side adds " + m.what + " to what the other removes"})
		}
	}
	slices.SortFunc(conflicts, compareConflicts)
	return slices.Compact(conflicts)
}

type movable struct {
	subject, what string
	count         int
}

func movableKey(d *grammar.Declaration, a grammar.Annotation) string {
	return strings.Join([]string{d.Keyword, d.Name.Text, annotationKey(a)}, " ")
}

func movables(file *grammar.File) map[string]movable {
	found := map[string]movable{}
	note := func(key, subject, what string) { found[key] = movable{subject, what, found[key].count + 1} }
	comments := func(text, subject string) {
		for token := range tokens(text) {
			if isComment(token) {
				note(normal(token), subject, "a comment")
			}
		}
	}
	at := 0
	for _, d := range file.Declarations {
		comments(file.Text[at:d.Span.End], d.Name.Text)
		at = d.Span.End
		for _, a := range slices.Concat(d.Annotations, d.Constraints) {
			note(movableKey(d, a), d.Name.Text, "a @"+a.Name)
		}
	}
	comments(file.Text[at:], wholeFile)
	return found
}

// staleAssertions finds a side's new @assert that names an enum value which only the other side remaps.
// To the expression that is any string, so it would compile, and no longer mean what its author did.
func staleAssertions(base, side, other *grammar.File) (conflicts []Conflict) {
	remapped, spent, shared := remapsOf(other), remapsOf(base), remapsOf(side)
	maps.DeleteFunc(remapped, func(r remap, _ bool) bool { return spent[r] || shared[r] })
	values := map[string]bool{}
	for r := range remapped {
		values[r.value] = true
	}
	if len(values) == 0 {
		return nil
	}
	known := movables(base)
	maps.Copy(known, movables(other))
	for _, d := range side.Declarations {
		for _, c := range d.Constraints {
			if c.Name != "assert" || known[movableKey(d, c)].count > 0 {
				continue
			}
			for _, m := range expr.Mentions(c.Arguments[0].Text) {
				if m.IsString && values[m.Text] {
					conflicts = append(conflicts, Conflict{d.Name.Text, "one side remaps " + m.Spell(m.Text) + ", and the other names it in a new @assert"})
				}
			}
		}
	}
	return slices.Compact(conflicts)
}

type remap struct{ owner, value string }

func remapsOf(file *grammar.File) map[remap]bool {
	found := map[remap]bool{}
	note := func(owner string, annotations []grammar.Annotation) {
		for _, a := range annotations {
			if isRemap(a) {
				found[remap{owner, a.Arguments[0].Text}] = true
			}
		}
	}
	for _, d := range file.Declarations {
		note(d.Name.Text, d.Annotations)
		for _, p := range d.Properties {
			note(d.Name.Text+"."+p.Name.Text, p.Annotations)
		}
	}
	return found
}
