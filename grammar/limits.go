package grammar

import (
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"github.com/warpschema/warpschema/grammar/diag"
)

// MaxSize is the most bytes that a schema may have, over all its files.
const MaxSize = 16 << 20

const (
	maxDepth = 64
	// maxTokens bounds memory. A usual schema of MaxSize has about 3,000,000.
	maxTokens = 4_000_000
)

// decode reads a file and counts it against the limits. It gives nil for one that must not be parsed.
func (p *parser) decode(source Source) *File {
	const remedy = "check that this is a .pg schema, not data"
	whole := diag.Position{File: source.Name}
	var text strings.Builder
	if p.size+len(source.Text) <= MaxSize {
		text.Grow(len(source.Text))
		if _, err := io.Copy(&text, NewTextReader(strings.NewReader(source.Text))); err != nil {
			p.fail(whole, err.Error(), "save the file as UTF-8")
			return nil
		}
	}
	if p.size += max(len(source.Text), text.Len()); p.size > MaxSize {
		p.fail(whole, "the schema is larger than the limit of 16 MiB", remedy)
		return nil
	}
	file := &File{Name: source.Name, Text: text.String()}
	if strings.HasPrefix(file.Text, "\x1f\x8b") {
		p.fail(whole, "the file is compressed with gzip", "unpack it, or "+remedy)
		return nil
	}
	s := newScanner(file)
	if offset := firstInvalid(s.text); offset >= 0 {
		p.fail(s.at.after(s.text[:offset]).Position, fmt.Sprintf("byte 0x%02x is not UTF-8", s.text[offset]), "save the file as UTF-8")
		p.faults.Attach(file.Name, file.Text)
		return nil
	}
	for s.nextCode().kind != endToken {
		if p.tokens++; p.tokens > maxTokens {
			p.fail(whole, "the schema has more than the limit of 4,000,000 words and symbols", remedy)
			return nil
		}
	}
	return file
}

func firstInvalid(text string) int {
	for offset, r := range text {
		if r == utf8.RuneError && !strings.HasPrefix(text[offset:], string(utf8.RuneError)) {
			return offset
		}
	}
	return -1
}
