package export

import (
	"errors"
	"fmt"
	"runtime"
	"slices"
	"sync"

	"github.com/parquet-go/parquet-go"

	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/catalog"
)

// A row group ends at either of its limits. Its rows go to the column writers in small batches.
const (
	groupRows    = 64 << 10
	groupBytes   = 64 << 20
	handfulRows  = 512
	handfulBytes = 1 << 20
)

// parquetColumn is a column of a table, and its field in the file.
type parquetColumn struct {
	*lens.Column
	kind   parquet.Kind
	isList bool
	// present is the definition level of a value, or of an empty list.
	present int
}

// inOrder is a group whose fields are not sorted by name.
type inOrder struct {
	parquet.Group
	fields []parquet.Field
}

func (g inOrder) Fields() []parquet.Field { return g.fields }

func parquetLeaf(s catalog.Scalar) parquet.Node {
	switch s {
	case catalog.JSON:
		return parquet.JSON()
	case catalog.Blob, catalog.Content:
		return parquet.Leaf(parquet.ByteArrayType)
	case catalog.Bool:
		return parquet.Leaf(parquet.BooleanType)
	case catalog.I32:
		return parquet.Int(32)
	case catalog.I64:
		return parquet.Int(64)
	case catalog.U32:
		return parquet.Uint(32)
	case catalog.U64:
		return parquet.Uint(64)
	case catalog.F32, catalog.Vector:
		return parquet.Leaf(parquet.FloatType)
	case catalog.F64:
		return parquet.Leaf(parquet.DoubleType)
	case catalog.Date:
		return parquet.Date()
	case catalog.DateTime:
		return parquet.Timestamp(parquet.Millisecond)
	}
	return parquet.String()
}

// parquetLayout keeps to the encodings that every reader knows.
func (s Selection) parquetLayout(version int) (columns []parquetColumn, options []parquet.WriterOption) {
	schema, root := s.described(version), inOrder{Group: parquet.Group{}}
	for _, field := range schema.Fields() {
		c, t := parquetColumn{Column: s.ColumnByID(s.Type.ColumnID(field.Name))}, catalog.PropertyType{Scalar: catalog.String}
		if c.Property != nil {
			t = c.Property.Type
		}
		node, path := parquetLeaf(t.Scalar), []string{field.Name}
		if c.kind = node.Type().Kind(); t.IsEnum() {
			node = parquet.Encoded(node, &parquet.RLEDictionary)
		} else {
			node = parquet.Encoded(node, &parquet.Plain)
		}
		if c.isList = t.List || t.Scalar == catalog.Vector; c.isList {
			node, path = parquet.List(node), append(path, "list", "element")
		}
		if field.Nullable {
			node, c.present = parquet.Optional(node), 1
		}
		// The footer would hold the least and the greatest in full, however long.
		if c.kind == parquet.ByteArray && c.Property != nil && !t.IsEnum() {
			options = append(options, parquet.SkipPageBounds(path...))
		}
		root.Group[field.Name], root.fields = node, append(root.fields, parquet.Group{field.Name: node}.Fields()[0])
		columns = append(columns, c)
	}
	for i, key := range schema.Metadata().Keys() {
		options = append(options, parquet.KeyValueMetadata(key, schema.Metadata().Values()[i]))
	}
	return columns, append(options, parquet.NewSchema(s.Type.Name, root), parquet.Compression(&parquet.Snappy),
		parquet.DataPageVersion(1), parquet.DataPageStatistics(false))
}

// rowGroup is one that is encoded, or why it is not.
type rowGroup struct {
	*parquet.ConcurrentRowGroupWriter
	Tally
	err   error
	panic any
}

// writeParquet encodes spans of rows on all processors, and writes them in order. A misfit becomes null.
func (s Selection) writeParquet(out *output) error {
	columns, options := s.parquetLayout(out.version)
	writer := parquet.NewGenericWriter[any](out, options...)
	spans := slices.Collect(slices.Chunk(s.Sorted(s.Chosen), groupRows))
	for i := 0; len(spans) > 1 && i < len(columns); i++ {
		columns[i].Prepare()
	}
	var workers sync.WaitGroup
	defer workers.Wait()
	stopped, encoded := make(chan struct{}), make([]chan rowGroup, len(spans))
	defer close(stopped)
	started := 0
	for i := range spans {
		for ; started < min(len(spans), i+runtime.GOMAXPROCS(0)+1); started++ {
			rows, groups := spans[started], make(chan rowGroup)
			encoded[started] = groups
			workers.Go(func() {
				defer close(groups)
				for len(rows) > 0 {
					group := encodeGroup(writer, columns, rows)
					select {
					case groups <- group:
						rows = rows[group.Rows:]
					case <-stopped:
						return
					}
				}
			})
		}
		for group := range encoded[i] {
			if err := out.commit(group); err != nil {
				return err
			}
		}
	}
	return writer.Close()
}

func (out *output) commit(group rowGroup) (err error) {
	// Damage in the cache is a panic, which must reach the caller, where the read can be started over.
	if group.panic != nil {
		panic(group.panic)
	}
	if err = group.err; err == nil {
		_, err = group.Commit()
	}
	if err != nil {
		return fmt.Errorf("writing Parquet: %w", err)
	}
	out.Rows, out.Misfits = out.Rows+group.Rows, out.Misfits+group.Misfits
	return out.step(out.Rows)
}

// encodeGroup takes as many of the rows as one group holds.
func encodeGroup(writer *parquet.GenericWriter[any], columns []parquetColumn, rows []uint32) (group rowGroup) {
	defer func() { group.panic = recover() }()
	group.ConcurrentRowGroupWriter = writer.BeginRowGroup()
	values, size, handed := make([][]parquet.Value, len(columns)), 0, 0
	for n, row := range rows {
		for i := range columns {
			cell := columns[i].At(row)
			if values[i], size = columns[i].appendCell(values[i], cell, i), size+cell.Value.Size(); cell.Misfit {
				group.Misfits++
			}
		}
		isLast := size >= groupBytes || n == len(rows)-1
		if group.Rows++; !isLast && group.Rows%handfulRows != 0 && size-handed < handfulBytes {
			continue
		}
		for i, column := range group.ColumnWriters() {
			_, err := column.WriteRowValues(values[i])
			if values[i] = values[i][:0]; isLast && err == nil {
				err = column.Flush()
			}
			group.err = errors.Join(group.err, err)
		}
		if handed = size; isLast {
			break
		}
	}
	return group
}

func (c *parquetColumn) appendCell(dst []parquet.Value, cell lens.Cell, index int) []parquet.Value {
	if cell.Misfit || cell.Value.IsNull() {
		return append(dst, parquet.NullValue().Level(0, 0, index))
	} else if !c.isList {
		return append(dst, cell.Value.Parquet(c.kind).Level(0, c.present, index))
	}
	start := len(dst)
	cell.Value.ParquetItems(c.kind, func(item parquet.Value) {
		dst = append(dst, item.Level(min(len(dst)-start, 1), c.present+1, index))
	})
	if len(dst) == start {
		return append(dst, parquet.NullValue().Level(0, c.present, index))
	}
	return dst
}
