package infer

import (
	"bytes"
	"context"
	"errors"
	"regexp"
	"slices"
	"strings"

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
	doubt      string
	filled     int64
	isDeclared bool
	// isBig is for an integer past 2^53, and isNested for an object or a list.
	isBig, isNested bool
	words           *profile
	// distinct holds the hash of each cell, until one is repeated.
	distinct map[uint64]struct{}
	// holds lists the sheets among whose keys every cell is.
	holds []*sheet
}

func newField(column tabular.Column) *field {
	f := &field{heading: column.Name, isDeclared: column.Type != nil, words: newProfile(), distinct: map[uint64]struct{}{}}
	if column.Type != nil {
		f.fitting = append(f.fitting, *column.Type)
		if column.Type.Scalar == catalog.String {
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
				f.fitting = slices.DeleteFunc(f.fitting, func(t catalog.PropertyType) bool {
					var err error
					scratch, err = in.reader.Append(scratch[:0], i, cell, &t)
					return !f.takes(t, cell, scratch, err)
				})
			}
		}
		return nil
	})
}

func (f *field) note(text []byte) {
	if f.filled++; !f.words.freeText {
		f.words.add(patch.AppendText(nil, string(text)), 1)
	}
	if f.distinct != nil {
		if f.distinct[xxh3.Hash(text)] = struct{}{}; int64(len(f.distinct)) < f.filled {
			f.distinct = nil
		}
	}
}

// takes reports whether a type is a sensible one for a cell, given what the cell was read as.
func (f *field) takes(t catalog.PropertyType, cell tabular.Cell, raw []byte, err error) bool {
	if errors.Is(err, tabular.ErrAmbiguous) && f.doubt == "" {
		f.doubt = err.Error()
	}
	if err != nil {
		return false
	}
	v, err := value.FromJSON(raw, t)
	f.isBig = f.isBig || v.IsBigInt()
	isNumeral := len(bytes.Trim(cell.Data, "0123456789.- ")) == 0 && !bytes.Contains(cell.Data[min(1, len(cell.Data)):], []byte("-")) && bytes.Count(cell.Data, []byte(".")) < 2
	switch {
	case err != nil:
		return false
	case t.Scalar == catalog.String && !t.List:
		return true
	case t.List:
		return t.Unit() == "" || bytes.ContainsAny(cell.Data, `"`) || len(cell.Data) == len("[]")
	case t.Scalar == catalog.JSON:
		f.isNested = f.isNested || raw[0] == '{' || raw[0] == '['
		return cell.Kind >= tabular.Text || raw[0] == '{' || raw[0] == '['
	case t.Scalar == catalog.Bool:
		return !isNumeral && (len(cell.Data) > 1 || bytes.ContainsAny(cell.Data, "YN"))
	case t.Unit() != "":
		return !isNumeral && (t.Scalar == catalog.DateTime || !bytes.Contains(cell.Data, []byte(":")))
	}
	// A string of a format that has numbers is meant as text, and a plus starts a telephone number.
	return cell.Kind != tabular.Text && !bytes.HasPrefix(cell.Data, []byte("+")) && (t.Scalar == catalog.F64 || !bytes.ContainsAny(raw, ".eE"))
}

func (f *field) best() catalog.PropertyType {
	if f.filled == 0 && !f.isDeclared || len(f.fitting) == 0 {
		return catalog.PropertyType{Scalar: catalog.String}
	}
	// Any text is Json in a format that has types, so that comes last there.
	if last := f.fitting[len(f.fitting)-1]; f.fitting[0].Scalar == catalog.JSON && last.Scalar == catalog.String && !f.isNested {
		return last
	}
	return f.fitting[0]
}

var keyLike = regexp.MustCompile(`(?i)(^|[^a-z])(id|key|code|uuid|slug|handle|number|no|sku|iata|isbn)$|[a-z](Id|ID)$`)

func (s *sheet) choosePrimary() {
	candidates := slices.DeleteFunc(slices.Clone(s.fields), func(f *field) bool {
		t := f.best()
		return f.distinct == nil || f.filled < max(s.count, 1) || t.List || t.Scalar != catalog.String && t.Scalar != catalog.I32 && t.Scalar != catalog.I64
	})
	for _, isLikely := range []func(*field) bool{
		func(f *field) bool { return tabular.Fold(f.heading) == catalog.RowColumn },
		func(f *field) bool { return keyLike.MatchString(f.heading) },
		func(f *field) bool { return f == s.fields[0] || tabular.Fold(f.heading) == "name" },
	} {
		if i := slices.IndexFunc(candidates, isLikely); i >= 0 {
			s.primary = candidates[i]
			break
		}
	}
	for _, f := range s.fields {
		if f != s.primary {
			f.distinct = nil
		}
	}
}

var endLike = map[string]int{"from": 0, "src": 0, "source": 0, "origin": 0, "start": 0, "to": 1, "dst": 1, "target": 1, "destination": 1, "dest": 1, "end": 1}

// findKeys looks for the columns that hold the keys of other sheets. Small numbers do so by chance, so
// those need a name that says so too.
func (s *sheet) findKeys(ctx context.Context, all []*sheet) error {
	left := 0
	for _, f := range s.fields {
		for _, other := range all {
			folded := tabular.Fold(f.heading)
			_, isEnd := endLike[folded]
			if other != s && other.primary != nil && f.filled == max(s.count, 1) && folded != catalog.RowColumn && (f.best().Scalar == catalog.String ||
				isEnd || keyLike.MatchString(f.heading) || strings.Contains(folded, tabular.Fold(other.name))) {
				f.holds, left = append(f.holds, other), left+1
			}
		}
	}
	for _, in := range s.inputs {
		if left == 0 {
			break
		}
		if err := in.source.Each(ctx, func(row *tabular.Row) error {
			for i, f := range in.fields {
				if f != nil && len(f.holds) > 0 {
					hash := xxh3.Hash(in.reader.Name(row.Cells[i]))
					f.holds = slices.DeleteFunc(f.holds, func(other *sheet) bool { _, has := other.primary.distinct[hash]; return !has })
				}
			}
			return nil
		}); err != nil {
			return err
		}
	}
	if s.ends = slices.DeleteFunc(slices.Clone(s.fields), func(f *field) bool { return len(f.holds) == 0 }); len(s.ends) < 2 || s.kind == catalog.Node {
		s.ends = nil
		return nil
	}
	rank := func(f *field) int {
		if end, isEnd := endLike[tabular.Fold(f.heading)]; isEnd {
			return end
		}
		return len(endLike)
	}
	slices.SortStableFunc(s.ends, func(a, b *field) int { return rank(a) - rank(b) })
	if s.ends = s.ends[:2]; rank(s.ends[0]) == 1 {
		slices.Reverse(s.ends)
	}
	return nil
}

// target prefers the sheet that the column is named after, and then the one with the fewest rows.
func (f *field) target() *sheet {
	return slices.MinFunc(f.holds, func(a, b *sheet) int {
		isNamed := func(s *sheet) bool {
			return strings.Contains(tabular.Fold(f.heading), tabular.Fold(s.name)) || tabular.Fold(f.heading) == tabular.Fold(s.primary.heading)
		}
		switch {
		case isNamed(a) == isNamed(b):
			return int(a.count - b.count)
		case isNamed(a):
			return -1
		}
		return 1
	})
}
