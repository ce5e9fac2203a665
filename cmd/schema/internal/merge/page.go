package merge

import (
	"cmp"
	"strings"
)

// page joins text that may come from different files.
type page struct {
	strings.Builder
	// last is the latest token.
	last string
}

// write keeps text out of a comment or a word that the page ends in.
func (p *page) write(text string) {
	if text == "" {
		return
	}
	if rest := strings.TrimLeft(text, " \t"); strings.HasPrefix(p.last, "//") && !strings.HasPrefix(rest, "\n") {
		p.WriteString("\n")
	} else if p.last != "" && isWordByte(p.last[len(p.last)-1]) && isWordByte(text[0]) && text[0] != '-' {
		p.WriteString(" ")
	}
	p.WriteString(text)
	for token := range tokens(text) {
		p.last = token
	}
}

func (n *node) String() string {
	var p page
	n.render(&p)
	return p.String()
}

func (n *node) render(p *page) {
	switch {
	case n == nil:
	case n.shape != list:
		p.write(n.text)
		for _, part := range n.parts {
			part.render(p)
		}
	case n.written != "":
		p.write(n.text + n.written)
	case len(n.parts) > 0:
		p.write(n.text)
		n.renderItems(p)
	}
}

func (n *node) renderItems(p *page) {
	for i, item := range n.parts {
		switch before := item.parts[0].text; {
		case i > 0 && strings.TrimLeft(before, " \t\n") == before:
			p.write(cmp.Or(n.gap, " ") + before)
		case p.Len() == 0 && n.gap != "":
			p.write(strings.TrimLeft(before, "\n"))
		case before != " " || p.last != "(":
			p.write(before)
		}
		if item.parts[1].render(p); i < len(n.parts)-1 || n.trailing {
			p.write(strings.Replace(n.separator, "|", " |", 1))
		}
		item.parts[2].render(p)
	}
}
