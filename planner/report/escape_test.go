package report_test

import (
	"bytes"
	"encoding/json"
	"html"
	"regexp"
	"strings"
	"testing"

	"github.com/yuin/goldmark"
	"github.com/yuin/goldmark/extension"
	htmlrenderer "github.com/yuin/goldmark/renderer/html"

	"github.com/warpschema/warpschema/grammar"
	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/planner"
	"github.com/warpschema/warpschema/planner/report"
)

var awkwardTexts = []string{
	"a|b", `a\|b`, "`x`", "```", "x\n```\n# title", "<script>alert(1)</script>", "</code><b>", "@name", "#12", "a\r\nb", "::error::x",
	"x\n::error::x", "##[error]x", "\x1b[2J", "\u202eabc", "**b** _i_ ~~s~~", "[a](b)", "![a](b)", "www.example.com", "http://example.com",
	"&lt;", "100%0A", `"]-->x`, ":smile:", "$x$",
}

// planHolding puts the text in every place that a schema or the data can.
func planHolding(t *testing.T, value string) *planner.Plan {
	q := grammar.Quote(value)
	plan := diff(t, `node N { e: enum(keep, `+q+`) d: String? }`,
		`node N @description(`+q+`) { e: enum(keep) d: String? @default(`+q+`) }`, planner.Options{})
	raw, _ := json.Marshal(value)
	violate(plan, planner.Finding{Count: 1, Values: map[string]int64{value: 1}, Samples: []planner.Sample{{ID: value, Value: raw, Writer: value}}})
	plan.Violations[0].Pos.File = value
	plan.Steps[1].PropertyName = value
	plan.Warnings = append(plan.Warnings, planner.Warning{Message: value})
	plan.Append(planner.GateStep(planner.GateIdentifiers, false, []planner.Evidence{{Writer: value, Identifier: value, Detail: value}}, "Remove "+value))
	return plan
}

func TestTextStaysTextInATerminal(t *testing.T) {
	for _, value := range awkwardTexts {
		for line := range strings.SplitSeq(render(t, formats["txt"], planHolding(t, value)), "\n") {
			if diag.Escape(line) != line || strings.HasPrefix(strings.TrimSpace(line), "::") || strings.Contains(line, "##[") {
				t.Errorf("%q gives the line %q", value, line)
			}
		}
	}
}

func TestTextStaysTextInAnnotations(t *testing.T) {
	command := regexp.MustCompile(`^::(error|warning|notice) (file=[^,:]*,)?(line=\d+,col=\d+,)?title=[^,:]*::(.*)$`)
	unescape := strings.NewReplacer("%0A", "\n", "%25", "%")
	want := strings.Count(render(t, report.GitHub, planHolding(t, "plain")), "\n")
	for _, value := range awkwardTexts {
		lines := strings.Split(strings.TrimSuffix(render(t, report.GitHub, planHolding(t, value)), "\n"), "\n")
		var messages string
		for _, line := range lines[:len(lines)-1] {
			parts := command.FindStringSubmatch(line)
			if parts == nil || diag.Escape(line) != line {
				t.Fatalf("%q gives the line %q", value, line)
			}
			messages += unescape.Replace(parts[4])
		}
		if len(lines) != want || !strings.Contains(messages, "id "+diag.Escape(value)) {
			t.Errorf("%q gives %q", value, lines)
		}
	}
}

func TestTextStaysTextInMarkdown(t *testing.T) {
	var (
		tag      = regexp.MustCompile(`</?([a-z0-9]+)[^>]*>`)
		codeSpan = regexp.MustCompile(`(?s)<code[^>]*>.*?</code>`)
		label    = regexp.MustCompile(`^  n0\["[\pL\pN #;]*(<br>[\pL\pN #;]*)*"\]$`)
	)
	// The structure of a page is its tags, but for inline code and the paragraphs of a remedy.
	page := func(value string) (source, rendered, structure string) {
		source = render(t, report.Markdown, planHolding(t, value))
		var out bytes.Buffer
		markdown := goldmark.New(goldmark.WithExtensions(extension.GFM), goldmark.WithRendererOptions(htmlrenderer.WithUnsafe()))
		if err := markdown.Convert([]byte(source), &out); err != nil {
			t.Fatal(err)
		}
		for _, match := range tag.FindAllStringSubmatch(out.String(), -1) {
			if match[1] != "code" && match[1] != "p" {
				structure += match[0]
			}
		}
		return source, out.String(), structure
	}
	_, _, want := page("plain")
	for _, value := range awkwardTexts {
		source, rendered, structure := page(value)
		if structure != want {
			t.Errorf("%q changes the structure of the page:\n%s", value, rendered)
		}
		if !strings.Contains(html.UnescapeString(rendered), "<td><code>"+diag.Escape(value)+"</code></td>") {
			t.Errorf("%q does not read as written:\n%s", value, rendered)
		}
		if outside := codeSpan.ReplaceAllString(rendered, ""); strings.ContainsAny(outside, "@#$") || strings.Contains(outside, ":smile:") {
			t.Errorf("%q could mention, link or be restyled:\n%s", value, outside)
		}
		if strings.ContainsAny(source, "\x1b\r\u202e") {
			t.Errorf("%q leaves a control character", value)
		}
		if _, chart, _ := strings.Cut(source, "flowchart LR\n"); !label.MatchString(strings.SplitN(chart, "\n", 2)[0]) {
			t.Errorf("%q breaks out of its label:\n%s", value, chart)
		}
	}
}
