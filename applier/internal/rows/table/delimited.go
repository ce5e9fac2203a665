package table

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"

	"github.com/warpschema/warpschema/applier/internal/jsonl"
	"github.com/warpschema/warpschema/internal/words"
)

// delimited is a text file with a header.
type delimited struct {
	file     *File
	encoding string
	layout
	columns []Column
}

func openDelimited(f *File, options Options, known func(string) bool) (Source, error) {
	t := &delimited{file: f, encoding: options.Encoding}
	if options.Separator >= utf8.RuneSelf || strings.ContainsRune("\"\r\n ", options.Separator) {
		return nil, fmt.Errorf("%q cannot be the separator: give one ASCII character, such as a semicolon", options.Separator)
	}
	if f.Format == TSV && options.Separator == 0 {
		options.Separator = '\t'
	}
	text, err := t.text()
	if err != nil {
		return nil, err
	}
	const sampleSize = 1 << 20
	sample, err := io.ReadAll(io.LimitReader(text, sampleSize))
	if err != nil {
		return nil, faultAt(f.Name, 0, "%v", err)
	}
	if t.layout, err = layoutOf(f.Name, sample, byte(options.Separator), known); err != nil {
		return nil, err
	}
	for _, heading := range t.header {
		t.columns = append(t.columns, Column{Name: heading})
	}
	if t.skipped > 0 {
		f.Warnings = append(f.Warnings, fmt.Sprintf("the header was found on line %d, and what is above it was skipped", t.line))
	}
	return t, nil
}

func (t *delimited) text() (io.Reader, error) {
	text, err := jsonl.OpenText(t.file.fromStart())
	if err != nil {
		return nil, faultAt(t.file.Name, 0, "%v", err)
	}
	if t.encoding == "" {
		return text, nil
	}
	encoding, err := htmlindex.Get(t.encoding)
	if err != nil {
		return nil, fmt.Errorf("there is no encoding %.40q: give one such as utf-8, windows-1252, iso-8859-2 or shift_jis", t.encoding)
	}
	if name, _ := htmlindex.Name(encoding); strings.HasPrefix(name, "utf-") { // these are found out anyway
		return text, nil
	}
	return encoding.NewDecoder().Reader(text), nil
}

func (t *delimited) Columns() []Column { return t.columns }

func (t *delimited) Each(ctx context.Context, use func(*Row) error) error {
	text, err := t.text()
	if err != nil {
		return err
	}
	s, letters := newScanner(t.file.Name, text, t.separator), lettering{table: t}
	for n := 1; n%4096 != 0 || ctx.Err() == nil; n++ {
		row, err := s.next()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if err := letters.settle(row, s.raw); err != nil {
			return err
		}
		if t.quotesAll && !slices.ContainsFunc(row.Cells, func(c Cell) bool { return c.Kind == Bare }) {
			for i, cell := range row.Cells {
				row.Cells[i] = Cell{Bare, trimmed(cell.Data)}
			}
		}
		if row.Line <= t.line || !slices.ContainsFunc(row.Cells, isFilled) {
			continue
		}
		if err := t.square(row); err != nil {
			return err
		}
		if err := use(row); err != nil {
			return err
		}
	}
	return context.Cause(ctx)
}

// isFilled leaves out the mark with which DOS ended a file.
func isFilled(c Cell) bool { return c.Kind == Quoted || len(c.Data) > 0 && string(c.Data) != "\x1a" }

// square gives a row exactly the header's columns.
func (t *delimited) square(row *Row) error {
	width := len(t.header)
	if len(row.Cells) < width || slices.ContainsFunc(row.Cells[width:], func(c Cell) bool { return len(c.Data) > 0 }) {
		return faultAt(t.file.Name, row.Line, "the row has %s, and the header on line %d has %d; put quotes around a cell that holds %q, and give every row all its separators",
			words.Count(len(row.Cells), "cell"), t.line, width, t.separator)
	}
	row.Cells = row.Cells[:width]
	isHeading := func(c Cell, heading string) bool {
		return (c.Kind == Bare || t.quotesAll) && string(bytes.TrimPrefix(c.Data, []byte("\ufeff"))) == heading
	}
	if width > 1 && slices.EqualFunc(row.Cells, t.header, isHeading) {
		return faultAt(t.file.Name, row.Line, "the header is repeated, as if two files were joined; remove this line, or load the files side by side")
	}
	return nil
}

// lettering finds out whether a file is UTF-8 or Windows-1252, by its first letter past ASCII.
type lettering struct {
	table              *delimited
	utf8Line, ansiLine int
}

func (l *lettering) settle(row *Row, raw []byte) error {
	name, isValid := l.table.file.Name, utf8.Valid(raw)
	switch {
	case isValid && (l.table.encoding != "" || l.utf8Line > 0 || !bytes.ContainsFunc(raw, func(r rune) bool { return r >= utf8.RuneSelf })):
		return nil
	case isValid:
		l.utf8Line = row.Line
	case l.table.encoding != "":
		return faultAt(name, row.Line, "the text is not %s; give the right --encoding", l.table.encoding)
	case l.ansiLine == 0:
		l.ansiLine = row.Line
		if warning := "the file is not UTF-8, and was read as Windows-1252; if letters look wrong, give --encoding"; !slices.Contains(l.table.file.Warnings, warning) {
			l.table.file.Warnings = append(l.table.file.Warnings, warning)
		}
	}
	if l.utf8Line > 0 && l.ansiLine > 0 {
		return faultAt(name, row.Line, "line %d is UTF-8, and line %d is not; save the whole file in one encoding, or give --encoding", l.utf8Line, l.ansiLine)
	}
	for i := 0; !isValid && i < len(row.Cells); i++ {
		if row.Cells[i].Data = fromANSI(row.Cells[i].Data); bytes.ContainsRune(row.Cells[i].Data, utf8.RuneError) {
			return faultAt(name, row.Line, "the text is neither UTF-8 nor Windows-1252; name its encoding with --encoding")
		} else if row.Cells[i].Kind == Bare {
			row.Cells[i].Data = trimmed(row.Cells[i].Data)
		}
	}
	return nil
}

func fromANSI(text []byte) []byte {
	decoded, _ := charmap.Windows1252.NewDecoder().Bytes(text) // what it lacks becomes U+FFFD
	return decoded
}
