package infer

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	tabular "github.com/warpschema/warpschema/applier/internal/rows/table"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/grammar"
	"github.com/warpschema/warpschema/internal/lazy"
)

// FromTables proposes a schema that some files load into: a type for each, or one for all if options name it.
func FromTables(ctx context.Context, files []*tabular.File, options tabular.Options) (*Schema, error) {
	var sheets []*sheet
	for _, file := range files {
		kind, stem := tabular.Stem(file.Name)
		name := cmp.Or(options.Type, singular(asTypeName(stem, "Table")))
		if kind != "" && options.Type == "" {
			name = asTypeName(stem, "Table")
		}
		name = asTypeName(name, "Table")
		i := slices.IndexFunc(sheets, func(s *sheet) bool { return s.name == name && (s.kind == kind || s.kind == "" || kind == "") })
		if i < 0 {
			i, sheets = len(sheets), append(sheets, &sheet{table: &table{name: name, isOfFiles: true}, stem: stem, kind: kind})
		}
		if err := sheets[i].add(ctx, file, options); err != nil {
			return nil, err
		}
	}
	for _, s := range sheets {
		if err := s.settle(ctx, options); err != nil {
			return nil, err
		}
		s.fields = slices.DeleteFunc(s.fields, func(f *field) bool { return f.isUnnamed && f.filled == 0 })
		s.choosePrimary()
	}
	for _, s := range sheets {
		if err := s.findKeys(ctx, sheets); err != nil {
			return nil, err
		}
	}
	// What an edge joins must be a node.
	for _, s := range sheets {
		for _, joined := range slices.Concat(s.joins[:]...) {
			if s.ends != nil {
				joined.ends = nil
			}
		}
	}
	schema := &Schema{}
	for _, s := range sheets {
		s.declare()
		schema.types = append(schema.types, s.table)
	}
	slices.SortStableFunc(schema.types, func(a, b *table) int { return -cmp.Compare(a.kind(), b.kind()) })
	schema.nameEnums()
	return schema, nil
}

func singular(name string) string {
	switch {
	case strings.HasSuffix(name, "ies") && len(name) > len("Movies"), name == "Cities":
		return strings.TrimSuffix(name, "ies") + "y"
	case strings.HasSuffix(name, "sses"), strings.HasSuffix(name, "xes"), strings.HasSuffix(name, "ches"):
		return strings.TrimSuffix(name, "es")
	case len(name) < 4 || strings.HasSuffix(name, "ss") || strings.HasSuffix(name, "us") || strings.HasSuffix(name, "is") || strings.HasSuffix(name, "ws"):
		return name
	}
	return strings.TrimSuffix(name, "s")
}

func (s *sheet) add(ctx context.Context, file *tabular.File, options tabular.Options) error {
	if file.Format == tabular.JSONL {
		return fmt.Errorf("%s is JSONL, whose lines need a schema already; if they are flat objects, add --format json", file.Name)
	}
	source, err := file.Open(ctx, options, nil)
	if err != nil {
		return err
	}
	in := sheetInput{source: source}
	if in.reader, err = tabular.NewReader(ctx, source, options, nil); err != nil {
		return err
	}
	for n, column := range source.Columns() {
		heading := tabular.Heading(source.Columns(), n)
		f := s.field(heading)
		switch {
		case heading == tabular.ReasonColumn:
		case f == nil:
			if f = newField(heading, column); s.kind == catalog.Edge && (heading == catalog.SrcTypeColumn || heading == catalog.DstTypeColumn) {
				f.endTypes = map[string]bool{}
			} else if s.kind != "" && heading == catalog.RowColumn { // an export's ids are text, whatever they look like
				f.fitting = []catalog.PropertyType{{Scalar: catalog.String}}
			}
			s.fields = append(s.fields, f)
		case slices.Contains(in.fields, f):
			return fmt.Errorf("%s: two columns are called %.60q; rename or remove one", file.Name, heading)
		}
		in.fields = append(in.fields, f)
	}
	s.inputs = append(s.inputs, in)
	err = s.survey(ctx, in)
	for _, warning := range file.Warnings {
		s.notes = append(s.notes, clipped(file.Name)+": "+warning+".")
	}
	return err
}

