package report

import (
	"bufio"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/planner"
)

// GitHub writes workflow commands that annotate the changed lines, and then the
// verdict. The gravest come first, because GitHub shows only so many.
func GitHub(w io.Writer, plan *planner.Plan) error {
	findings := slices.Concat(obstacles(plan), warningFindings(plan))
	for _, s := range plan.Steps {
		if s.Kind != planner.UnsupportedChange && s.Kind != planner.ReadinessGate {
			findings = append(findings, stepFinding(s))
		}
	}
	slices.SortStableFunc(findings, func(a, b finding) int { return int(b.severity - a.severity) })

	out := bufio.NewWriter(w)
	for _, f := range findings {
		fmt.Fprintf(out, "::%s %s::%s\n", commands[f.severity], annotationProperties(f), dataEscaper.Replace(annotationBody(f)))
	}
	v := judge(plan, 0)
	fmt.Fprintf(out, "%s: %s.\n", v.word, v.grounds)
	return out.Flush()
}

var (
	commands        = map[severity]string{notice: "notice", warning: "warning", failure: "error"}
	dataEscaper     = strings.NewReplacer("%", "%25", "\n", "%0A")
	propertyEscaper = strings.NewReplacer("%", "%25", ":", "%3A", ",", "%2C")
)

func stepFinding(s planner.Step) finding {
	f := finding{severity: notice, code: s.Code, subject: s.Subject(), pos: s.Pos}
	if s.Mode != "" || s.Tier == planner.Destructive {
		f.severity = warning
	}
	f.message = fmt.Sprintf("%s [%s]", summary(s), strings.TrimSuffix(string(s.Tier)+", "+rowCount(s), ", "))
	return f
}

func annotationProperties(f finding) string {
	var properties []string
	add := func(name, value string) {
		properties = append(properties, name+"="+propertyEscaper.Replace(diag.Escape(value)))
	}
	if f.pos.File != "" {
		add("file", filepath.ToSlash(f.pos.File))
	}
	if f.pos.IsValid() {
		properties = append(properties, fmt.Sprintf("line=%d,col=%d", f.pos.Line, max(f.pos.Column, 1)))
	}
	add("title", strings.TrimSpace("schema "+string(f.code)))
	return strings.Join(properties, ",")
}

func annotationBody(f finding) string {
	lines := []string{f.headline()}
	for _, t := range f.tables {
		for _, row := range t.rows {
			var cells []string
			for i, text := range row {
				if text != "" {
					cells = append(cells, t.header[i]+" "+text)
				}
			}
			lines = append(lines, "  "+strings.Join(cells, ", "))
		}
	}
	if len(f.fixes) > 0 {
		lines = append(lines, strings.Split(f.fixes.String(), "\n")...)
	}
	for i, line := range lines {
		lines[i] = diag.Escape(line)
	}
	return strings.Join(lines, "\n")
}
