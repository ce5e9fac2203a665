package grammar

import (
	"bytes"
	"strings"
	"unicode/utf8"
)

// page collects formatted lines, and aligns the comments that end them.
type page struct {
	done    bytes.Buffer
	block   []line // the lines since the last that interrupts alignment
	current line
}

type line struct {
	indent  int
	code    []byte
	comment string
}

const (
	indentUnit = "    "
	// maxAligned keeps one long line from pushing its neighbours' comments out of sight.
	maxAligned = 60
)

func (p *page) write(text string, spaced bool) {
	if spaced && len(p.current.code) > 0 {
		p.current.code = append(p.current.code, ' ')
	}
	p.current.code = append(p.current.code, text...)
}

func (p *page) endWith(comment string) { p.current.comment = comment }

// startLine ends the current line, if it has any text. No blank line opens a file or a bracket.
func (p *page) startLine(indent int, blank bool) {
	if l := p.current; len(l.code) > 0 || l.comment != "" {
		if len(p.block) > 0 && p.block[0].indent != l.indent {
			p.flush()
		}
		p.block = append(p.block, l)
		if blank && (len(l.code) == 0 || !isOneOf(string(l.code[len(l.code)-1:]), "{", "(", "[")) {
			p.flush()
			p.done.WriteByte('\n')
		}
	}
	p.current = line{indent: indent}
}

func (p *page) flush() {
	column := 0
	for _, l := range p.block {
		if width := utf8.RuneCount(l.code); l.comment != "" && width <= maxAligned {
			column = max(column, width)
		}
	}
	for _, l := range p.block {
		p.done.WriteString(strings.Repeat(indentUnit, l.indent))
		p.done.Write(l.code)
		if l.comment != "" && len(l.code) > 0 {
			p.done.WriteString(strings.Repeat(" ", 1+max(column-utf8.RuneCount(l.code), 0)))
		}
		p.done.WriteString(l.comment)
		p.done.WriteByte('\n')
	}
	p.block = p.block[:0]
}

func (p *page) bytes() []byte {
	p.startLine(0, false)
	p.flush()
	return p.done.Bytes()
}
