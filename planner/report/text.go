package report

import (
	"bufio"
	"io"
	"strings"
	"unicode/utf8"

	"github.com/dustin/go-humanize"

	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/internal/words"
	"github.com/warpschema/warpschema/planner"
)

// Text writes a line for each step, then the notes and the warnings, then whatever refuses
// the plan with its remedy, and last the verdict.
func Text(w io.Writer, plan *planner.Plan, options Options) error {
	t, sh := newTerminal(w, options), fold(plan)
	t.steps(sh)
	t.findings(sh.findings(planner.Informs))
	if warnings := sh.findings(planner.Warns); options.Warnings == nil {
		t.findings(warnings)
	} else if len(warnings) > 0 {
		// Both may be one terminal, where the order matters.
		if err := t.out.Flush(); err != nil {
			return err
		}
		aside := newTerminal(options.Warnings, options)
		aside.started = t.started
		aside.findings(warnings)
		if err := aside.out.Flush(); err != nil {
			return err
		}
	}
	t.findings(sh.findings(planner.Refuses))
	v := judge(plan, options.Applied)
	t.paragraph()
	t.line("", span{v.word + ":", severityStyles[v.severity]}, span{text: " " + v.grounds + "."})
	return t.out.Flush()
}

// Violations writes violations as Text does, with no verdict.
func Violations(w io.Writer, violations []planner.Violation, options Options) error {
	t := newTerminal(w, options)
	t.findings(sheet{Plan: &planner.Plan{Violations: violations}}.findings(planner.Refuses))
	return t.out.Flush()
}

// style is the parameters of a terminal's colour sequence.
type style string

const (
	bold   style = "1"
	faint  style = "2"
	red    style = "31"
	green  style = "32"
	yellow style = "33"
	cyan   style = "36"
)

var (
	severityStyles = map[severity]style{notice: bold + ";" + green, warning: bold + ";" + yellow, failure: bold + ";" + red}
	severityMarks  = map[severity]string{notice: string(passed), warning: "warning:", failure: string(blocked)}
	changeStyles   = map[change]style{added: green, altered: yellow, removed: red, blocked: red, passed: green}
	tierStyles     = map[planner.Tier]style{planner.Safe: green, planner.Validated: yellow, planner.Destructive: bold + ";" + red}
)

type span struct {
	text  string
	style style
}

// terminal is the only writer of text, so that nothing reaches one unescaped.
type terminal struct {
	// out keeps the first error for Flush.
	out     *bufio.Writer
	color   bool
	started bool
}

func newTerminal(w io.Writer, options Options) *terminal {
	return &terminal{out: bufio.NewWriter(w), color: options.Color}
}

func (t *terminal) line(indent string, spans ...span) {
	var b strings.Builder
	for _, s := range spans {
		if text := diag.Escape(s.text); t.color && s.style != "" && text != "" {
			b.WriteString("\x1b[" + string(s.style) + "m" + text + "\x1b[0m")
		} else {
			b.WriteString(text)
		}
	}
	_, _ = t.out.WriteString(indent + words.NoCommand(strings.TrimRight(b.String(), " ")) + "\n")
	t.started = true
}

func (t *terminal) paragraph() {
	if t.started {
		t.line("")
	}
}

// maxAligned keeps one long cell from pushing every line wide.
const maxAligned = 56

func (t *terminal) columns(indent string, rows [][]span) {
	width := func(s span) int { return utf8.RuneCountInString(diag.Escape(s.text)) }
	widths := map[int]int{}
	for _, row := range rows {
		for i, s := range row {
			if n := width(s); n <= maxAligned {
				widths[i] = max(widths[i], n)
			}
		}
	}
	for _, row := range rows {
		var spans []span
		for i, s := range row {
			if widths[i] > 0 || s.text != "" {
				spans = append(spans, s, span{text: strings.Repeat(" ", max(widths[i]-width(s), 0)+2)})
			}
		}
		t.line(indent, spans...)
	}
}

func (t *terminal) steps(sh sheet) {
	rows := make([][]span, len(sh.Steps))
	for i, s := range sh.Steps {
		c := changeOf(s)
		rows[i] = []span{
			{string(c) + " " + s.Subject(), changeStyles[c]}, {text: sh.summary(&sh.Steps[i])},
			{tier(s), tierStyles[s.Tier]}, {text: rowCount(s)}, {string(s.Code), faint}, {breaks(s), yellow},
		}
	}
	t.columns("", rows)
}

func (t *terminal) findings(findings []finding) {
	for _, f := range findings {
		t.finding(f)
	}
}

func (t *terminal) finding(f finding) {
	t.paragraph()
	mark := severityMarks[f.severity]
	if f.isNote {
		mark = "note:"
	}
	t.line("", span{mark, severityStyles[f.severity]}, span{" " + f.headline(), bold})
	switch place := f.pos.String(); {
	case f.code != "" && place != "":
		t.line("  ", span{string(f.code) + " at " + place, faint})
	case f.code != "" || place != "":
		t.line("  ", span{string(f.code) + place, faint})
	}
	for _, tb := range f.tables {
		rows := [][]span{styled(tb.header, faint)}
		for _, row := range tb.rows {
			rows = append(rows, styled(row, ""))
		}
		t.paragraph()
		t.columns("    ", rows)
		if tb.omitted > 0 {
			t.line("    ", span{"and " + humanize.Comma(int64(tb.omitted)) + " more", faint})
		}
	}
	if len(f.fixes) > 0 && len(f.tables) > 0 {
		t.paragraph()
	}
	for _, fix := range f.fixes {
		t.line("  ", span{text: fix.Text})
		for _, line := range fix.Lines() {
			t.line("    ", span{line, cyan})
		}
	}
}

func styled(texts []string, s style) []span {
	spans := make([]span, len(texts))
	for i, text := range texts {
		spans[i] = span{text, s}
	}
	return spans
}
