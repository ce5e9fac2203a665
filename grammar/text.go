package grammar

import (
	"bufio"
	"bytes"
	"errors"
	"io"

	"golang.org/x/text/encoding/unicode"
)

// NewTextReader reads a text file as UTF-8, however it was saved: it drops a
// byte order mark and decodes UTF-16 of either byte order. Without a mark,
// UTF-16 is known by a first character that is ASCII. Other bytes pass unchanged.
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
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewDecoder().Reader(r)
	case bytes.HasPrefix(head, []byte("\xfe\xff")), head[0] == 0 && head[1] != 0:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewDecoder().Reader(r)
	}
	return r
}
