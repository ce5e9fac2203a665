package jsonl

import (
	"bufio"
	"bytes"
	"errors"
	"io"

	"github.com/klauspost/compress/flate"
	"github.com/klauspost/compress/gzip"

	"github.com/warpschema/warpschema/grammar"
)

const (
	maxRecord   = 64 << 20
	firstBuffer = 64 << 10
	// A record that the buffer cuts is read the slow way, so long ones get a larger buffer.
	longRecord = 2 << 10
)

var (
	errTooLong = errors.New("the record or line is over the limit of 64 MiB, so the rest of the file was not read; " +
		"put each node or edge on a line of its own, and keep large values elsewhere")
	errDamagedGzip = errors.New("the gzip data is damaged or cut short; copy or compress the file again")
)

// input is a window on a file's text that knows which line it is at.
type input struct {
	raw, text io.Reader
	err       error
	buf       []byte
	start     int

	line, column int
	afterCR      bool
}

func isBlank(c byte) bool   { return c == ' ' || c == '\t' }
func isLineEnd(c byte) bool { return c == '\n' || c == '\r' }

// pending returns what is read but not consumed.
func (in *input) pending() []byte { return in.buf[in.start:] }

// peek returns the pending bytes, and an error if they cannot be made n or more.
func (in *input) peek(n int) ([]byte, error) {
	for len(in.buf)-in.start < n {
		if err := in.fill(); err != nil {
			return in.pending(), err
		}
	}
	return in.pending(), nil
}

func (in *input) fill() error {
	if in.text == nil && in.err == nil {
		in.text, in.err = OpenText(in.raw)
	}
	if in.err != nil {
		return in.err
	}
	if len(in.buf) == cap(in.buf) {
		pending, room := in.pending(), in.buf[:0]
		if len(pending) >= maxRecord {
			return errTooLong
		}
		if (2*len(pending) >= cap(room) || len(pending) > longRecord && cap(room) < 64*firstBuffer) && cap(room) < maxRecord {
			room = make([]byte, 0, max(firstBuffer, 4*cap(room)))
		}
		in.buf, in.start = room[:copy(room[:len(pending)], pending)], 0
	}
	n, err := in.text.Read(in.buf[len(in.buf):cap(in.buf)])
	in.buf, in.err = in.buf[:len(in.buf)+n], err
	return nil
}

// OpenText reads a file as UTF-8 without a byte order mark, though it be gzipped or UTF-16.
func OpenText(raw io.Reader) (io.Reader, error) {
	buffered := bufio.NewReader(raw)
	magic, err := buffered.Peek(2)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	if string(magic) != "\x1f\x8b" {
		return grammar.NewTextReader(buffered), nil
	}
	unzipped, err := gzip.NewReader(buffered)
	return grammar.NewTextReader(gzipReader{unzipped}), gzipError(err)
}

type gzipReader struct{ io.Reader }

func (g gzipReader) Read(p []byte) (int, error) {
	n, err := g.Reader.Read(p)
	return n, gzipError(err)
}

// gzipError tells a fault in the file from a failure to read it.
func gzipError(err error) error {
	if _, corrupt := errors.AsType[flate.CorruptInputError](err); corrupt ||
		errors.Is(err, gzip.ErrChecksum) || errors.Is(err, gzip.ErrHeader) || errors.Is(err, io.ErrUnexpectedEOF) {
		return errDamagedGzip
	}
	return err
}

// consume passes over n bytes. LF, CRLF and a lone CR each end a line.
func (in *input) consume(n int) {
	for _, c := range in.pending()[:n] {
		if in.column++; isLineEnd(c) {
			in.column = 0
			if c == '\r' || !in.afterCR {
				in.line++
			}
		}
		in.afterCR = c == '\r'
	}
	in.start += n
}

// consumeInLine passes over n bytes that hold no line end.
func (in *input) consumeInLine(n int) {
	in.start += n
	in.column += n
	in.afterCR = in.afterCR && n == 0
}

// skipLine stops at the end of the line.
func (in *input) skipLine() error {
	for skipped := 0; skipped <= maxRecord; {
		ahead, err := in.peek(1)
		if err != nil {
			return err
		}
		if n := bytes.IndexAny(ahead, "\r\n"); n >= 0 {
			in.consumeInLine(n)
			return nil
		}
		in.consumeInLine(len(ahead))
		skipped += len(ahead)
	}
	return errTooLong
}

// skipToRecord stops at the next line that starts with a brace no further right
// than column. Braces further right are inside the record that is skipped.
func (in *input) skipToRecord(column int) error {
	for {
		if err := in.skipLine(); err != nil {
			return err
		}
		for {
			ahead, err := in.peek(1)
			if err != nil {
				return err
			}
			if ahead[0] == '{' && in.column <= column {
				return nil
			}
			if !isLineEnd(ahead[0]) && (!isBlank(ahead[0]) || in.column >= column) {
				break
			}
			in.consume(1)
		}
	}
}
