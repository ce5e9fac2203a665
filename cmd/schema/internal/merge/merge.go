// Package merge joins two edits of a schema's file by declaration, property, annotation and enum value.
package merge

import (
	"cmp"
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/aymanbagabas/go-udiff"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/grammar"
	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/planner"
)

// Conflict is something that the two sides do not agree on.
type Conflict struct {
	Subject string `json:"subject"`
	Cause   string `json:"cause"`
}

// Files gives the merged text, in which any conflicts stand between markers of a size. It has the line ends
// of ours. The error is for a file that does not parse.
func Files(base, ours, theirs grammar.Source, markerSize int) (text string, conflicts []Conflict, err error) {
	var files [3]*grammar.File
	for i, source := range []grammar.Source{base, ours, theirs} {
		if files[i], err = parse(source.Name, source.Text); err != nil {
			return "", nil, err
		}
	}
	switch {
	case base.Text == theirs.Text, ours.Text == theirs.Text:
		return ours.Text, nil, nil
	case base.Text == ours.Text:
		return theirs.Text, nil, nil
	}
	mine, other, conflicts := readings(files[0], files[1], files[2])
	if text = marked(mine, other, markerSize); strings.Contains(ours.Text, "\r\n") {
		text = strings.ReplaceAll(text, "\n", "\r\n")
	}
	if strings.HasPrefix(ours.Text, "\ufeff") {
		text = "\ufeff" + text
	}
	return text, conflicts, nil
}

// parse gives a file whose lines end in LF.
func parse(name, text string) (*grammar.File, error) {
	file, err := grammar.Parse(name, []byte(text))
	if err != nil || !strings.ContainsAny(file.Text, "\r\ufeff") {
		return file, err
	}
	return grammar.Parse(name, []byte(strings.NewReplacer("\r\n", "\n", "\r", "\n", "\n\ufeff", "\n").Replace(file.Text)))
}

// readings gives the merge as it is if our side wins each conflict, and as it is if theirs does.
func readings(base, ours, theirs *grammar.File) (mine, other string, conflicts []Conflict) {
	trees, conflicts := renamedTrees(base, ours, theirs)
	disputed := map[string]bool{}
	read := func() []Conflict {
		first, second := merger{disputed: disputed}, merger{theirsWin: true, disputed: disputed}
		mine, other = first.merge("", trees[0], trees[1], trees[2]).String(), second.merge("", trees[0], trees[1], trees[2]).String()
		return first.conflicts
	}
	if conflicts != nil {
		return ours.Text, theirs.Text, conflicts
	}
	if conflicts = read(); conflicts == nil {
		if conflicts = newFaults(mine, ours, theirs, disputed); conflicts != nil {
			read()
		}
	}
	if conflicts != nil && mine == other {
		return ours.Text, theirs.Text, conflicts
	}
	return mine, other, conflicts
}

// renamedTrees gives each file the renames of the others, so that from then on things pair by name.
func renamedTrees(base, ours, theirs *grammar.File) (trees [3]*node, conflicts []Conflict) {
	mine, other := renamesIn(base, ours), renamesIn(base, theirs)
	both := maps.Clone(mine)
	for was, is := range other {
		if both[was] = is; cmp.Or(mine[was], is) != is {
			conflicts = append(conflicts, Conflict{was.String(), "one side renames it to " + mine[was] + ", and the other to " + is})
		}
	}
	for i, text := range []string{both.applyTo(base, nil), other.applyTo(ours, mine), mine.applyTo(theirs, other)} {
		file, err := grammar.Parse("", []byte(text))
		if err != nil {
			return trees, []Conflict{{"the file", "it does not parse once both sides' renames are made"}}
		}
		trees[i] = treeOf(file)
	}
	slices.SortFunc(conflicts, func(a, b Conflict) int { return cmp.Compare(a.Subject, b.Subject) })
	return trees, conflicts
}

// newFaults gives the errors that only the merge has, since one file of several may not compile by itself.
// It adds their declarations to disputed.
func newFaults(merged string, ours, theirs *grammar.File, disputed map[string]bool) (conflicts []Conflict) {
	known := map[string]bool{}
	for _, fault := range slices.Concat(faultsOf(ours.Text), faultsOf(theirs.Text)) {
		known[fault.Message] = true
	}
	file, err := grammar.Parse("", []byte(merged))
	for _, fault := range faultsOf(merged) {
		if known[fault.Message] {
			continue
		}
		subject, key := "the file", ""
		for i := 0; err == nil && i < len(file.Declarations) && !follows(file.Declarations[i].Name.Pos, fault.Pos); i++ {
			subject = file.Declarations[i].Name.Text
			key = file.Declarations[i].Keyword + " " + subject
		}
		disputed[key], conflicts = true, append(conflicts, Conflict{subject, "the merge does not compile: " + fault.Message})
	}
	return conflicts
}

func follows(a, b diag.Position) bool {
	return a.Line > b.Line || a.Line == b.Line && a.Column > b.Column
}

func faultsOf(text string) diag.List {
	c, err := catalog.Compile("", []byte(text))
	if err == nil {
		_, err = planner.Diff(nil, c, planner.Options{})
	}
	faults, _ := errors.AsType[diag.List](err)
	return faults
}

// marked sets the lines in which two texts differ between Git's markers.
func marked(ours, theirs string, size int) string {
	if ours == theirs {
		return ours
	}
	ours, theirs = strings.TrimRight(ours, "\n")+"\n", strings.TrimRight(theirs, "\n")+"\n"
	edits := udiff.Lines(ours, theirs)
	var b strings.Builder
	at := 0
	for len(edits) > 0 {
		edit := edits[0]
		for edits = edits[1:]; len(edits) > 0 && edits[0].Start == edit.End; edits = edits[1:] {
			edit.End, edit.New = edits[0].End, edit.New+edits[0].New
		}
		b.WriteString(ours[at:edit.Start] + strings.Repeat("<", size) + " ours\n" + ours[edit.Start:edit.End] +
			strings.Repeat("=", size) + "\n" + edit.New + strings.Repeat(">", size) + " theirs\n")
		at = edit.End
	}
	return b.String() + ours[at:]
}
