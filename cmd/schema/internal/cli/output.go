package cli

import (
	"bufio"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"github.com/dustin/go-humanize"

	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/internal/safejson"
	"github.com/warpschema/warpschema/internal/words"
)

// results is stdout, with its reader's leaving told apart from other failures.
type results struct{ out io.Writer }

func (r results) Write(p []byte) (int, error) {
	n, err := r.out.Write(p)
	if isBrokenPipe(err) {
		err = closedPipeError{err}
	}
	return n, err
}

// emit prints a command's result: as JSON under --json, and else through text.
func (a *app) emit(result any, text func(*printer)) error {
	if a.json {
		return a.emitJSON(result)
	}
	return a.emitText(text)
}

func (a *app) emitJSON(result any) error {
	encoder := safejson.NewEncoder(a.stdout)
	encoder.SetIndent("", "  ")
	return encoder.Encode(result)
}

func (a *app) emitText(text func(*printer)) error {
	p := &printer{out: bufio.NewWriter(a.stdout), color: a.colorOut}
	text(p)
	return p.out.Flush()
}

// style is the parameters of a terminal's colour sequence.
type style string

const (
	bold   style = "1"
	red    style = "1;31"
	green  style = "1;32"
	yellow style = "1;33"
)

func (s style) paint(text string, color bool) string {
	if !color || s == "" {
		return text
	}
	return "\x1b[" + string(s) + "m" + text + "\x1b[0m"
}

// printer writes text for people. It escapes all that it is given, so a line stays one line.
type printer struct {
	// out keeps the first error for Flush.
	out   *bufio.Writer
	color bool
}

func (p *printer) linef(format string, args ...any) {
	fmt.Fprintln(p.out, inert(fmt.Sprintf(format, args...)))
}

func (p *printer) blank() { fmt.Fprintln(p.out) }

// headf writes a line that opens with a word in colour, such as "Loaded:".
func (p *printer) headf(s style, word, format string, args ...any) {
	fmt.Fprintln(p.out, s.paint(inert(word), p.color), strings.TrimRight(inert(fmt.Sprintf(format, args...)), " "))
}

// table writes rows in aligned columns.
func (p *printer) table(indent string, rows [][]string) {
	var aligned strings.Builder
	columns := tabwriter.NewWriter(&aligned, 0, 0, 2, ' ', 0)
	for _, row := range rows {
		cells := make([]string, len(row))
		for i, cell := range row {
			cells[i] = strings.ReplaceAll(inert(cell), "\t", `\t`)
		}
		fmt.Fprintln(columns, strings.Join(cells, "\t"))
	}
	_ = columns.Flush() // a Builder takes all
	for line := range strings.Lines(aligned.String()) {
		fmt.Fprintln(p.out, indent+strings.TrimRight(line, " \n"))
	}
}

// inert keeps text from steering a terminal, or a workflow that reads its log for commands.
func inert(text string) string { return words.NoCommand(diag.Escape(text)) }

func (a *app) warnf(format string, args ...any) {
	a.stderrLine("warning: ", yellow, fmt.Sprintf(format, args...))
}

func (a *app) notef(format string, args ...any) {
	a.stderrLine("note: ", bold, fmt.Sprintf(format, args...))
}

func (a *app) stderrLine(label string, s style, text string) {
	fmt.Fprintln(a.stderr, s.paint(label, a.colorErr)+inert(text))
}

// diagnostics writes faults in source files to stderr.
func (a *app) diagnostics(list diag.List) {
	for line := range strings.SplitSeq(list.Error(), "\n") {
		fmt.Fprintln(a.stderr, words.NoCommand(line))
	}
}

func grouped[N int | int64](n N) string { return humanize.Comma(int64(n)) }
