// Package jsonl reads and writes data files, which hold one JSON record for each node or edge.
package jsonl

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/warpschema/warpschema/grammar/diag"
)

// Record is one node or edge. It and its bytes are valid until the next call of Next.
type Record struct {
	// Pos is the line that the record starts on.
	Pos  diag.Position
	Edge bool
	Type string
	// ID, From and To are nil if absent or null. A number gives its exact digits.
	ID, From, To []byte
	// FromKey and ToKey stand in for From and To where the end is a JSON object.
	FromKey, ToKey []byte
	// FromType and ToType name the node types of the ends, or are nil.
	FromType, ToType []byte
	// Fields holds the members of "data" in their order, less "id".
	Fields []Field
}

// Field is a property's name and its value, as valid JSON.
type Field struct {
	Name []byte
	Raw  []byte
}

// Error is a fault in a data file. Its message gives the cause and the remedy.
type Error struct {
	Pos     diag.Position
	Message string
}

func (e *Error) Error() string { return e.Pos.String() + ": " + e.Message }

// Reader reads the records of one file, holding one at a time in memory. They
// may be one to a line, pretty-printed or in an array, and the file may be gzipped.
type Reader struct {
	name string
	in   input
	flat bool
	// arrayLine is where the top-level array opened, or 0 outside one.
	arrayLine int
	// started says that the file has shown itself to be JSON.
	started bool
	// indent is the column that the latest record started at.
	indent int
	// skipping says that the input is at broken text, and skipped that it ever was.
	skipping, skipped bool
	// end is what every further call returns.
	end error

	record  Record
	frame   []byte
	source  bytes.Buffer
	decoder jsontext.Decoder
	// plain stands in for the decoder while it has a text.
	plain plain
}

// NewReader returns a Reader of r, whose errors call it name.
func NewReader(name string, r io.Reader) *Reader {
	return &Reader{name: name, in: input{raw: r, line: 1}}
}

// Next returns the next record, or io.EOF. After an *Error it goes on with the
// record that follows, or ends if the rest cannot be read. Any other error is final.
func (r *Reader) Next() (*Record, error) {
	if r.end != nil {
		return nil, r.end
	}
	err := r.next()
	if err == nil {
		return &r.record, nil
	}
	if _, ok := errors.AsType[*Error](err); ok {
		return nil, err
	}
	r.end = io.EOF
	switch {
	case errors.Is(err, io.EOF) && r.arrayLine > 0 && !r.skipped:
		return nil, r.errorAt(r.arrayLine, `the array has no closing "]", so the file may be cut short; copy it again, or add the "]"`)
	case errors.Is(err, errTooLong), errors.Is(err, errDamagedGzip):
		return nil, r.errorAt(r.in.line, "%v", err)
	case !errors.Is(err, io.EOF):
		r.end = fmt.Errorf("read %s: %w", r.name, err)
	}
	return nil, r.end
}

func (r *Reader) next() error {
	if r.skipping {
		r.skipping, r.skipped = false, true
		if err := r.in.skipToRecord(max(r.indent, r.in.column)); err != nil {
			return err
		}
	}
	if err := r.seekRecord(); err != nil {
		return err
	}
	r.started, r.indent = true, r.in.column
	if r.parsePlain() {
		return nil
	}
	frame, err := r.in.frame()
	if err != nil {
		return err
	}
	if frame.tooDeep {
		r.skipping = true
		return r.errorAt(r.in.line, "the record nests deeper than the limit of %d; flatten it, or store that part as a string", maxDepth)
	}
	r.frame = r.in.pending()[:frame.length]
	r.source = *bytes.NewBuffer(r.frame)
	r.decoder.Reset(&r.source)
	err = r.parse()
	if _, isFault := errors.AsType[*Error](err); (err != nil && !isFault) || !frame.closed {
		r.skipping = true
		return r.syntaxError(err)
	}
	if frame.multiline {
		r.in.consume(frame.length)
	} else {
		r.in.consumeInLine(frame.length)
	}
	return err
}

// seekRecord passes over all that may stand between records.
func (r *Reader) seekRecord() error {
	const byteOrderMark, recordSeparator = "\ufeff", 0x1e
	for blanks := 0; ; {
		ahead, err := r.in.peek(1)
		if err != nil {
			return err
		}
		switch c := ahead[0]; {
		case c == '{':
			return nil
		case isBlank(c) || isLineEnd(c) || c == recordSeparator || (c == ',' && r.started):
		case c == '[' && r.arrayLine == 0:
			r.arrayLine, r.started = r.in.line, true
		case c == ']' && r.arrayLine > 0:
			r.arrayLine = 0
		default:
			ahead, _ = r.in.peek(sniffLength) // A read error comes again.
			switch {
			case bytes.HasPrefix(ahead, []byte("//")):
				if err := r.in.skipLine(); err != nil {
					return err
				}
			case bytes.HasPrefix(ahead, []byte(byteOrderMark)): // Files were joined.
				r.in.consume(len(byteOrderMark))
			default:
				return r.notARecord(ahead[:min(len(ahead), sniffLength)])
			}
			continue
		}
		r.in.consume(1)
		if blanks++; isLineEnd(ahead[0]) {
			blanks = 0
		} else if blanks > maxRecord {
			return errTooLong
		}
	}
}

func (r *Reader) errorAt(line int, format string, args ...any) *Error {
	return &Error{Pos: diag.Position{File: r.name, Line: line}, Message: fmt.Sprintf(format, args...)}
}
