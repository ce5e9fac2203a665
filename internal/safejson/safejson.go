// Package safejson writes JSON that cannot steer a terminal or a workflow's log, and reads back the same.
package safejson

import (
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"unicode"
	"unicode/utf8"
)

// NewEncoder gives an encoder that writes through NewWriter, and leaves HTML as it is.
func NewEncoder(w io.Writer) *json.Encoder {
	encoder := json.NewEncoder(NewWriter(w))
	encoder.SetEscapeHTML(false)
	return encoder
}

// NewWriter takes JSON, in any pieces, and escapes the controls that JSON allows raw, and the "##["
// of a workflow command. All of those can stand only in strings.
func NewWriter(w io.Writer) io.Writer { return &writer{out: w} }

type writer struct {
	out io.Writer
	// partial is the start of a character that the last piece ended in.
	partial []byte
	hashes  int
	escaped []byte
}

func (w *writer) Write(p []byte) (int, error) {
	text := p
	if len(w.partial) > 0 {
		text, w.partial = slices.Concat(w.partial, p), nil
	}
	w.escaped = w.escaped[:0]
	copied := 0
	for i, size := 0, 0; i < len(text); i += size {
		r := rune(text[i])
		if size = 1; r >= utf8.RuneSelf {
			if !utf8.FullRune(text[i:]) {
				text, w.partial = text[:i], append(w.partial, text[i:]...)
				break
			}
			r, size = utf8.DecodeRune(text[i:])
		}
		if r == '[' && w.hashes >= 2 || r >= unicode.MaxASCII && unicode.In(r, unicode.Cc, unicode.Bidi_Control, unicode.Zl, unicode.Zp) {
			w.escaped, copied = fmt.Appendf(append(w.escaped, text[copied:i]...), `\u%04x`, r), i+size
		}
		if w.hashes++; r != '#' {
			w.hashes = 0
		}
	}
	if copied > 0 {
		w.escaped = append(w.escaped, text[copied:]...)
		text = w.escaped
	}
	if _, err := w.out.Write(text); err != nil {
		return 0, err
	}
	return len(p), nil
}
