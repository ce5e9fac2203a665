package diag

import (
	"cmp"
	"slices"
	"strings"

	"github.com/rivo/uniseg"
)

// Severity says whether a diagnostic stops the work.
type Severity string

// The severities.
const (
	Error   Severity = "error"
	Warning Severity = "warning"
)

// Diagnostic is one fault in a source file.
type Diagnostic struct {
	Severity Severity `json:"severity"`
	Pos      Position `json:"position"`
	Message  string   `json:"message"`
	// Remedy says what to write instead, when the message does not.
	Remedy string `json:"remedy,omitempty"`
	// SourceLine is the whole line that Pos is on, or "".
	SourceLine string `json:"-"`
}

// String gives the place, the message, the source line with a caret, and the
// remedy. It is safe to print to a terminal.
func (d Diagnostic) String() string {
	var b strings.Builder
	if place := d.Pos.String(); place != "" {
		b.WriteString(Escape(place) + ": ")
	}
	if d.Severity == Warning {
		b.WriteString("warning: ")
	}
	b.WriteString(Escape(d.Message))
	if d.SourceLine != "" {
		before, after := excerpt(d.SourceLine, d.Pos.Column)
		b.WriteString("\n    " + before + after)
		if d.Pos.Column > 0 {
			b.WriteString("\n    " + strings.Repeat(" ", uniseg.StringWidth(before)) + "^")
		}
	}
	if d.Remedy != "" {
		b.WriteString("\n  help: " + Escape(d.Remedy))
	}
	return b.String()
}

// excerpt gives the printable text on each side of a column, cut short so that
// a file of one long line does not flood the terminal.
func excerpt(line string, column int) (before, after string) {
	const reach = 100
	start, split, end, n := 0, len(line), len(line), 1
	column = max(column, 1)
	for offset := range line {
		if n == column+reach {
			end = offset
			break
		}
		switch n {
		case column - reach:
			start = offset
		case column:
			split = offset
		}
		n++
	}
	show := func(s string) string { return Escape(strings.ReplaceAll(s, "\t", "    ")) }
	before, after = show(line[start:split]), show(line[split:end])
	if start > 0 {
		before = "..." + before
	}
	if end < len(line) {
		after += "..."
	}
	return before, after
}

// List is the diagnostics of one run. It is the error that parsing and compiling return.
type List []Diagnostic

// Error prints every diagnostic, each from a new line.
func (l List) Error() string {
	texts := make([]string, len(l))
	for i, d := range l {
		texts[i] = d.String()
	}
	return strings.Join(texts, "\n")
}

// Sort orders l by file, line and column.
func (l List) Sort() {
	slices.SortStableFunc(l, func(a, b Diagnostic) int {
		return cmp.Or(cmp.Compare(a.Pos.File, b.Pos.File), cmp.Compare(a.Pos.Line, b.Pos.Line), cmp.Compare(a.Pos.Column, b.Pos.Column))
	})
}

// Attach fills in SourceLine for the diagnostics that point into the named file.
func (l List) Attach(file, text string) {
	wanted := map[int][]int{}
	for i, d := range l {
		if d.Pos.File == file && d.Pos.IsValid() {
			wanted[d.Pos.Line] = append(wanted[d.Pos.Line], i)
		}
	}
	if len(wanted) == 0 {
		return
	}
	number := 0
	text = strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(text)
	for line := range strings.Lines(text) {
		number++
		for _, i := range wanted[number] {
			l[i].SourceLine = strings.TrimSuffix(line, "\n")
		}
	}
}
