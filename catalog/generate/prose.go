package generate

import (
	"strings"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/grammar/diag"
)

// prose is what a schema's author says of a declaration.
type prose struct {
	description  string
	isDeprecated bool
	reason       string
}

func proseOf(annotations []catalog.Annotation) (p prose) {
	for _, a := range annotations {
		text := ""
		if a.Value != nil {
			text = *a.Value
		}
		switch a.Name {
		case "description":
			p.description = text
		case "deprecated":
			p.isDeprecated, p.reason = true, text
		}
	}
	return p
}

// commentLines splits a user's text wherever some language ends a line, and shows what cannot be seen.
func commentLines(text string) (lines []string) {
	text = strings.NewReplacer("\r\n", "\n", "\r", "\n", "\u2028", "\n", "\u2029", "\n", "\t", " ", "\ufeff", `\ufeff`).Replace(text)
	for line := range strings.Lines(strings.TrimSpace(text)) {
		lines = append(lines, diag.Escape(strings.TrimSpace(line)))
	}
	return lines
}
