package report

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"unicode/utf16"

	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/internal/words"
	"github.com/warpschema/warpschema/planner"
)

// GitHub is Annotator.Plan for a schema whose files are named from the top of their repository.
func GitHub(w io.Writer, plan *planner.Plan) error { return Annotator{}.Plan(w, plan) }

// Annotator writes the workflow commands with which GitHub annotates lines.
type Annotator struct {
	// Root, if set, is the top of the repository, which GitHub wants files to be named from.
	Root string
}

// Plan annotates the changed lines, and then writes the verdict. The gravest come first,
// because GitHub shows only so many.
func (a Annotator) Plan(w io.Writer, plan *planner.Plan) error {
	sh := fold(plan)
	findings := sh.findings(planner.Refuses, planner.Drops, planner.Warns, planner.Informs)
	for i, s := range sh.Steps {
		if s.Kind != planner.UnsupportedChange && s.Kind != planner.ReadinessGate && !s.Loses() {
			findings = append(findings, finding{severity: notice, code: s.Code, subject: s.Subject(), pos: s.Pos, message: sh.graded(&sh.Steps[i])})
		}
	}
	out := bufio.NewWriter(w)
	a.write(out, findings)
	v := judge(plan, 0)
	fmt.Fprintf(out, "%s: %s.\n", v.word, v.grounds)
	return out.Flush()
}

// Diagnostics annotates the faults of a schema's text.
func (a Annotator) Diagnostics(w io.Writer, list diag.List) error {
	out := bufio.NewWriter(w)
	a.write(out, diagnosticFindings(list))
	return out.Flush()
}

func (a Annotator) write(out *bufio.Writer, findings []finding) {
	for _, f := range findings {
		if _, err := os.Stat(f.pos.File); a.Root != "" && f.pos.File != "" && err != nil { // such as a file at a revision
			f.message, f.pos = f.pos.String()+": "+f.message, diag.Position{}
		}
		fmt.Fprintf(out, "::%s %s::%s\n", commands[f.severity], a.properties(f), dataEscaper.Replace(annotationBody(f)))
	}
}

var (
	commands        = map[severity]string{notice: "notice", warning: "warning", failure: "error"}
	dataEscaper     = strings.NewReplacer("%", "%25", "\n", "%0A")
	propertyEscaper = strings.NewReplacer("%", "%25", ":", "%3A", ",", "%2C")
)

func (a Annotator) properties(f finding) string {
	var properties []string
	add := func(name, value string) {
		properties = append(properties, name+"="+propertyEscaper.Replace(diag.Escape(value)))
	}
	if f.pos.File != "" {
		add("file", filepath.ToSlash(a.fromRoot(f.pos.File)))
	}
	if f.pos.IsValid() {
		properties = append(properties, fmt.Sprintf("line=%d,col=%d", f.pos.Line, max(f.pos.Column, 1)))
	}
	add("title", strings.TrimSpace("schema "+string(f.code)))
	return strings.Join(properties, ",")
}

// fromRoot leaves alone a name that is no file under the root.
func (a Annotator) fromRoot(file string) string {
	if a.Root == "" {
		return file
	}
	resolve := func(path string) string {
		path, _ = filepath.Abs(path)
		path, _ = filepath.EvalSymlinks(path)
		return path
	}
	if relative, err := filepath.Rel(resolve(a.Root), resolve(file)); err == nil && filepath.IsLocal(relative) {
		return relative
	}
	return file
}

// maxAnnotation is where GitHub's runner cuts a message. It counts UTF-16 units.
const maxAnnotation = 4096

// annotationBody puts the remedy before the rows, so that it is rows that are left out.
func annotationBody(f finding) string {
	lines := []string{words.Clip(diag.Escape(f.headline()), maxAnnotation/4)}
	if len(f.fixes) > 0 {
		lines = append(lines, strings.Split(f.fixes.String(), "\n")...)
	}
	omitted := 0
	for _, t := range f.tables {
		omitted += t.omitted
		for _, row := range t.rows {
			var cells []string
			for i, text := range row {
				if text != "" {
					cells = append(cells, t.header[i]+" "+text)
				}
			}
			lines = append(lines, "- "+strings.Join(cells, ", "))
		}
	}
	room := maxAnnotation - len("\nNot shown: 1,000,000 more lines.")
	for i := range lines {
		lines[i] = diag.Escape(lines[i])
		if room -= len(utf16.Encode([]rune(lines[i]))) + 1; room < 0 {
			lines, omitted = slices.Clip(lines[:i]), omitted+len(lines)-i
			break
		}
	}
	if omitted > 0 {
		lines = append(lines, "Not shown: "+words.Count(int64(omitted), "more line")+".")
	}
	return strings.Join(lines, "\n")
}
