package load

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"maps"
	"slices"

	"github.com/warpschema/warpschema/applier/internal/jsonl"
	"github.com/warpschema/warpschema/applier/internal/rows/table"
)

// ReadTable is Read for a table.
func (l *Load) ReadTable(ctx context.Context, name string, rows *table.Bound) error {
	file := l.lines.open(input{name: name, table: rows})
	l.lines.number(spelling{rows.Type.Kind, rows.Type.Name}, file) // so that even no rows overwrite the type's
	progress := meter{report: l.progress, task: "reading " + name}
	return rows.Each(ctx, func(record *jsonl.Record) error {
		return cmp.Or(l.lines.add(file|place(record.Pos.Line), record), progress.step(ctx))
	})
}

// errNoEnd is for a row of a table. A line of JSONL has the same fault as any that names no node.
var errNoEnd = errors.New("the cell is empty; give the id or the key of a node")

// createEnd makes the node that an edge names, from that name alone.
func (p *attempt) createEnd(t *target, at place, e end) {
	node := line{at: at}
	give := func(name string, raw []byte) {
		node.fields = append(node.fields, jsonl.Field{Name: []byte(name), Raw: raw})
	}
	switch handle := t.parseHandle(e.text); {
	case e.object != nil:
		var members map[string]json.RawMessage
		_ = json.Unmarshal(e.object, &members) // findEnd has read it
		for _, name := range slices.Sorted(maps.Keys(members)) {
			if t.byName[name] == nil {
				node.id = []byte(unquoted(members[name]))
			} else {
				give(name, members[name])
			}
		}
	case t.keyed && handle == nil:
		p.faults.add(at, "%.80q is no key of %s, which is its %s, so no node can be made from it", e.text, t.Type.Name, t.handleNames())
		return
	default:
		for i, v := range handle {
			give(t.handle[i].Property.Name, v.AppendJSON(nil))
		}
		if !t.keyed {
			node.id = e.text
		}
	}
	if p.madeEnds = append(slices.DeleteFunc(p.madeEnds, func(other *target) bool { return other == t }), t); node.id != nil {
		p.nodeWithID(t, &node, lastRound)
	} else {
		p.nodeWithoutID(t, &node, lastRound)
	}
}
