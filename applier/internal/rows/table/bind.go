package table

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/warpschema/warpschema/applier/internal/jsonl"
	"github.com/warpschema/warpschema/applier/internal/rows"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/internal/lazy"
)

// The names of what is no property.
const (
	From             = "from"
	To               = "to"
	fromType, toType = "from_type", "to_type"
	// ReasonColumn is that of a file of rejects. A load passes it over.
	ReasonColumn = "(rejected because)"
)

// Fold gives what two spellings of a name have in common: its letters and digits, in lower case and without accents.
func Fold(name string) string {
	return strings.Map(func(r rune) rune {
		if !unicode.IsLetter(r) && !unicode.IsDigit(r) {
			return -1
		}
		return unicode.ToLower(r)
	}, norm.NFKD.String(name))
}

// Stem gives a file's name without its directory and extensions, and the kind that an export puts before it.
func Stem(file string) (kind catalog.Kind, stem string) {
	stem = strings.TrimSuffix(filepath.Base(file), ".gz")
	stem = strings.TrimSuffix(stem, path.Ext(stem))
	if parts := exportedName().FindStringSubmatch(stem); parts != nil {
		return catalog.Kind(parts[1]), parts[2]
	}
	return "", stem
}

var exportedName = lazy.Regexp(`^(node|edge)-([A-Z]\w*)(?:-\d+)?$`)

// Heading gives a column's name or, if it has none, one by its place.
func Heading(columns []Column, i int) string {
	return cmp.Or(columns[i].Name, "column "+strconv.Itoa(i+1))
}

// TypeOf gives the type that is named or, with no name, the one that a file is called after.
func TypeOf(c *catalog.Catalog, name, file string) (*catalog.Type, error) {
	if name != "" {
		return rows.FindRowType(c, name)
	}
	kind, stem := Stem(file)
	if kind != "" {
		return rows.FindType(c, kind, stem)
	}
	for _, spellings := range []func(t *catalog.Type) []string{
		func(t *catalog.Type) []string { return []string{annotation(t.Annotations, "table", "")} },
		func(t *catalog.Type) []string { return []string{t.Name} },
		func(t *catalog.Type) []string {
			return []string{t.Name + "s", t.Name + "es", strings.TrimSuffix(t.Name, "y") + "ies"}
		},
	} {
		found := slices.DeleteFunc(slices.Clone(c.Types), func(t *catalog.Type) bool {
			return t.Kind == catalog.Interface || !slices.ContainsFunc(spellings(t), func(s string) bool { return s == stem || Fold(s) != "" && Fold(s) == Fold(stem) })
		})
		if len(found) == 1 {
			return found[0], nil
		}
	}
	return nil, rows.AsUnknownType(fmt.Errorf("%s is a table, and its name is that of no one type; say which it holds with --type", file))
}

// annotation gives the value of an annotation, or of one of its keywords.
func annotation(all []catalog.Annotation, name, keyword string) string {
	for _, a := range all {
		if a.Name == name && keyword != "" {
			return a.Kwargs[keyword]
		} else if a.Name == name && a.Value != nil {
			return *a.Value
		}
	}
	return ""
}

// Target is what a column fills: a property, or else the id or an end.
type Target struct {
	Name     string
	Property *catalog.Property
}

// naming finds the targets of a type's columns.
type naming struct {
	mapped        map[string]string
	exact, folded map[string]Target
	// declared holds the headings that the schema's @column and @columns give.
	declared map[string]Target
}

