package jsonl

import (
	"errors"
	"io"
)

// maxDepth counts the record's own braces. It is also the width of frame.arrays.
const maxDepth = 64

// frame finds where a record ends without parsing it, so that the parser gets
// bounded input and a broken record does not swallow the rest of the file.
type frame struct {
	length                     int
	closed, tooDeep, multiline bool

	depth int
	// arrays has a bit for each open bracket, the innermost lowest: 1 for an array.
	arrays          uint64
	quoted, escaped bool
	// last is the latest byte outside strings that is not white space.
	last byte
}

// frame reads until the pending bytes hold the record that they start with.
func (in *input) frame() (frame, error) {
	var f frame
	for !f.scan(in.pending()) {
		if err := in.fill(); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return f, err
		}
	}
	return f, nil
}

// scan goes on through text, and reports whether the record ended or broke.
func (f *frame) scan(text []byte) bool {
	for i := f.length; i < len(text); i++ {
		if f.quoted {
			for !f.escaped && i < len(text)-1 && text[i] != '"' && text[i] != '\\' && text[i] >= ' ' {
				i++
			}
			c := text[i]
			if isLineEnd(c) {
				f.length = i
				return true
			}
			f.quoted, f.escaped = f.escaped || c != '"', !f.escaped && c == '\\'
			continue
		}
		c := text[i]
		switch c {
		case ' ', '\t':
			continue
		case '\n', '\r':
			f.multiline = true
			continue
		case '"':
			f.quoted = true
		case '{', '[':
			if c == '{' && f.multiline && !f.expectsValue() {
				f.length = i // This starts the next record.
				return true
			}
			if f.depth++; f.depth > maxDepth {
				f.tooDeep = true
				return true
			}
			if f.arrays <<= 1; c == '[' {
				f.arrays |= 1
			}
		case '}', ']':
			f.arrays >>= 1
			if f.depth--; f.depth == 0 {
				f.length, f.closed = i+1, true
				return true
			}
		}
		f.last = c
	}
	f.length = len(text)
	return false
}

func (f *frame) expectsValue() bool {
	return f.last == ':' || f.last == '[' || (f.last == ',' && f.arrays&1 == 1)
}
