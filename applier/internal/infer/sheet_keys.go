package infer

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/zeebo/xxh3"

	tabular "github.com/warpschema/warpschema/applier/internal/rows/table"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/internal/lazy"
)

var keyLike = lazy.Regexp(`(?i:(^|[^a-z])(id|key|code|uuid|slug|handle|number|no|sku|iata|isbn))$|[a-z](Id|ID)$`)

func (s *sheet) field(heading string) *field {
	if i := slices.IndexFunc(s.fields, func(f *field) bool { return f.heading == heading }); i >= 0 {
		return s.fields[i]
	}
	return nil
}

func (s *sheet) choosePrimary() {
	candidates := slices.DeleteFunc(slices.Clone(s.fields), func(f *field) bool {
		t := f.best()
		return f.distinct == nil || f.filled < max(s.count, 1) || t.List ||
			t.Scalar != catalog.String && (f.isRespelled || f.blank > 0 || !slices.Contains([]catalog.Scalar{catalog.I32, catalog.I64, catalog.U32, catalog.U64}, t.Scalar))
	})
	for _, isLikely := range []func(*field) bool{
		func(f *field) bool { return tabular.Fold(f.heading) == catalog.RowColumn },
		func(f *field) bool { return keyLike().MatchString(f.heading) },
		func(f *field) bool { return f == s.fields[0] || tabular.Fold(f.heading) == "name" },
	} {
		if i := slices.IndexFunc(candidates, isLikely); i >= 0 {
			s.primary = candidates[i]
			break
		}
	}
	// An export's ids are such even if there is no row, or if edges between different nodes share one.
	if id := s.field(catalog.RowColumn); s.kind != "" && id != nil && (s.count == 0 || s.kind == catalog.Edge) {
		s.primary = id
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
			if other != s && other.kind != catalog.Edge && other.primary != nil && f.filled == max(s.count, 1) && folded != catalog.RowColumn && (f.best().Scalar == catalog.String ||
				isEnd || keyLike().MatchString(f.heading) || strings.Contains(folded, tabular.Fold(other.name))) {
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
	if s.kind == catalog.Edge {
		return s.findExportedEnds(all)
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
	s.joins = [2][]*sheet{{s.ends[0].target()}, {s.ends[1].target()}}
	return nil
}

// findExportedEnds goes by the columns that an export gives an edge.
func (s *sheet) findExportedEnds(all []*sheet) error {
	nodes := slices.DeleteFunc(slices.Clone(all), func(other *sheet) bool { return other.kind == catalog.Edge })
	for i, headings := range [][]string{{catalog.SrcColumn, catalog.SrcTypeColumn}, {catalog.DstColumn, catalog.DstTypeColumn}} {
		end, types := s.field(headings[0]), s.field(headings[1])
		switch {
		case end == nil:
			return fmt.Errorf("the file of the edge type %s has no column %q; add it, or give the file another name", s.name, headings[0])
		case s.count == 0:
			s.joins[i] = nodes
		case types != nil:
			if s.joins[i] = slices.DeleteFunc(slices.Clone(nodes), func(other *sheet) bool { return !types.endTypes[other.name] }); len(s.joins[i]) < len(types.endTypes) {
				s.joins[i] = nil
			}
		case len(end.holds) > 0:
			s.joins[i] = []*sheet{end.target()}
		}
		if len(s.joins[i]) == 0 {
			return fmt.Errorf("no file has all the nodes that %s names in its column %q; give their files too", s.name, headings[0])
		}
		s.ends, s.fields = append(s.ends, end), slices.DeleteFunc(s.fields, func(f *field) bool { return f == types })
	}
	if s.count == 0 {
		s.notes = append(s.notes, "No row shows the types of the ends: narrow them.")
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
