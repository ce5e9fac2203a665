package applier

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/warpschema/warpschema/applier/internal/jsonl"
	"github.com/warpschema/warpschema/applier/internal/rows"
	"github.com/warpschema/warpschema/applier/internal/rows/export"
	"github.com/warpschema/warpschema/catalog"
)

// Row is a struct for one row of a node or edge type, as `schema generate --lang go` writes them. Its JSON
// names are id, the properties' and, for an edge, src and dst, with src_type and dst_type where an end may be
// of several types. It may leave properties out.
type Row interface {
	// SchemaType gives "node" or "edge", and the type's name.
	SchemaType() (kind, name string)
}

// Rows yields a type's rows in the order of Export. A row with a value that does not fit the schema
// or the struct comes with an error that names it, and the rest follow.
func Rows[T Row](s *Snapshot) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		var zero T
		reader, err := s.objects(zero)
		if err != nil {
			yield(zero, err)
			return
		}
		for i := range reader.Len() {
			if !yield(decodeRow[T](s, func() ([]byte, error) { return reader.At(i) })) {
				return
			}
		}
	}
}

// ErrNoRow means that Get or Blame found no row with the id.
var ErrNoRow = errors.New("there is no such row")

// Get gives the node that has an id.
func Get[T Row](s *Snapshot, id string) (row T, err error) {
	reader, err := s.objects(row)
	if err != nil {
		return row, err
	}
	return decodeRow[T](s, func() ([]byte, error) {
		if object, found, err := reader.Node(id); found || err != nil {
			return object, err
		}
		_, name := row.SchemaType()
		return nil, fmt.Errorf("%s %.80q: %w", name, id, ErrNoRow)
	})
}

func decodeRow[T Row](s *Snapshot, read func() ([]byte, error)) (row T, err error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.view == nil {
		return row, errClosed
	}
	object, err := read()
	if err = errors.Join(err, s.view.Err()); err != nil {
		return row, err
	}
	if err := json.Unmarshal(object, &row, fromExport); err != nil {
		return row, fmt.Errorf("the row %.80s does not fit a %T: %w", object, row, err)
	}
	return row, nil
}

// objects reads the columns that a struct has, so that one which is out of date is an error and not a zero.
func (s *Snapshot) objects(of Row) (*export.Objects, error) {
	t, err := typeOf(s.catalog, of)
	if err != nil {
		return nil, err
	}
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.view == nil {
		return nil, errClosed
	}
	return export.NewObjects(s.view.Table(t), jsonNames(of))
}

// Write is a Load of typed rows. An empty id is none, and a time is cut to the millisecond.
func Write[T Row](ctx context.Context, g *Graph, options LoadOptions, rows ...T) (*LoadResult, error) {
	schema, err := g.schemaOf(ctx, options.Remote)
	if err != nil {
		return nil, err
	}
	var lines bytes.Buffer
	for i, row := range rows {
		var data map[string]jsontext.Value
		object, err := json.Marshal(row, forLoad)
		if err == nil {
			err = json.Unmarshal(object, &data)
		}
		if err != nil {
			return nil, fmt.Errorf("row %d: %w", i+1, err)
		}
		t, err := typeOf(schema, row)
		if err != nil {
			return nil, err
		}
		lines.Write(jsonl.AppendObject(lines.AvailableBuffer(), t, data))
	}
	return g.Load(ctx, []Input{{Name: "rows", Reader: &lines}}, options)
}

func (g *Graph) schemaOf(ctx context.Context, remote string) (c *catalog.Catalog, err error) {
	err = g.withSchemaOf(ctx, remote, func(h head) error { c = h.catalog; return nil })
	return c, err
}

func typeOf(c *catalog.Catalog, row Row) (*catalog.Type, error) {
	if t := reflect.TypeOf(row); t == nil || t.Kind() != reflect.Struct {
		return nil, fmt.Errorf("a row must be a struct, and not a %T", row)
	}
	kind, name := row.SchemaType()
	if catalog.Kind(kind) != catalog.Node && catalog.Kind(kind) != catalog.Edge {
		return nil, fmt.Errorf(`the SchemaType of %T must give "node" or "edge", and not %q`, row, kind)
	}
	return rows.FindType(c, catalog.Kind(kind), name)
}

func jsonNames(of Row) []string {
	names := map[string]bool{}
	for _, field := range reflect.VisibleFields(reflect.TypeOf(of)) {
		if name, _, _ := strings.Cut(field.Tag.Get("json"), ","); field.IsExported() && !field.Anonymous && name != "-" {
			names[cmp.Or(name, field.Name)] = true
		}
	}
	return slices.Sorted(maps.Keys(names))
}
