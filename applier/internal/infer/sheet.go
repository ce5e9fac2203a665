package infer

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"unicode/utf8"

	"github.com/zeebo/xxh3"

	tabular "github.com/warpschema/warpschema/applier/internal/rows/table"
	"github.com/warpschema/warpschema/applier/internal/value"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/warp/patch"
)

// sheet is the files that are to be one type.
type sheet struct {
	*table
	stem    string
	kind    catalog.Kind // as an export's file name has it, or ""
	inputs  []sheetInput
	fields  []*field
	primary *field
	// ends holds the two fields that make it an edge type.
	ends []*field
	// joins holds the sheets of the nodes at each end.
	joins [2][]*sheet
}

type sheetInput struct {
	source tabular.Source
	reader *tabular.Reader
	fields []*field
}

// field is what the cells of a column have shown.
type field struct {
	heading string
	// fitting holds the types that every cell so far can be read as, the best first.
	fitting []catalog.PropertyType
	// doubt says why a better type may have been lost.
	doubt string
	// blank counts those of the filled cells that are a value only as text.
	filled, blank int64
	declared      *catalog.PropertyType
	isUnnamed     bool
	// isBig is for an integer past 2^53, and isNested for an object or a list.
	isBig, isNested bool
	// isRespelled says that some number is not written as JSON has it.
	isRespelled bool
	// endTypes holds the cells of a column in which an export names the types of an end.
	endTypes map[string]bool
	words    *profile
	// distinct holds the hash of each cell, until one is repeated.
	distinct map[uint64]struct{}
	// holds lists the sheets among whose keys every cell is.
	holds []*sheet
}

func newField(heading string, column tabular.Column) *field {
	f := &field{heading: heading, declared: column.Type, isUnnamed: column.Name == "", words: newProfile(), distinct: map[uint64]struct{}{}}
	if column.Type != nil {
		if f.fitting = append(f.fitting, *column.Type); column.Type.Scalar == catalog.Blob || column.Type.Scalar == catalog.String && !column.Type.List {
			return f
		}
	}
	for _, isList := range []bool{false, true} {
		for _, s := range candidates[:len(candidates)-2] {
			f.fitting = append(f.fitting, catalog.PropertyType{Scalar: s, List: isList})
		}
	}
	f.fitting = append(f.fitting, catalog.PropertyType{Scalar: catalog.String, List: true}, catalog.PropertyType{Scalar: catalog.JSON}, catalog.PropertyType{Scalar: catalog.String})
	return f
}

// survey reads every row once.
func (s *sheet) survey(ctx context.Context, in sheetInput) error {
	var scratch []byte
	return in.source.Each(ctx, func(row *tabular.Row) error {
		s.count++
		for i, cell := range row.Cells {
			if f := in.fields[i]; f != nil && !in.reader.IsEmpty(cell) {
				f.note(in.reader.Name(cell))
				f.narrow(in.reader, i, cell, &scratch)
			}
		}
		return nil
	})
}

// settle reads the cells again as a load will, which takes no hint of a spelling from a column of text.
func (s *sheet) settle(ctx context.Context, options tabular.Options) error {
	styled := func() (count int) {
		for _, f := range s.fields {
			if tabular.HasStyle(f.best()) {
				count++
			}
		}
		return count
	}
	var scratch []byte
	for before := -1; before != styled(); {
		before = styled()
		for _, in := range s.inputs {
			if !in.reader.HasLookedAhead() {
				continue
			}
			reader, err := tabular.NewReader(ctx, in.source, options, func(i int) bool { return in.fields[i] != nil && tabular.HasStyle(in.fields[i].best()) })
			if err == nil {
				err = in.source.Each(ctx, func(row *tabular.Row) error {
					for i, f := range in.fields {
						if f != nil && tabular.HasStyle(f.best()) && !reader.IsEmpty(row.Cells[i]) {
							f.narrow(reader, i, row.Cells[i], &scratch)
						}
					}
					return nil
				})
			}
			if err != nil {
				return err
			}
		}
	}
	return nil
}

