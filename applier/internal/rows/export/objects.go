package export

import (
	"fmt"

	"github.com/warpschema/warpschema/applier/internal/jsonl"
	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/applier/internal/rows"
	"github.com/warpschema/warpschema/catalog"
)

// Objects gives some columns of a table's rows as flat JSON objects. Each is valid until the next.
type Objects struct {
	table   *lens.Table
	names   []string
	columns []*lens.Column
	sorted  []uint32 // filled on use
	object  []byte
}

// NewObjects takes the names of properties and system columns.
func NewObjects(table *lens.Table, names []string) (*Objects, error) {
	o := &Objects{table: table, names: names}
	for _, name := range names {
		id := table.Type.ColumnID(name)
		if id == 0 {
			return nil, rows.UnknownProperty(table.Type, name)
		}
		o.columns = append(o.columns, table.ColumnByID(id))
	}
	return o, nil
}

// Len counts the rows.
func (o *Objects) Len() int { return int(o.table.Rows.GetCardinality()) }

// At gives a row by its place in the order of an export.
func (o *Objects) At(i int) ([]byte, error) {
	if o.sorted == nil {
		o.sorted = o.table.Sorted(o.table.Rows)
	}
	return o.of(o.sorted[i])
}

// Node gives a row by its id.
func (o *Objects) Node(id string) (object []byte, found bool, err error) {
	if o.table.Type.Kind != catalog.Node {
		return nil, false, fmt.Errorf("%s is an edge type, and only a node is found by its id alone", o.table.Type.Name)
	}
	row, found := o.table.FindNode([]byte(id))
	if !found || !o.table.Rows.Contains(row) {
		return nil, false, nil
	}
	object, err = o.of(row)
	return object, true, err
}

func (o *Objects) of(row uint32) ([]byte, error) {
	o.object = o.object[:0]
	for i, column := range o.columns {
		cell, p := column.At(row), column.Property
		if cell.Misfit || p != nil && cell.Value.IsNull() && !p.Type.Nullable && p.Embed == nil {
			return nil, fmt.Errorf("%s.%s of %.80q holds %.80s, which is no %s; a check of the graph says how to mend it",
				o.table.Type.Name, p.Name, o.table.ID(row), cell.Value.AppendJSON(nil), p.Type)
		}
		o.object = jsonl.AppendField(o.object, o.names[i], cell.Value)
	}
	if len(o.object) == 0 {
		return []byte("{}"), nil
	}
	o.object[0] = '{' // in place of the first comma
	return append(o.object, '}'), nil
}
