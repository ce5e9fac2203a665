package table

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/warpschema/warpschema/applier/internal/jsonl"
)

// File is an input whose format is known. Close it after use.
type File struct {
	Name   string
	Format Format
	// Warnings holds what had to be assumed in reading it.
	Warnings []string

	// stream is the input from its start, unless content is set.
	stream  io.Reader
	content *io.SectionReader
	copied  *os.File
}

// Sniff looks at the start of an input. Text that is not JSON is CSV, whatever its separator.
func Sniff(name string, r io.Reader, format Format) (*File, error) {
	f := &File{Name: name, Format: format}
	if file, ok := r.(*os.File); ok {
		start, err := file.Seek(0, io.SeekCurrent)
		if info, statErr := file.Stat(); err == nil && statErr == nil && info.Mode().IsRegular() && info.Size() > 0 {
			f.content = io.NewSectionReader(file, start, info.Size()-start)
		}
	}
	const enough = 64 << 10
	buffered := bufio.NewReaderSize(r, enough)
	if f.stream = buffered; format != "" {
		return f, nil
	}
	head, err := buffered.Peek(enough)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, fmt.Errorf("read %s: %w", name, err)
	}
	f.Format, err = formatOf(name, head)
	return f, err
}

// FormatOfName gives the extension, which settles only what the content leaves open.
func FormatOfName(name string) Format {
	return Format(strings.TrimPrefix(filepath.Ext(strings.TrimSuffix(strings.ToLower(name), ".gz")), "."))
}

func formatOf(name string, head []byte) (Format, error) {
	named := FormatOfName(name)
	switch {
	case (named == Parquet || named == Arrow) && len(head) < 8: // too short to show it
		return named, nil
	case (bytes.HasPrefix(head, []byte("PAR1")) || bytes.HasPrefix(head, []byte("PARE"))) && bytes.ContainsFunc(head, func(r rune) bool { return r < '\t' || r == 0x15 }):
		return Parquet, nil
	case bytes.HasPrefix(head, []byte("ARROW1\x00")), bytes.HasPrefix(head, []byte("\xff\xff\xff\xff")):
		return Arrow, nil
	case bytes.HasPrefix(head, []byte("PK\x03\x04")), bytes.HasPrefix(head, []byte("\xd0\xcf\x11\xe0")):
		return "", faultAt(name, 0, "this is a workbook or a zip archive; save the sheet as CSV, or unpack it")
	}
	text, err := jsonl.OpenText(bytes.NewReader(head))
	isDelimited := named == CSV || named == TSV
	if err != nil && isDelimited {
		return "", faultAt(name, 0, "%v", err)
	} else if err != nil {
		return JSONL, nil //nolint:nilerr // its reader words the fault
	}
	head, _ = io.ReadAll(io.LimitReader(text, int64(4*len(head)))) // it is cut short
	start := bytes.TrimLeft(head, " \t\r\n\x1e")
	if inside, isArray := bytes.CutPrefix(start, []byte("[")); isArray {
		start = bytes.TrimPrefix(bytes.TrimSpace(inside), []byte("]"))
	}
	switch {
	case !isDelimited && (len(start) == 0 || bytes.HasPrefix(start, []byte("//"))):
		return JSONL, nil
	case len(start) == 0 || start[0] != '{':
		return CSV, nil
	case jsonl.StartsFlat(head):
		return FlatJSON, nil
	}
	return JSONL, nil
}

// Stream gives the input, for a format that is read once.
func (f *File) Stream() io.Reader { return f.stream }

// Open gives the file's table. Known, if set, says which headings are likely, and so helps to find the header.
func (f *File) Open(ctx context.Context, options Options, known func(heading string) bool) (Source, error) {
	if err := f.keep(); err != nil {
		return nil, err
	}
	switch f.Format {
	case CSV, TSV:
		return openDelimited(f, options, known)
	case FlatJSON:
		return openFlat(ctx, f)
	case Parquet:
		return openParquet(f)
	case Arrow:
		return openArrow(f)
	}
	return nil, faultAt(f.Name, 0, "a file of the format %s is no table", f.Format)
}

// keep copies a pipe, so that it can be read again.
func (f *File) keep() (err error) {
	if f.content != nil {
		return nil
	}
	var size int64
	if f.copied, err = os.CreateTemp("", "warpschema-*"); err == nil {
		_ = os.Remove(f.copied.Name()) // so that a kill leaves nothing; on Windows, Close does it
		size, err = io.Copy(f.copied, f.stream)
	}
	if err != nil {
		return fmt.Errorf("copying %s to %s (set TMPDIR to use another directory): %w", f.Name, os.TempDir(), err)
	}
	f.content = io.NewSectionReader(f.copied, 0, size)
	return nil
}

func (f *File) fromStart() *io.SectionReader {
	return io.NewSectionReader(f.content, 0, f.content.Size())
}

// Close frees the copy of a pipe.
func (f *File) Close() {
	if f.copied != nil {
		_ = f.copied.Close() // nothing in it is needed any more
		_ = os.Remove(f.copied.Name())
	}
}