var wordStart = lazy.Regexp(`([a-z0-9])([A-Z])|([A-Z])([A-Z][a-z])`)

func endAmong(sheets []*sheet) (e end) {
	for _, s := range sheets {
		e.types = append(e.types, s.table)
	}
	return e
}

func (s *sheet) declare() {
	if s.key.Edge = s.ends != nil; s.key.Edge {
		s.from, s.to = endAmong(s.joins[0]), endAmong(s.joins[1])
		if from, to := s.ends[0].heading, s.ends[1].heading; !slices.Contains([]string{"from to", "src dst"}, tabular.Fold(from)+" "+tabular.Fold(to)) {
			s.annotations = " @columns(from=" + grammar.Quote(from) + ", to=" + grammar.Quote(to) + ")"
		}
	} else if s.primary == nil {
		s.notes = append(s.notes, "No column can be the key, so rows that are the same load as one, unless with --mode append.")
	}
	if name := tabular.Fold(s.name); s.kind == "" && !slices.Contains([]string{name, name + "s", name + "es", strings.TrimSuffix(name, "y") + "ies"}, tabular.Fold(s.stem)) && !strings.HasPrefix(s.stem, "<") {
		s.annotations += " @table(" + grammar.Quote(s.stem) + ")"
	}
	var fields []*field
	var wanted, headings []string
	for _, f := range s.fields {
		isID := tabular.Fold(f.heading) == catalog.RowColumn && f == s.primary
		if isID && !s.key.Edge {
			s.properties = append(s.properties, &property{name: catalog.RowColumn, key: catalog.RowColumn, verdict: verdict{PropertyType: catalog.PropertyType{Scalar: catalog.String}}, annotations: " @key"})
		} else if !isID && !slices.Contains(s.ends, f) {
			fields, headings = append(fields, f), append(headings, f.heading)
			wanted = append(wanted, s.asPropertyName(strings.ToLower(wordStart().ReplaceAllString(f.heading, "${1}${3}_${2}${4}"))))
		}
	}
	names, alike := distinct(wanted, headings, func(name string) string { return name }, "_"), map[string]int{}
	for _, name := range names {
		alike[tabular.Fold(name)]++
	}
	for i, f := range fields {
		p := &property{name: names[i], key: names[i], verdict: f.verdict(s)}
		if f == s.primary && !s.key.Edge {
			p.annotations = " @key"
		}
		if f.heading != p.name && (tabular.Fold(f.heading) != tabular.Fold(p.name) || alike[tabular.Fold(p.name)] > 1) {
			p.annotations += " @column(" + grammar.Quote(f.heading) + ")"
		}
		s.properties = append(s.properties, p)
	}
}

func (f *field) verdict(s *sheet) verdict {
	v := verdict{PropertyType: f.best()}
	v.Nullable = f.filled < s.count || s.count == 0 || f.blank > 0 && (v.Scalar != catalog.String || v.List)
	switch isText := v.Scalar == catalog.String && !v.List; {
	case f.filled == 0:
		v.notes = []string{"No row has a value."}
	case len(f.holds) > 0 && f != s.primary:
		v.notes = []string{"These are keys of " + f.target().name + ": consider an edge type."}
	case isText && f.doubt != "" && (f.declared == nil || f.declared.Scalar != catalog.String):
		v.notes = []string{"Kept as text, since " + f.doubt + "."}
	case isText && f != s.primary && f.blank == 0 && f.words.isClosedSet(f.heading):
		v.EnumValues, v.notes = slices.Sorted(maps.Keys(f.words.words)), f.words.enumNotes()
	case f.isBig && (v.Scalar == catalog.I64 || v.Scalar == catalog.U64):
		v.Encoding = catalog.Text
	}
	return v
}