var wordsForNone = []string{"n/a", "N/A", "NA", "#N/A", "NULL", "null", "None", `\N`, "-", "?", "#DIV/0!", "#VALUE!"}

func (f *field) note(text []byte) {
	if f.filled++; !f.words.freeText {
		f.words.add(patch.AppendText(nil, string(text)), 1)
	}
	if bare := bytes.Trim(text, " \t\r\n\u00a0"); len(bare) == 0 || string(bare) == "null" {
		f.blank++
	}
	if f.doubt == "" && len(text) <= len("#DIV/0!") && slices.Contains(wordsForNone, string(text)) {
		f.doubt = fmt.Sprintf("it has %q; if that stands for no value, give it to --null", text)
	}
	if f.endTypes != nil {
		f.endTypes[string(text)] = true
	}
	if f.distinct != nil {
		canBeID := len(text) > 0 && text[0] != 1 && bytes.IndexByte(text, 0) < 0 && utf8.Valid(text)
		if f.distinct[xxh3.Hash(text)] = struct{}{}; int64(len(f.distinct)) < f.filled || !canBeID {
			f.distinct = nil
		}
	}
}

// narrow drops the types that a cell does not fit.
func (f *field) narrow(reader *tabular.Reader, column int, cell tabular.Cell, scratch *[]byte) {
	f.fitting = slices.DeleteFunc(f.fitting, func(t catalog.PropertyType) bool {
		raw, err := reader.Append((*scratch)[:0], column, cell, &t)
		if *scratch = raw; f.doubt == "" && (errors.Is(err, tabular.ErrAmbiguous) || errors.Is(err, tabular.ErrNeedsRounding)) {
			f.doubt = err.Error()
		}
		return err != nil || !f.takes(t, cell, raw)
	})
}

// takes reports whether a type is a sensible one for a cell, given what the cell was read as.
func (f *field) takes(t catalog.PropertyType, cell tabular.Cell, raw []byte) bool {
	v, err := value.FromJSON(raw, t)
	f.isBig = f.isBig || v.IsBigInt()
	isNumeral := func() bool {
		return len(bytes.Trim(cell.Data, "0123456789.- ")) == 0 && !bytes.Contains(cell.Data[min(1, len(cell.Data)):], []byte("-")) && bytes.Count(cell.Data, []byte(".")) < 2
	}
	switch {
	case err != nil:
		return false
	case t.Scalar == catalog.String && !t.List, f.declared != nil && t.Equal(*f.declared):
		return true
	case v.IsNull():
		return len(bytes.TrimSpace(cell.Data)) == 0
	case t.List:
		return t.Unit() == "" || bytes.ContainsAny(cell.Data, `"`) || len(cell.Data) == len("[]")
	case t.Scalar == catalog.JSON:
		f.isNested = f.isNested || raw[0] == '{' || raw[0] == '['
		return cell.Kind >= tabular.Text || raw[0] == '{' || raw[0] == '['
	case t.Scalar == catalog.Bool:
		return !isNumeral() && (len(cell.Data) > 1 || bytes.ContainsAny(cell.Data, "YN"))
	case t.Unit() != "":
		return !isNumeral() && (t.Scalar == catalog.DateTime || !bytes.Contains(cell.Data, []byte(":")))
	}
	f.isRespelled = f.isRespelled || !bytes.Equal(raw, cell.Data) || string(raw) == "-0"
	// A string of a format that has numbers is meant as text, and a plus starts a telephone number.
	return !cell.Kind.IsString() && !bytes.HasPrefix(cell.Data, []byte("+")) && (t.Scalar == catalog.F64 || !bytes.ContainsAny(raw, ".eE"))
}

func (f *field) best() catalog.PropertyType {
	if f.filled == f.blank && f.declared == nil || len(f.fitting) == 0 {
		return catalog.PropertyType{Scalar: catalog.String}
	}
	// Any text is Json in a format that has types, so that comes last there.
	first, last := f.fitting[0], f.fitting[len(f.fitting)-1]
	if first.Scalar == catalog.JSON && last.Scalar == catalog.String && !f.isNested && (f.declared == nil || f.declared.Scalar != catalog.JSON) {
		return last
	}
	return first
}
