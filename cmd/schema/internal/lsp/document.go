package lsp

import (
	"sort"
	"strings"
	"sync"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/warpschema/warpschema/grammar"
	"github.com/warpschema/warpschema/grammar/diag"
)

const byteOrderMark = "\ufeff"

// document is one state of a file. It never changes; an edit makes another.
type document struct {
	uri string
	// name is the file's path, or else its URI.
	name string
	// version is nil for a file that the editor has not opened.
	version *int
	// source is what the compiler is given. text is source less the byte order mark, if the
	// editor counts one, and is what offsets count the bytes of.
	source, text string
	// lines gives the offset of each line's start.
	lines func() []int
	// declarations holds as much as parses.
	declarations func() []*grammar.Declaration
}

func newDocument(uri, name, source string, version *int) *document {
	d := &document{uri: uri, name: name, version: version, source: source, text: strings.TrimPrefix(source, byteOrderMark)}
	d.lines = sync.OnceValue(func() []int {
		starts := []int{0}
		for i := range len(d.text) {
			if d.text[i] == '\n' || d.text[i] == '\r' && !strings.HasPrefix(d.text[i:], "\r\n") {
				starts = append(starts, i+1)
			}
		}
		return starts
	})
	d.declarations = sync.OnceValue(func() []*grammar.Declaration {
		// Text with a NUL at its start is taken for UTF-16, and its spans are then not ours.
		if file := grammar.ParsePartial(grammar.Source{Name: name, Text: source}); file.Text == d.text {
			return file.Declarations
		}
		return nil
	})
	return d
}

// with gives the document with another text.
func (d *document) with(text string) *document {
	return newDocument(d.uri, d.name, d.source[:len(d.source)-len(d.text)]+text, d.version)
}

func (d *document) at(span grammar.Span) string { return d.text[span.Start:span.End] }

// line gives the span of a line, without its end.
func (d *document) line(number int) grammar.Span {
	starts := d.lines()
	if number >= len(starts) {
		return grammar.Span{Start: len(d.text), End: len(d.text)}
	}
	span := grammar.Span{Start: starts[number], End: len(d.text)}
	if number+1 < len(starts) {
		span.End = span.Start + len(strings.TrimRight(d.text[span.Start:starts[number+1]], "\r\n"))
	}
	return span
}

func (d *document) lineOf(offset int) int { return sort.SearchInts(d.lines(), offset+1) - 1 }

// lineEnd gives the document's own way to end a line.
func (d *document) lineEnd() string {
	if starts := d.lines(); len(starts) > 1 {
		return d.text[d.line(0).End:starts[1]]
	}
	return "\n"
}

// markWidth is the number of units that the editor counts before a line's text.
func (d *document) markWidth(line int) int {
	if line == 0 && len(d.source) > len(d.text) {
		return 1
	}
	return 0
}

// offset takes a position past the end of its line, or of the text, for that end.
func (d *document) offset(p position) int {
	line, units := d.line(int(p.Line)), int(p.Character)-d.markWidth(int(p.Line))
	for i, r := range d.at(line) {
		if units -= utf16.RuneLen(r); units < 0 {
			return line.Start + i
		}
	}
	return line.End
}

// offsetOf is offset for the compiler's positions, which count characters from 1.
func (d *document) offsetOf(p diag.Position) int {
	line := d.line(max(p.Line-1, 0))
	for column := 1; column < p.Column && line.Start < line.End; column++ {
		_, size := utf8.DecodeRuneInString(d.at(line))
		line.Start += size
	}
	return line.Start
}

func (d *document) position(offset int) position {
	line := d.lineOf(offset)
	units := d.markWidth(line)
	for _, r := range d.text[d.lines()[line]:offset] {
		units += utf16.RuneLen(r)
	}
	return position{uint32(line), uint32(units)}
}

func (d *document) rangeOf(span grammar.Span) textRange {
	return textRange{d.position(span.Start), d.position(span.End)}
}

// changed applies one of the editor's changes, which may take or add a byte order mark.
func (d *document) changed(c contentChange, version int) *document {
	if c.Range != nil {
		inSource := func(p position) int {
			if p == (position{}) {
				return 0
			}
			return len(d.source) - len(d.text) + d.offset(p)
		}
		start := inSource(c.Range.Start)
		c.Text = d.source[:start] + c.Text + d.source[max(start, inSource(c.Range.End)):]
	}
	return newDocument(d.uri, d.name, c.Text, &version)
}

// touches counts the end too, where the cursor is after a word was typed.
func touches(span grammar.Span, offset int) bool { return span.Start <= offset && offset <= span.End }

func pointAt(offset int) grammar.Span { return grammar.Span{Start: offset, End: offset} }
