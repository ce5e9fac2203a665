package report

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/internal/lazy"
)

// Diagram writes a whole schema as a Mermaid flowchart.
func Diagram(w io.Writer, c *catalog.Catalog) error {
	_, err := io.WriteString(w, wholeDiagram(c))
	return err
}

func wholeDiagram(c *catalog.Catalog) string {
	var b strings.Builder
	b.WriteString("flowchart LR\n")
	label := func(t *catalog.Type) string {
		lines := []string{"<b>" + mermaidText(t.Name) + "</b>"}
		for _, p := range t.Properties {
			if p.Inherited == "" {
				lines = append(lines, mermaidText(p.Name)+mermaidText(": "+typeName(p)))
			}
		}
		return `"` + strings.Join(lines, "<br>") + `"`
	}
	for _, t := range c.Types {
		switch {
		case t.Kind == catalog.Interface:
			fmt.Fprintf(&b, "  t%d([%s])\n", t.ID, label(t))
		case t.Kind == catalog.Node:
			fmt.Fprintf(&b, "  t%d[%s]\n", t.ID, label(t))
			for _, name := range t.Implements {
				fmt.Fprintf(&b, "  t%d -.-> t%d\n", t.ID, c.Lookup(catalog.Interface, name).ID)
			}
		case t.Union == nil:
			fmt.Fprintf(&b, "  t%d -->|%s| t%d\n", t.Ends.From, label(t), t.Ends.To)
		default:
			fmt.Fprintf(&b, "  t%d{{%s}}\n", t.ID, label(t))
			for _, id := range t.Union.From {
				fmt.Fprintf(&b, "  t%d --- t%d\n", id, t.ID)
			}
			for _, id := range t.Union.To {
				fmt.Fprintf(&b, "  t%d --> t%d\n", t.ID, id)
			}
		}
	}
	return b.String()
}

// typeName calls a named enum by its name.
func typeName(p *catalog.Property) string {
	if p.Enum == nil {
		return p.Type.String()
	}
	name := p.Enum.Name
	if p.Type.List {
		name = "[" + name + "]"
	}
	if p.Type.Nullable {
		name += "?"
	}
	return name
}

// Mermaid's own limits, past which it draws nothing.
const (
	maxMermaidText  = 50_000
	maxMermaidEdges = 500
)

// Reference writes a schema as a Markdown page: a diagram, and each type and named enum with its descriptions.
func Reference(w io.Writer, c *catalog.Catalog) error {
	var b strings.Builder
	fmt.Fprintf(&b, "# Schema version %d\n", c.Version)
	if chart := wholeDiagram(c); len(c.Types) > 0 && len(chart) <= maxMermaidText && strings.Count(chart, " -") <= maxMermaidEdges {
		b.WriteString("\n```mermaid\n" + chart + "```\n")
	}
	var enums []*catalog.Property
	for _, t := range c.Types {
		writeType(&b, c, t)
		for _, p := range t.Properties {
			if p.Enum != nil {
				enums = append(enums, p)
			}
		}
	}
	slices.SortStableFunc(enums, func(a, b *catalog.Property) int { return cmp.Compare(a.Enum.Name, b.Enum.Name) })
	for _, p := range slices.CompactFunc(enums, func(a, b *catalog.Property) bool { return a.Enum.Name == b.Enum.Name }) {
		writeHeading(&b, "enum", p.Enum.Name, p.Enum.Annotations, nil)
		b.WriteString("\n| Value | Notes | Description |\n|---|---|---|\n")
		for _, value := range p.Type.EnumValues {
			description, notes := described(p.Enum.Values[value])
			b.WriteString(tableRow([]string{code(value), strings.Join(notes, " "), description}))
		}
	}
	_, err := io.WriteString(w, b.String())
	return err
}

func writeType(b *strings.Builder, c *catalog.Catalog, t *catalog.Type) {
	names := func(ids []catalog.ID) string {
		var all []string
		for _, id := range ids {
			all = append(all, code(c.ByID(id).Name))
		}
		return strings.Join(all, " or ")
	}
	var facts []string
	switch t.Kind {
	case catalog.Node:
		facts = append(facts, "Stored ids look like "+code(strings.TrimPrefix(t.Stored+":ID", ":"))+".")
	case catalog.Edge:
		facts = append(facts, fmt.Sprintf("From %s to %s, %s for each source, under the label %s.", names(t.Joins().From), names(t.Joins().To), code(t.Card.String()), code(t.Stored)))
	}
	for _, name := range t.Implements {
		facts = append(facts, "Implements "+code(name)+".")
	}
	for _, constraint := range t.Constraints {
		facts = append(facts, code(constraint.String()))
	}
	if writeHeading(b, string(t.Kind), t.Name, t.Annotations, facts); len(t.Properties) > 0 {
		b.WriteString("\n| Property | Type | Notes | Description |\n|---|---|---|---|\n")
	}
	for _, p := range t.Properties {
		description, notes := described(p.Annotations)
		if p.Default != "" {
			notes = append(notes, "default "+code(p.Default))
		}
		if p.Key != p.Name {
			notes = append(notes, "stored as "+code(p.Key))
		}
		if p.Type.Encoding != "" {
			notes = append(notes, "encoded as "+code(string(p.Type.Encoding)))
		}
		if p.Embed != nil {
			notes = append(notes, code(p.Embed.String()))
		}
		if p.Weight {
			notes = append(notes, "the weight")
		}
		if p.Inherited != "" {
			notes = append(notes, "from "+code(p.Inherited))
		}
		b.WriteString(tableRow([]string{code(p.Name), code(typeName(p)), strings.Join(notes, ", "), description}))
	}
}

func writeHeading(b *strings.Builder, keyword, name string, annotations []catalog.Annotation, facts []string) {
	description, notes := described(annotations)
	fmt.Fprintf(b, "\n## %s %s\n", keyword, code(name))
	if description != "" {
		b.WriteString("\n" + description + "\n")
	}
	if facts = append(facts, notes...); len(facts) > 0 {
		b.WriteString("\n- " + strings.Join(facts, "\n- ") + "\n")
	}
}

// described gives the description and the other annotations, in Markdown.
func described(annotations []catalog.Annotation) (description string, others []string) {
	for _, a := range annotations {
		if a.Name == "description" && a.Value != nil {
			description = sentence(*a.Value)
		} else {
			others = append(others, code(a.String()))
		}
	}
	return description, others
}

var (
	// activeWord finds what Markdown or a forge would take for markup, a link, a mention or an emoji.
	activeWord = lazy.Regexp(`(?i)[\\\x60*_\[\]<>|~@#$]|://|www\.|:[\w+-]+:|&\w+;`)
	// blockMark finds what would make a list or a rule of a paragraph.
	blockMark = lazy.Regexp(`^(?:(\d+)([.)](?: |$))|([-+]))`)
)

// sentence is prose for a user's own sentences, whose ordinary punctuation is no sign of code.
func sentence(text string) string {
	text = word().ReplaceAllStringFunc(strings.Join(strings.Fields(text), " "), func(w string) string {
		if activeWord().MatchString(diag.Escape(w)) {
			return prose(w)
		}
		return w
	})
	return blockMark().ReplaceAllString(text, `$1\$2$3`)
}
