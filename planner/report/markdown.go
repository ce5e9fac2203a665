package report

import (
	"fmt"
	"io"
	"regexp"
	"strings"
	"sync"

	"github.com/dustin/go-humanize"

	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/planner"
	"github.com/warpschema/warpschema/planner/internal/clip"
)

// The bytes that each section may take. Together they stay under the 65,536
// characters of a GitHub comment.
const (
	stepsBudget     = 20_000
	obstaclesBudget = 26_000
	warningsBudget  = 8_000
	diagramBudget   = 8_000
)

var verdictIcons = map[severity]string{notice: "✅", warning: "⚠️", failure: "❌"}

// Markdown writes a pull-request comment: the verdict, the steps, whatever
// refuses them, the warnings, and a diagram of the changed types. What would not
// fit in a comment is counted instead.
func Markdown(w io.Writer, plan *planner.Plan) error {
	var b strings.Builder
	v := judge(plan, 0)
	fmt.Fprintf(&b, "### %s Schema plan\n\n**%s:** %s.\n", verdictIcons[v.severity], v.word, v.grounds)
	if len(plan.Steps) > 0 {
		b.WriteString("\n| | Subject | Change | Kind | Tier | Rows | Code |\n|---|---|---|---|---|--:|---|\n")
		writeWithin(&b, stepsBudget, "step", plan.Steps, markdownStep)
	}
	writeWithin(&b, obstaclesBudget, "finding", obstacles(plan), markdownFinding)
	writeWithin(&b, warningsBudget, "warning", warningFindings(plan), markdownFinding)
	if chart := mermaid(plan); chart != "" && len(chart) <= diagramBudget {
		b.WriteString("\n```mermaid\n" + chart + "```\n")
	}
	_, err := io.WriteString(w, b.String())
	return err
}

// writeWithin writes items for as long as they fit.
func writeWithin[T any](b *strings.Builder, budget int, noun string, items []T, render func(T) string) {
	for i, item := range items {
		text := render(item)
		if budget -= len(text); budget < 0 {
			fmt.Fprintf(b, "\n_Not shown: %s. `schema plan` prints them all._\n", plural(int64(len(items)-i), "more "+noun))
			return
		}
		b.WriteString(text)
	}
}

func markdownStep(s planner.Step) string {
	grade := prose(tier(s))
	if s.Tier == planner.Destructive {
		grade = "**" + grade + "**"
	}
	return tableRow([]string{string(changeOf(s)), code(s.Subject()), prose(summary(s)), code(string(s.Kind)), grade, rowCount(s), prose(string(s.Code))})
}

func tableRow(cells []string) string { return "| " + strings.Join(cells, " | ") + " |\n" }

// These keep any one finding well inside its section's budget.
const (
	maxTableBytes  = 2_500
	maxRemedyBytes = 2_500
)

func markdownFinding(f finding) string {
	var b strings.Builder
	b.WriteString("\n" + verdictIcons[f.severity] + " ")
	if f.subject != "" {
		b.WriteString(code(clip.Runes(f.subject, maxCellRunes)) + ": ")
	}
	b.WriteString(prose(clip.Runes(f.message, 4*maxCellRunes)))
	if place := f.pos.String(); f.code != "" && place != "" {
		b.WriteString(" (" + prose(string(f.code)) + " at " + code(place) + ")")
	} else if f.code != "" {
		b.WriteString(" (" + prose(string(f.code)) + ")")
	}
	b.WriteString("\n")
	for _, t := range f.tables {
		b.WriteString("\n" + tableRow(t.header) + strings.Repeat("|---", len(t.header)) + "|\n")
		writeWithin(&b, maxTableBytes, "row", t.rows, func(row []string) string {
			cells := make([]string, len(row))
			for i, text := range row {
				if cells[i] = code(text); t.header[i] == "detail" || t.header[i] == "rows" {
					cells[i] = prose(text)
				}
			}
			return tableRow(cells)
		})
		if t.omitted > 0 {
			b.WriteString("\n_And " + humanize.Comma(int64(t.omitted)) + " more._\n")
		}
	}
	writeWithin(&b, maxRemedyBytes, "part", fixBlocks(f.fixes), func(block string) string { return "\n" + block })
	return b.String()
}

// fixBlocks gives a paragraph for each sentence, and a code block for what there is to paste.
func fixBlocks(fixes diag.Fixes) []string {
	var blocks []string
	for _, fix := range fixes {
		blocks = append(blocks, prose(fix.Text)+"\n")
		var text string
		for _, line := range fix.Lines() {
			text += noCommand(diag.Escape(line)) + "\n"
		}
		if text == "" {
			continue
		}
		fence := "```"
		for strings.Contains(text, fence) {
			fence += "`"
		}
		blocks = append(blocks, fence+"\n"+text+fence+"\n")
	}
	return blocks
}

var (
	// word keeps together what is in brackets or quotes, such as enum(a, b).
	word = sync.OnceValue(func() *regexp.Regexp {
		return regexp.MustCompile(`(\w\([^()]*\)|"[^"]*"|[^ ])+`)
	})
	// plainWord is one that no dialect of Markdown links, mentions or styles.
	plainWord = sync.OnceValue(func() *regexp.Regexp {
		return regexp.MustCompile(`^\(?[\pL\pN][\pL\pN,'-]*\)?$`)
	})
)

// prose sets every word that is not plain as code, where GitHub leaves @names alone.
func prose(text string) string {
	return word().ReplaceAllStringFunc(strings.TrimSpace(diag.Escape(text)), func(w string) string {
		switch body := strings.TrimRight(w, ".,;:"); {
		case w == "->":
			return "→"
		case body == "":
			return code(w)
		case plainWord().MatchString(body):
			return w
		default:
			return code(body) + w[len(body):]
		}
	})
}

// code gives inline code that is safe in a table too.
func code(text string) string {
	text = diag.Escape(text)
	switch {
	case text == "":
		return ""
	case !strings.ContainsAny(text, "`|<>\\@#") && text == strings.TrimSpace(text):
		return "`" + text + "`"
	}
	var b strings.Builder
	for _, r := range text {
		if strings.ContainsRune("\\`*_[]<>&|~@#$!:.", r) {
			fmt.Fprintf(&b, "&#%d;", r)
		} else {
			b.WriteRune(r)
		}
	}
	return "<code>" + b.String() + "</code>"
}
