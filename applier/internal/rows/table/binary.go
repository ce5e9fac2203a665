package table

import (
	"errors"
	"fmt"
	"runtime"

	"github.com/warpschema/warpschema/catalog"
)

// maxNesting bounds the lists and structs of a column.
const maxNesting = 64

// The readers of Parquet and Arrow, ours and the library's, stop at a fault by a panic, since any offset
// in such a file may be wrong. They run only inside guarded.

// refusal is the panic for a file that is sound, but not for us. It gives the cause and the remedy.
type refusal string

func refuse(format string, args ...any) { panic(refusal(fmt.Sprintf(format, args...))) }

// must leaves out the path to the fault that a library puts before its cause.
func must(err error) {
	for errors.Unwrap(err) != nil {
		err = errors.Unwrap(err)
	}
	if err != nil {
		panic(err)
	}
}

func expect(holds bool, otherwise string) {
	if !holds {
		panic(errors.New(otherwise))
	}
}

// spot is where a reader is. It has no row while it reads what describes the file.
type spot struct {
	file   *File
	row    int
	column int
}

// guarded gives a panic of read as an error at the spot.
func (at *spot) guarded(read func()) (err error) {
	defer func() {
		cause := recover()
		if cause == nil {
			return
		}
		if _, isBounds := cause.(runtime.Error); isBounds {
			cause = "a length or an offset is wrong"
		}
		fault := faultAt(at.file.Name, at.row, "the file is damaged or cut short (%.200v); copy or write it again", cause)
		if words, is := cause.(refusal); is {
			fault.Message = string(words)
		}
		fault.Pos.Column, err = at.column, fault
	}()
	read()
	return nil
}

func checkRowSize(size int) {
	if size > maxRow {
		refuse("the row is over the limit of 64 MiB; keep large values elsewhere")
	}
}

func checkShape(columns, depth int) {
	if columns > maxColumns || depth > maxNesting {
		refuse("the file has more than the limit of %d columns, or nests them more than %d deep; write fewer", maxColumns, maxNesting)
	}
}

func checkHasColumns(columns []Column) {
	if len(columns) == 0 {
		refuse("the file has no columns; write it again with some")
	}
}

func declared(s catalog.Scalar) *catalog.PropertyType {
	if s == "" {
		return nil
	}
	return &catalog.PropertyType{Scalar: s}
}
