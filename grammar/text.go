package grammar

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// NewTextReader reads a text file as UTF-8, however it was saved: it drops a
// byte order mark and decodes UTF-16 of either byte order. Without a mark,
// UTF-16 is known by a first character that is ASCII. Other bytes pass unchanged.
// Damaged UTF-16 is an error.
func NewTextReader(r io.Reader) io.Reader { return &textReader{raw: r} }

type textReader struct {
	raw, decoded io.Reader
}

func (t *textReader) Read(p []byte) (int, error) {
	if t.decoded == nil {
		buffered := bufio.NewReader(t.raw)
		head, err := buffered.Peek(len(utf8Mark))
		if err != nil && !errors.Is(err, io.EOF) {
			return 0, err
		}
		t.decoded = decoderFor(head, buffered)
	}
	return t.decoded.Read(p)
}

const utf8Mark = "\xef\xbb\xbf"

func decoderFor(head []byte, r *bufio.Reader) io.Reader {
	switch {
	case string(head) == utf8Mark:
		_, _ = r.Discard(len(utf8Mark)) // the bytes are in the buffer
	case len(head) < 2:
	case bytes.HasPrefix(head, []byte("\xff\xfe")), head[0] != 0 && head[1] == 0:
		return decodeUTF16(r, unicode.LittleEndian, binary.LittleEndian)
	case bytes.HasPrefix(head, []byte("\xfe\xff")), head[0] == 0 && head[1] != 0:
		return decodeUTF16(r, unicode.BigEndian, binary.BigEndian)
	}
	return r
}

func decodeUTF16(r io.Reader, endianness unicode.Endianness, order binary.ByteOrder) io.Reader {
	return unicode.UTF16(endianness, unicode.UseBOM).NewDecoder().Reader(transform.NewReader(r, &wholeCharacters{order: order}))
}

// wholeCharacters passes UTF-16 on, and stops at what the decoder would silently turn into U+FFFD.
type wholeCharacters struct {
	order binary.ByteOrder
	lines int
}

func (w *wholeCharacters) Reset() { w.lines = 0 }

func (w *wholeCharacters) Transform(dst, src []byte, atEOF bool) (written, read int, err error) {
	for read < len(src) {
		rest, size := src[read:], 2
		if len(rest) >= size && utf16.IsSurrogate(w.unit(rest)) {
			size = 4
		}
		switch {
		case len(rest) < size && !atEOF:
			return read, read, transform.ErrShortSrc
		case len(rest) < size:
			return read, read, fmt.Errorf("the UTF-16 text ends in the middle of a character, on line %d, so it may be cut short", w.lines+1)
		case size == 4 && utf16.DecodeRune(w.unit(rest), w.unit(rest[2:])) == utf8.RuneError:
			return read, read, fmt.Errorf("the UTF-16 text has half of a character on line %d (the lone surrogate U+%04X), "+
				"which must be typed again or removed", w.lines+1, w.unit(rest))
		case len(dst)-read < size:
			return read, read, transform.ErrShortDst
		case w.unit(rest) == '\n':
			w.lines++
		}
		read += copy(dst[read:], rest[:size])
	}
	return read, read, nil
}

func (w *wholeCharacters) unit(text []byte) rune { return rune(w.order.Uint16(text)) }
