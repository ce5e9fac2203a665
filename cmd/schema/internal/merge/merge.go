// Package merge joins two edits of a schema's file by declaration, property, annotation and enum value.
package merge

import (
	"cmp"
	"slices"
	"strings"

	"github.com/aymanbagabas/go-udiff"

	"github.com/warpschema/warpschema/grammar"
)

// Conflict is something that the two sides do not agree on.
type Conflict struct {
	Subject string `json:"subject"`
	Cause   string `json:"cause"`
}

func compareConflicts(a, b Conflict) int {
	return cmp.Or(cmp.Compare(a.Subject, b.Subject), cmp.Compare(a.Cause, b.Cause))
}

// Files gives the merged text, in which any conflicts stand between markers of a size.
// The error is for a file that does not parse.
func Files(base, ours, theirs grammar.Source, markerSize int) (text string, conflicts []Conflict, err error) {
	var files [3]*grammar.File
	var crlf, hasMark [3]bool
	for i, source := range []grammar.Source{base, ours, theirs} {
		if files[i], err = grammar.Parse(source.Name, []byte(source.Text)); err != nil {
			return "", nil, err
		}
		crlf[i], hasMark[i] = strings.Contains(files[i].Text, "\r\n"), strings.HasPrefix(source.Text, byteOrderMark)
		if strings.Contains(files[i].Text, "\r") {
			if files[i], err = grammar.Parse(source.Name, []byte(toLF.Replace(files[i].Text))); err != nil {
				return "", nil, err
			}
		}
	}
	switch {
	case base.Text == theirs.Text, ours.Text == theirs.Text:
		return ours.Text, nil, nil
	case base.Text == ours.Text:
		return theirs.Text, nil, nil
	}
	mine, other, conflicts := readings(files)
	if text = marked(mine, other, markerSize); mergedChoice(crlf) {
		text = strings.ReplaceAll(text, "\n", "\r\n")
	}
	if mergedChoice(hasMark) {
		text = byteOrderMark + text
	}
	return text, conflicts, nil
}

var toLF = strings.NewReplacer("\r\n", "\n", "\r", "\n")

// mergedChoice takes those of the base, ours and theirs.
func mergedChoice(of [3]bool) bool { return of[1] && of[2] || !of[0] && (of[1] || of[2]) }

// readings gives the merge as it is if our side wins each conflict, and as it is if theirs does.
func readings(files [3]*grammar.File) (mine, other string, conflicts []Conflict) {
	ours, theirs := files[1], files[2]
	pairings := [3]pairing{pair(files[0], files[0]), pair(files[0], ours), pair(files[0], theirs)}
	ourNames, contested := settleRenames(pairings[1], pairings[2])
	theirNames, _ := settleRenames(pairings[2], pairings[1])
	disputed := map[string]bool{}
	for at, cause := range contested {
		conflicts = append(conflicts, Conflict{strings.Join(append(strings.Fields(at.scope)[1:], at.text), "."), cause})
		disputed[ourNames.subject(at)], disputed[theirNames.subject(at)] = true, true
	}
	slices.SortFunc(conflicts, compareConflicts)

	first, second := merger{disputed: disputed}, merger{disputed: disputed, theirsWin: true}
	renamed, err := ourNames.wonBy(pairings[1], disputed).applyToAll(files, pairings)
	if err == nil {
		mine = first.mergeFiles(renamed)
		if conflicts = append(conflicts, first.conflicts...); conflicts == nil {
			if conflicts = verify(mine, renamed, ours, theirs); conflicts == nil {
				return mine, mine, nil
			}
			for _, c := range conflicts {
				disputed[c.Subject] = true
			}
			if renamed, err = ourNames.wonBy(pairings[1], disputed).applyToAll(files, pairings); err == nil {
				mine = first.mergeFiles(renamed)
			}
		}
	}
	if err == nil {
		renamed, err = theirNames.wonBy(pairings[2], disputed).applyToAll(files, pairings)
	}
	if err != nil {
		return ours.Text, theirs.Text, append(conflicts, Conflict{wholeFile, "it does not parse once both sides' renames are made"})
	}
	if other = second.mergeFiles(renamed); mine == other || disputed[wholeFile] {
		return ours.Text, theirs.Text, conflicts
	}
	return mine, other, conflicts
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
