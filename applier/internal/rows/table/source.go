// Package table reads files of rows and columns, however they were saved, and binds them to a type.
package table

import (
	"context"
	"fmt"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/grammar/diag"
)

// The limits of a table.
const (
	maxColumns = 10_000
	maxRow     = 64 << 20
)

// Format is a kind of file.
type Format string

// The formats. The zero Format is found out from the content.
const (
	JSONL Format = "jsonl"
	CSV   Format = "csv"
	TSV   Format = "tsv"
	// FlatJSON is objects whose members are columns, one to a line or in an array.
	FlatJSON Format = "json"
	Parquet  Format = "parquet"
	Arrow    Format = "arrow"
)

// Options settle what a file leaves open. Each is as in applier.TableOptions.
type Options struct {
	Type          string
	Format        Format
	Map           map[string]string
	IgnoreUnknown bool
	Null          []string
	Separator     rune
	Encoding      string
	DateFormat    string
	Decimal       rune
	Round         bool
}

// Source is a table that can be read again, even during a read.
type Source interface {
	Columns() []Column
	// Each gives the rows in order. One is valid until use returns. A fault of the file is an *Error.
	Each(ctx context.Context, use func(*Row) error) error
}

// Column is a heading.
type Column struct {
	Name string
	// Type is set if the format declares one that we have too.
	Type *catalog.PropertyType
}

// Row has a cell for each column.
type Row struct {
	// Line is where it starts in a text file, and else its number, from 1.
	Line  int
	Cells []Cell
}

// Cell is a value as its file has it.
type Cell struct {
	Kind CellKind
	Data []byte
}

// CellKind says how far a cell's data can be taken at its word.
type CellKind uint8

// The kinds of cell.
const (
	// Absent leaves a row's value as it is, and Null clears it.
	Absent CellKind = iota
	Null
	// Bare is text of a text file, less its padding. It may be a word for no value.
	Bare
	// Quoted is text of a text file that was set in quotes to keep it as it is.
	Quoted
	// Text is a string of a format that has types. A Json property takes it as JSON, if it is that.
	Text
	// JSONString is a string within JSON, without its quotes. To a Json property it is always a string.
	JSONString
	// Bytes is binary data, or text of a writer that does not say so.
	Bytes
	// JSON is any other value of such a format, as an export spells it.
	JSON
)

// IsString reports whether a format that has numbers gives the cell as a string.
func (k CellKind) IsString() bool { return k == Text || k == JSONString || k == Bytes }

// jsonCell takes valid JSON with no space around it.
func jsonCell(raw []byte) Cell {
	switch raw[0] {
	case 'n':
		return Cell{Kind: Null}
	case '"':
		text, _ := jsontext.AppendUnquote([]byte{}, raw)
		return Cell{JSONString, text}
	}
	return Cell{JSON, raw}
}

// Error is a fault that leaves the rest of a file in doubt. Its message gives the cause and the remedy.
type Error struct {
	Pos     diag.Position
	Message string
}

func (e *Error) Error() string { return e.Pos.String() + ": " + e.Message }

func faultAt(name string, line int, format string, args ...any) *Error {
	return &Error{diag.Position{File: name, Line: line}, fmt.Sprintf(format, args...)}
}
