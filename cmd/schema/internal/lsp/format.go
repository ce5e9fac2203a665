package lsp

import (
	"context"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/grammar"
)

// format leaves the line ends and the byte order mark to the editor, which keeps them apart from
// the text. It leaves alone a file that does not parse, since that is no error on each save.
func (r *request) format(context.Context) ([]textEdit, error) {
	doc := r.doc
	formatted, err := grammar.Format(doc.name, []byte(doc.source))
	text := strings.ReplaceAll(string(formatted), "\n", doc.lineEnd())
	if err != nil || text == doc.text {
		return []textEdit{}, nil
	}
	// Only the lines from the first change to the last are replaced, so that the cursor stays.
	span, lines := grammar.Span{End: len(doc.text)}, slices.Collect(strings.Lines(text))
	for len(lines) > 0 && strings.HasPrefix(doc.at(span), lines[0]) {
		span.Start, lines = span.Start+len(lines[0]), lines[1:]
	}
	for len(lines) > 0 && strings.HasSuffix(doc.at(span), "\n"+lines[len(lines)-1]) {
		span.End, lines = span.End-len(lines[len(lines)-1]), lines[:len(lines)-1]
	}
	return []textEdit{{doc.rangeOf(span), strings.Join(lines, "")}}, nil
}
