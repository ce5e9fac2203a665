package report

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/dustin/go-humanize"

	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/internal/lazy"
	"github.com/warpschema/warpschema/internal/words"
	"github.com/warpschema/warpschema/planner"
)

// The bytes that the whole and each section may take. A GitHub comment holds 65,536 characters.
const (
	commentBudget   = 64_000
	stepsBudget     = 20_000
	obstaclesBudget = 24_000
	notesBudget     = 8_000
	warningsBudget  = 8_000
	diagramBudget   = 8_000
)

var verdictIcons = map[severity]string{notice: "✅", warning: "⚠️", failure: "❌"}

// Markdown writes a pull-request comment: the verdict, the steps, whatever refuses them, the
// warnings, and a diagram of the changed types. What would not fit in a comment is counted
// instead, and drops are the last to go.
func Markdown(w io.Writer, plan *planner.Plan) error {
	var b, findings strings.Builder
	v, sh := judge(plan, 0), fold(plan)
	fmt.Fprintf(&b, "### %s Schema plan\n\n**%s:** %s.\n", verdictIcons[v.severity], v.word, v.grounds)
	writeWithin(&findings, obstaclesBudget, "finding", sh.findings(planner.Refuses), markdownFinding)
	writeWithin(&findings, warningsBudget, "warning", sh.findings(planner.Warns), markdownFinding)
	writeWithin(&findings, notesBudget, "note", sh.findings(planner.Informs), markdownFinding)
	sh.writeSteps(&b, commentBudget-findings.Len())
	b.WriteString(findings.String())
	if chart := mermaid(plan); chart != "" && len(chart) <= min(diagramBudget, commentBudget-b.Len()) {
		b.WriteString("\n```mermaid\n" + chart + "```\n")
	}
	_, err := io.WriteString(w, b.String())
	return err
}

// MarkdownDiagnostics writes the comment for a schema that does not compile.
func MarkdownDiagnostics(w io.Writer, list diag.List) error {
	var b strings.Builder
	fmt.Fprintf(&b, "### %s Schema plan\n\n**Invalid:** the schema does not compile.\n", verdictIcons[failure])
	writeWithin(&b, obstaclesBudget, "error", diagnosticFindings(list), markdownFinding)
	_, err := io.WriteString(w, b.String())
	return err
}

// writeSteps keeps the plan's order if all fit. If not, the drops come first, and those that
// the table has no room for are still named, in up to room bytes.
func (sh sheet) writeSteps(b *strings.Builder, room int) {
	if len(sh.Steps) == 0 {
		return
	}
	b.WriteString("\n| | Subject | Change | Kind | Tier | Rows | Code | Breaks |\n|---|---|---|---|---|--:|---|---|\n")
	var all, drops, others []*planner.Step
	for i, s := range sh.Steps {
		if all = append(all, &sh.Steps[i]); s.Loses() {
			drops = append(drops, &sh.Steps[i])
		} else {
			others = append(others, &sh.Steps[i])
		}
	}
	rows, shown := within(stepsBudget, all, sh.markdownStep)
	if shown < len(all) {
		rows, shown = within(stepsBudget, slices.Concat(drops, others), sh.markdownStep)
	}
	b.WriteString(rows)
	if left := drops[min(shown, len(drops)):]; len(left) > 0 {
		b.WriteString("\nThere is room only for the names of " + words.Count(len(left), "more drop") + ":\n")
		writeWithin(b, room-b.Len(), "drop", left, func(s *planner.Step) string { return code(s.Subject()+sh.reach[s]) + "\n" })
	}
	writeNotShown(b, len(all)-max(shown, len(drops)), "step")
}

// within renders items for as long as they fit.
func within[T any](budget int, items []T, render func(T) string) (text string, shown int) {
	var b strings.Builder
	for _, item := range items {
		rendered := render(item)
		if b.Len()+len(rendered) > budget {
			break
		}
		b.WriteString(rendered)
		shown++
	}
	return b.String(), shown
}

func writeNotShown(b *strings.Builder, n int, noun string) {
	if n > 0 {
		fmt.Fprintf(b, "\n_Not shown: %s. `schema plan` prints them all._\n", words.Count(int64(n), "more "+noun))
	}
}

// writeWithin writes the items that fit, and counts the rest.
func writeWithin[T any](b *strings.Builder, budget int, noun string, items []T, render func(T) string) {
	text, shown := within(budget, items, render)
	b.WriteString(text)
	writeNotShown(b, len(items)-shown, noun)
}

func (sh sheet) markdownStep(s *planner.Step) string {
	grade := prose(tier(*s))
	if s.Tier == planner.Destructive {
		grade = "**" + grade + "**"
	}
	return tableRow([]string{string(changeOf(*s)), code(s.Subject()), proseWith(sh.summary(s), s.Expression), code(string(s.Kind)), grade, rowCount(*s), prose(string(s.Code)), strings.TrimPrefix(breaks(*s), "breaks ")})
}

func tableRow(cells []string) string { return "| " + strings.Join(cells, " | ") + " |\n" }

// These keep any one finding well inside its section's budget.
const (
	maxTableBytes  = 2_500
	maxRemedyBytes = 2_500
)

func markdownFinding(f finding) string {
	var b strings.Builder
	icon := verdictIcons[f.severity]
	if f.isNote {
		icon = "ℹ️"
	}
	b.WriteString("\n" + icon + " ")
	if f.subject != "" {
		b.WriteString(code(words.Clip(f.subject, maxCellRunes)) + ": ")
	}
	b.WriteString(proseWith(words.Clip(f.message, 4*maxCellRunes), f.expression))
	if place := f.pos.String(); f.code != "" && place != "" {
		b.WriteString(" (" + prose(string(f.code)) + " at " + code(place) + ")")
	} else if f.code != "" {
		b.WriteString(" (" + prose(string(f.code)) + ")")
	} else if place != "" {
		b.WriteString(" (at " + code(place) + ")")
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
			text += words.NoCommand(diag.Escape(line)) + "\n"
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
	word = lazy.Regexp(`(\w\([^()]*\)|"[^"]*"|\x60[^\x60]*\x60|[^ ])+`)
	// plainWord is one that no dialect of Markdown links, mentions or styles.
	plainWord = lazy.Regexp(`^\(?[\pL\pN][\pL\pN,'-]*\)?$`)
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
		case len(body) > 2 && body[0] == '`' && strings.Index(body[1:], "`") == len(body)-2:
			return code(strings.Trim(body, "`")) + w[len(body):]
		default:
			return code(body) + w[len(body):]
		}
	})
}

// proseWith sets an expression that the text computes from as one piece of code.
func proseWith(text, expression string) string {
	expression = strings.Join(strings.Fields(expression), " ")
	before, after, found := strings.Cut(text, " from "+expression)
	if expression == "" || !found {
		return prose(text)
	}
	if text = prose(before) + " from " + code(expression); after == "" {
		return text
	}
	return text + ", " + prose(strings.TrimPrefix(after, ","))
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