func namingOf(t *catalog.Type, mapped map[string]string) naming {
	n := naming{mapped: map[string]string{}, exact: map[string]Target{}, folded: map[string]Target{}, declared: map[string]Target{}}
	for column, name := range mapped {
		n.mapped[column], n.mapped[cmp.Or(Fold(column), column)] = name, name
	}
	roles := map[string]string{catalog.RowColumn: catalog.RowColumn}
	if t.Kind == catalog.Edge {
		maps.Copy(roles, map[string]string{
			From: From, catalog.SrcColumn: From, To: To, catalog.DstColumn: To,
			fromType: fromType, catalog.SrcTypeColumn: fromType, toType: toType, catalog.DstTypeColumn: toType,
		})
		for _, end := range []string{From, To} {
			n.declared[annotation(t.Annotations, "columns", end)] = Target{Name: end}
		}
	}
	for heading, role := range roles {
		n.exact[heading], n.folded[Fold(heading)] = Target{Name: role}, Target{Name: role}
	}
	ambiguous := map[string]bool{}
	for _, p := range t.Properties {
		target, folded := Target{p.Name, p}, Fold(p.Name)
		ambiguous[folded] = n.folded[folded].Property != nil
		n.exact[p.Name], n.folded[folded], n.declared[annotation(p.Annotations, "column", "")] = target, target, target
	}
	delete(n.declared, "")
	for _, heading := range slices.Sorted(maps.Keys(n.declared)) {
		n.folded[Fold(heading)] = cmp.Or(n.folded[Fold(heading)], n.declared[heading])
	}
	maps.DeleteFunc(n.folded, func(folded string, _ Target) bool { return ambiguous[folded] || folded == "" })
	return n
}

// target gives the zero Target for an unknown heading.
func (n naming) target(heading string) Target {
	if name, isMapped := n.mapping(heading); isMapped {
		return cmp.Or(n.exact[name], n.folded[Fold(name)])
	}
	return cmp.Or(n.declared[heading], n.exact[heading], n.folded[Fold(heading)])
}

func (n naming) mapping(heading string) (name string, isMapped bool) {
	if name, isMapped = n.mapped[heading]; !isMapped && Fold(heading) != "" {
		name, isMapped = n.mapped[Fold(heading)]
	}
	return name, isMapped
}

// Bound is a table whose columns are those of a type.
type Bound struct {
	Type *catalog.Type
	// Targets has the zero Target for a column that is passed over.
	Targets []Target

	file   *File
	names  naming
	source Source
	reader *Reader
}

// Bind opens a file as rows of a type.
func (f *File) Bind(ctx context.Context, t *catalog.Type, options Options) (*Bound, error) {
	names := namingOf(t, options.Map)
	source, err := f.Open(ctx, options, func(heading string) bool { return names.target(heading).Name != "" })
	if err != nil {
		return nil, err
	}
	b := &Bound{Type: t, file: f, names: names, source: source}
	if err := b.bind(names, options.IgnoreUnknown); err != nil {
		return nil, err
	}
	b.reader, err = NewReader(ctx, source, options, func(column int) bool {
		p := b.Targets[column].Property
		return p != nil && HasStyle(p.Type)
	})
	return b, err
}

// ErrColumns is wrapped by the error of a table whose columns are not those of its type.
var ErrColumns = errors.New("the columns do not fit")

func (b *Bound) refuse(column int, format string, args ...any) error {
	fault := faultAt(b.file.Name, 0, format, args...)
	if text, isText := b.source.(*delimited); isText {
		fault.Pos.Line, fault.Pos.Column = text.line, column+1
	}
	return fmt.Errorf("%w%.0w", fault, ErrColumns)
}

