package infer

import (
	"fmt"
	"strings"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/grammar"
	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/internal/words"
)

const (
	indent = "    "
	// A comment lists so many, and shows so many bytes of a name or a value.
	maxListedKeys = 20
	maxListedRows = 50
	maxShown      = 48
)

// Text gives the schema as `schema fmt` lays it out, under a heading of comment lines.
func (s *Schema) Text(heading ...string) string {
	blocks := []string{comments("", heading)}
	for _, e := range s.enums {
		blocks = append(blocks, e.text())
	}
	for _, t := range s.types {
		blocks = append(blocks, t.text())
	}
	var rows []Left
	for _, left := range s.Left {
		if left.TypeName == "" {
			rows = append(rows, left)
		}
	}
	if len(rows) > 0 {
		blocks = append(blocks, listLeft(rows, "", maxListedRows))
	}
	return strings.Join(blocks, "\n")
}

func (e namedEnum) text() string {
	values := make([]string, len(e.values))
	for i, v := range e.values {
		values[i] = grammar.QuoteEnumValue(v)
	}
	return "enum " + e.name + " { " + strings.Join(values, ", ") + " }\n"
}

func (t *table) text() string {
	head := string(t.kind()) + " " + t.name
	if t.key.Edge {
		head += ": " + t.from.String() + " -> " + t.to.String()
	}
	var body strings.Builder
	for _, p := range t.properties {
		body.WriteString(p.text())
	}
	body.WriteString(t.footer)
	switch head += pin(t.name, t.stored()) + t.annotations; {
	case body.Len() > 0:
		head += " {\n" + body.String() + "}"
	case !t.key.Edge:
		head += " {}"
	}
	return comments("", t.notes) + head + "\n"
}

func (p *property) text() string {
	spelled := p.PropertyType
	if p.enum != "" {
		spelled.Scalar, spelled.EnumValues = catalog.Scalar(p.enum), nil
	}
	line := p.name + ": " + spelled.String()
	if p.Encoding != "" {
		line += " @encoding(" + string(p.Encoding) + ")"
	}
	if p.Scalar != catalog.Content {
		line += pin(p.name, p.key)
	}
	return comments(indent, p.notes) + indent + line + p.annotations + "\n"
}

func pin(name, stored string) string {
	if name == stored {
		return ""
	}
	return " @stored_as(" + grammar.Quote(stored) + ")"
}

// comments is the only maker of comments, and escapes them, so that none can end early.
func comments(margin string, lines []string) string {
	var text strings.Builder
	for _, line := range lines {
		text.WriteString(margin + "// " + diag.Escape(line) + "\n")
	}
	return text.String()
}

func listLeft(all []Left, margin string, limit int) string {
	var lines []string
	for _, left := range all[:min(len(all), limit)] {
		lines = append(lines, "Undeclared: "+left.subject()+": "+left.Reason+".")
	}
	if more := len(all) - limit; more > 0 {
		lines = append(lines, fmt.Sprintf("Undeclared: %d more, which --json lists.", more))
	}
	return comments(margin, lines)
}

func (l Left) subject() string {
	switch {
	case l.TypeName != "":
		return quoted(l.Key)
	case l.of.Edge:
		return fmt.Sprintf("%s %s from %s to %s", words.Count(l.Count, "edge"), quoted(l.of.Label), quoted(l.of.Prefix), quoted(l.of.To))
	}
	return words.Count(l.Count, "node") + " under " + quoted(l.of.Prefix)
}

func quoted(text string) string { return grammar.Quote(clipped(text)) }

func clipped(text string) string { return diag.Escape(words.Clip(text, maxShown)) }
