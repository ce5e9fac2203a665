package planner

import (
	"fmt"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/grammar"
	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/internal/words"
)

// A summary is one line, so it shows only so much. The step's data has it all.
const (
	maxListed = 6
	maxRunes  = 60
)

// listed gives the items after a verb, or "" if there are none.
func listed(verb string, items []string) string {
	switch {
	case len(items) == 0:
		return ""
	case len(items) > maxListed+1:
		return fmt.Sprintf("%s%s and %d more", verb, strings.Join(items[:maxListed], ", "), len(items)-maxListed)
	}
	return verb + strings.Join(items, ", ")
}

func clauses(parts ...string) string {
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), "; ")
}

func mapped(items []string, f func(string) string) []string {
	out := make([]string, len(items))
	for i, item := range items {
		out[i] = f(item)
	}
	return out
}

func clipped(text string) string { return words.Clip(text, maxRunes) }

func enumValue(value string) string { return clipped(grammar.QuoteEnumValue(value)) }

// brief spells a type with a long enum cut short.
func brief(t catalog.PropertyType) string {
	if !t.IsEnum() {
		return t.String()
	}
	text := listed("enum(", mapped(t.EnumValues, enumValue)) + ")"
	if t.List {
		text = "[" + text + "]"
	}
	if t.Nullable {
		text += "?"
	}
	return text
}

// advice is a fix with nothing to paste.
func advice(sentence string) diag.Fix { return diag.Fix{Text: sentence} }

// annotating is a fix that adds annotations to the declaration at pos.
func annotating(sentence string, pos diag.Position, annotations ...string) diag.Fix {
	return diag.Fix{Text: sentence, Edit: &diag.Edit{Pos: pos, Add: annotations}}
}

// removing is a fix that takes an annotation off the declaration at pos.
func removing(sentence string, pos diag.Position, annotation string) diag.Fix {
	return diag.Fix{Text: sentence, Edit: &diag.Edit{Pos: pos, Remove: []string{annotation}}}
}