func (b *Bound) bind(names naming, ignoreUnknown bool) error {
	columns, taken := b.source.Columns(), map[Target]int{}
	for i, column := range columns {
		target := names.target(Heading(columns, i))
		mapped, isMapped := names.mapping(Heading(columns, i))
		first, isTaken := taken[target]
		switch {
		case target.Name == "" && isMapped:
			return b.refuse(i, "--map %s=%s: %v", column.Name, mapped, rows.UnknownProperty(b.Type, mapped))
		case target.Name != "" && isTaken && !isMapped && ignoreUnknown && isMappedColumn(names, columns[first].Name):
			target = Target{}
		case target.Name != "" && isTaken && isMapped && ignoreUnknown && !isMappedColumn(names, columns[first].Name):
			b.Targets[first], taken[target] = Target{}, i
		case target.Name != "" && isTaken:
			return b.refuse(i, "the columns %.60q and %.60q (%d and %d) are both %s; rename or remove one", columns[first].Name, column.Name, first+1, i+1, target.Name)
		case target.Name != "":
			taken[target] = i
		case column.Name == "" && !ignoreUnknown:
			target.Name = unnamed
		case !ignoreUnknown && column.Name != ReasonColumn:
			return b.refuse(i, "%v; name its property with --map, or pass it over with --ignore-unknown", rows.UnknownProperty(b.Type, column.Name))
		}
		b.Targets = append(b.Targets, target)
	}
	for _, end := range []string{From, To} {
		// A property may be called from or to. The end comes first, unless another column is that.
		if _, has := taken[Target{Name: end}]; !has && b.Type.Kind == catalog.Edge && len(columns) > 0 {
			i := slices.IndexFunc(b.Targets, func(t Target) bool { return t.Name == end })
			if i < 0 {
				return b.refuse(-1, "%s is an edge type, and no column is called %q; name the one with --map COLUMN=%[2]s", b.Type.Name, end)
			}
			b.Targets[i].Property = nil
		}
	}
	if len(taken) == 0 && len(columns) > 0 {
		return b.refuse(-1, "no column is a property of %s; check --type, and that the file has a header", b.Type.Name)
	}
	return nil
}

// unnamed is the target of a column with no heading, which must be empty.
const unnamed = "\x00"

func isMappedColumn(names naming, heading string) bool {
	_, isMapped := names.mapping(heading)
	return isMapped
}

// Each gives each row as a record, valid until use returns. A cell that cannot be read is a jsonl.Unreadable field.
func (b *Bound) Each(ctx context.Context, use func(*jsonl.Record) error) error {
	record := jsonl.Record{Edge: b.Type.Kind == catalog.Edge, Type: b.Type.Name}
	roles := map[string]*[]byte{catalog.RowColumn: &record.ID, From: &record.From, To: &record.To, fromType: &record.FromType, toType: &record.ToType}
	names, places := make([][]byte, len(b.Targets)), make([]*[]byte, len(b.Targets))
	for i, target := range b.Targets {
		names[i], places[i] = []byte(target.Name), roles[target.Name]
	}
	var values []byte
	return b.source.Each(ctx, func(row *Row) (err error) {
		record.Pos.Line, record.Fields, values = row.Line, record.Fields[:0], values[:0]
		for i, cell := range row.Cells {
			switch target := &b.Targets[i]; {
			case target.Property != nil && cell.Kind != Absent:
				start := len(values)
				if values, err = b.reader.Append(values, i, cell, &target.Property.Type); errors.Is(err, ErrAmbiguous) {
					fault := faultAt(b.file.Name, row.Line, "%s.%s: %v", b.Type.Name, target.Name, err)
					fault.Pos.Column = i + 1
					return fmt.Errorf("%w%.0w", fault, ErrColumns)
				} else if err != nil {
					values = jsonl.AppendUnreadable(values, err.Error(), cell.Data)
				}
				record.Fields = append(record.Fields, jsonl.Field{Name: names[i], Raw: values[start:]})
			case target.Property == nil && places[i] != nil:
				if *places[i] = b.reader.Name(cell); cell.Kind.IsString() && !utf8.Valid(cell.Data) {
					return &Error{diag.Position{File: b.file.Name, Line: row.Line, Column: i + 1}, fmt.Sprintf("%.60q is not UTF-8, so it names no row; convert it to text", cell.Data)}
				}
			case target.Name == unnamed && !b.reader.IsEmpty(cell):
				return b.refuse(i, "column %d has no heading, but line %d has a value there; name its property with --map 'column %[1]d=NAME', or pass it over with --ignore-unknown", i+1, row.Line)
			}
		}
		return use(&record)
	})
}

// Meets reports whether the table has the column of a mapping or, as a file of rejects does, its target already.
func (b *Bound) Meets(column, name string) bool {
	for i, target := range b.Targets {
		heading := Heading(b.source.Columns(), i)
		if heading == column || Fold(column) != "" && Fold(heading) == Fold(column) || target.Name != "" && target.Name == b.names.target(name).Name {
			return true
		}
	}
	return false
}

// IsDense reports whether every row has a cell in every column.
func (b *Bound) IsDense() bool { return b.file.Format != FlatJSON }
