package applier

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/applier/internal/infer"
	"github.com/warpschema/warpschema/applier/internal/rows/load"
	"github.com/warpschema/warpschema/applier/internal/rows/table"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/planner"
)

// Format is a kind of data file.
type Format string

// The formats.
const (
	// JSONL has a line for each node or edge, which names its type. The others are tables.
	JSONL Format = "jsonl"
	// CSV may have any separator.
	CSV Format = "csv"
	TSV Format = "tsv"
	// FlatJSON is objects whose members are columns, one to a line or in an array.
	FlatJSON Format = "json"
	Parquet  Format = "parquet"
	Arrow    Format = "arrow"
)

// TableOptions say how to read tables. With the zero value, all is found out from the files.
type TableOptions struct {
	// Type is that of the rows. Without it, each file must be called after its type.
	Type   string
	Format Format
	// Map gives the property of a column, or "id", "from" or "to". IgnoreUnknown passes over one that has none.
	Map           map[string]string
	IgnoreUnknown bool
	// Null holds the texts that stand for no value, as an empty cell does.
	Null      []string
	Separator rune
	// Encoding is a name that browsers know, such as "iso-8859-2".
	Encoding string
	// DateFormat gives the order of a date in numbers: dmy, mdy, ymd, or a pattern such as DD.MM.YYYY.
	DateFormat string
	// Decimal is '.' or ','.
	Decimal rune
	// Round takes the nearest value where a time or a decimal is finer than its type.
	Round bool
}

func (o *TableOptions) internal() (table.Options, error) {
	if o == nil {
		return table.Options{}, nil
	}
	if !slices.Contains([]Format{"", JSONL, CSV, TSV, FlatJSON, Parquet, Arrow}, o.Format) {
		return table.Options{}, fmt.Errorf("there is no format %q: use jsonl, csv, tsv, json, parquet or arrow", o.Format)
	}
	return table.Options{
		Type: o.Type, Format: table.Format(o.Format), Map: o.Map, IgnoreUnknown: o.IgnoreUnknown, Null: o.Null,
		Separator: o.Separator, Encoding: o.Encoding, DateFormat: o.DateFormat, Decimal: o.Decimal, Round: o.Round,
	}, nil
}

// reading takes inputs into a load.
type reading struct {
	*Graph
	lines    *load.Load
	options  table.Options
	remote   string
	schema   *catalog.Catalog // read for the first table
	warnings []LineError
	tables   []*table.Bound
}

// checkMap refuses a mapping that did nothing, since its column is probably misspelt.
func (r *reading) checkMap() error {
	for _, column := range slices.Sorted(maps.Keys(r.options.Map)) {
		if !slices.ContainsFunc(r.tables, func(t *table.Bound) bool { return t.Meets(column, r.options.Map[column]) }) {
			return fmt.Errorf("--map %s=%s: no table has a column %.60[1]q; give its heading, or leave this out", column, r.options.Map[column])
		}
	}
	return nil
}

func (r *reading) read(ctx context.Context, input Input) error {
	if input.Reader == nil {
		return fmt.Errorf("the input %q has no Reader; give it one, or leave it out", input.Name)
	}
	file, err := table.Sniff(input.Name, input.Reader, r.options.Format)
	if err != nil {
		return err
	}
	defer file.Close()
	if file.Format == table.JSONL {
		if r.options.Type != "" && r.options.Format == "" {
			r.warnings = append(r.warnings, LineError{diag.Position{File: input.Name}, "the lines name their own types, so --type was not used; if they are flat objects, add --format json"})
		}
		return r.lines.Read(ctx, input.Name, file.Stream())
	}
	if r.schema == nil {
		if r.schema, err = r.schemaOf(ctx, r.remote); err != nil {
			return err
		}
	}
	t, err := table.TypeOf(r.schema, r.options.Type, input.Name)
	if err != nil && r.mayBeBrokenJSONL(file) {
		return r.lines.Read(ctx, input.Name, file.Stream())
	} else if err != nil {
		return err
	}
	rows, err := file.Bind(ctx, t, r.options)
	if err == nil {
		r.tables = append(r.tables, rows)
		err = r.lines.ReadTable(ctx, input.Name, rows)
	}
	for _, warning := range file.Warnings {
		r.warnings = append(r.warnings, LineError{diag.Position{File: input.Name}, warning})
	}
	return err
}

// mayBeBrokenJSONL reports whether nothing but its content says that a file is a table. The reader
// of JSONL then says best what is wrong.
func (r *reading) mayBeBrokenJSONL(file *table.File) bool {
	named := table.FormatOfName(file.Name)
	return r.options.Type == "" && r.options.Format == "" && (file.Format == table.FlatJSON || file.Format == table.CSV && named != table.CSV && named != table.TSV)
}

// tableRefusal gives the result for a fault of a table, or nil for any other error.
func tableRefusal(err error) (*LoadResult, error) {
	fault, ok := errors.AsType[*table.Error](err)
	if !ok {
		return nil, err
	}
	result := &LoadResult{Warnings: []LineError{}, Errors: []LineError{LineError(*fault)}, Violations: []planner.Violation{}}
	if errors.Is(err, table.ErrColumns) {
		return result, fmt.Errorf("%w: %w", ErrRefused, result.Errors[0])
	}
	return result, result.Errors[0]
}

// InferTables proposes a schema that tables load into. It needs no store.
func InferTables(ctx context.Context, inputs []Input, options TableOptions) (*InferResult, error) {
	settings, err := options.internal()
	if err != nil {
		return nil, err
	}
	var files []*table.File
	var names []string
	for _, input := range inputs {
		if input.Reader == nil {
			return nil, fmt.Errorf("the input %q has no Reader; give it one, or leave it out", input.Name)
		}
		file, err := table.Sniff(input.Name, input.Reader, settings.Format)
		if err != nil {
			return nil, err
		}
		defer file.Close()
		files, names = append(files, file), append(names, filepath.Base(input.Name))
	}
	schema, err := infer.FromTables(ctx, files, settings)
	if err != nil {
		return nil, err
	}
	return &InferResult{Source: schema.Text("Inferred from " + strings.Join(names, ", ") + "."), Undeclared: []Untyped{}}, nil
}
