package table

import (
	"bufio"
	"context"
	"errors"
	"io"
	"runtime"

	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
)

// parquetFile reads a page of each column at a time. The library decodes what describes the file, but not
// the pages: it would allocate whatever a damaged count asks for.
type parquetFile struct {
	file    *File
	footer  format.FileMetaData
	columns []Column
	shapes  []*shape
	leaves  []*shape
}

func openParquet(f *File) (Source, error) {
	t, at := &parquetFile{file: f}, spot{file: f}
	return t, at.guarded(func() {
		t.readFooter()
		elements := t.footer.Schema[1:]
		for range t.footer.Schema[0].NumChildren.V {
			s := t.nextShape(&elements, levels{}, 0)
			t.shapes, t.columns = append(t.shapes, s), append(t.columns, Column{s.name, s.declared()})
		}
		expect(len(elements) == 0, "the columns are not all there")
		checkHasColumns(t.columns)
	})
}

func (t *parquetFile) readFooter() {
	const tail, maxFooter = 8, 256 << 20
	content := t.file.content
	expect(content.Size() >= 4+tail, "its footer is missing")
	end := readAt(content, content.Size()-tail, tail)
	if string(end[4:]) == "PARE" {
		refuse("the file is encrypted; write it again without that")
	}
	length := int64(unsigned(end[:4]))
	expect(string(end[4:]) == "PAR1" && length <= min(content.Size()-4-tail, maxFooter), "its footer is missing")
	must(thriftDecoder(thriftInput(io.NewSectionReader(content, content.Size()-tail-length, length))).Decode(&t.footer))
	if t.footer.EncryptionAlgorithm.Value != nil {
		refuse("the file is encrypted; write it again without that")
	}
}

func readAt(content *io.SectionReader, offset, length int64) []byte {
	expect(offset >= 0 && length >= 0 && length <= content.Size()-offset, "a part of it is missing")
	data := make([]byte, length)
	_, err := io.ReadFull(io.NewSectionReader(content, offset, length), data)
	must(err)
	return data
}

func thriftDecoder(in *bufio.Reader) *thrift.Decoder {
	return thrift.NewDecoder(new(thrift.CompactProtocol).NewReader(in))
}

func thriftInput(r io.Reader) *bufio.Reader { return bufio.NewReader(shallow{r}) }

// shallow fails a caller that has recursed far. Thrift's decoder would go on until the stack overflows.
type shallow struct{ io.Reader }

func (s shallow) Read(p []byte) (int, error) {
	const deepest = 2000
	if runtime.Callers(deepest, make([]uintptr, 1)) > 0 {
		return 0, errors.New("its description is nested without end")
	}
	return s.Reader.Read(p)
}

func (t *parquetFile) Columns() []Column { return t.columns }

func (t *parquetFile) Each(ctx context.Context, use func(*Row) error) error {
	at, row, cursors := spot{file: t.file}, Row{Cells: make([]Cell, len(t.columns))}, make(cursors, len(t.leaves))
	var scratch []byte
	readRow := func() {
		scratch = scratch[:0]
		for i, s := range t.shapes {
			at.column = i + 1
			row.Cells[i] = cursors.cell(s, &scratch)
		}
		at.column = 0
	}
	for _, group := range t.footer.RowGroups {
		at.row = row.Line + 1
		if err := at.guarded(func() {
			expect(len(group.Columns) == len(cursors) && group.NumRows >= 0, "a group of rows has the wrong size")
			for i := range cursors {
				cursors[i].start(t.file.content, t.leaves[i], &group.Columns[i])
			}
		}); err != nil {
			return err
		}
		for range group.NumRows {
			if row.Line++; row.Line%1024 == 0 && ctx.Err() != nil {
				return context.Cause(ctx)
			}
			at.row = row.Line
			if err := at.guarded(readRow); err != nil {
				return err
			} else if err := use(&row); err != nil {
				return err
			}
		}
		if err := at.guarded(cursors.expectEnd); err != nil {
			return err
		}
	}
	return nil
}

// cursors has one for each leaf of the schema.
type cursors []cursor

func (cs cursors) expectEnd() {
	for i := range cs {
		expect(!cs[i].hasMore(), "a column has more rows than its group")
	}
}

func (cs cursors) cell(s *shape, scratch *[]byte) Cell {
	c := &cs[s.firstLeaf]
	switch {
	case c.definition() < s.present:
		cs.skip(s)
		return Cell{Kind: Null}
	case s.kind == leafShape:
		return s.form.cell(scratch, c.take())
	}
	start := len(*scratch)
	*scratch = cs.appendJSON(*scratch, s)
	return Cell{JSON, (*scratch)[start:]}
}

// skip passes over a null or an empty list, which has one entry in each leaf below it.
func (cs cursors) skip(s *shape) {
	for i := s.firstLeaf; i < s.endLeaf; i++ {
		cs[i].skip()
	}
}

// appendJSON puts a value together again from the leaves, by their levels.
func (cs cursors) appendJSON(dst []byte, s *shape) []byte {
	checkRowSize(len(dst))
	c, brackets := &cs[s.firstLeaf], "{}"
	switch {
	case c.definition() < s.present:
		cs.skip(s)
		return append(dst, "null"...)
	case s.kind == leafShape:
		return s.form.appendJSON(dst, c.take())
	case s.kind == structShape:
		dst = append(dst, '{')
		for _, child := range s.children {
			dst = append(cs.appendJSON(append(dst, child.member...), child), ',')
		}
		return append(dst[:len(dst)-1], '}')
	case s.kind == listShape:
		brackets = "[]"
	}
	if c.definition() < s.item.definition {
		cs.skip(s)
		return append(dst, brackets...)
	}
	dst = append(dst, brackets[0])
	for more := true; more; more = c.repetition() >= s.item.repetition {
		if start := len(dst); s.kind == mapShape {
			dst = asMemberName(cs.appendJSON(dst, s.children[0]), start)
		}
		dst = append(cs.appendJSON(dst, s.children[len(s.children)-1]), ',')
	}
	return append(dst[:len(dst)-1], brackets[1])
}
