package load

import (
	"bytes"
	"fmt"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/applier/internal/rows"
	"github.com/warpschema/warpschema/applier/internal/value"
	"github.com/warpschema/warpschema/warp/patch"
)

func (p *plan) nodeWithID(t *target, ln *line, final bool) bool {
	id, row := ln.id, t.node(ln.id)
	if row == noRow && !final {
		return false
	}
	p.readFields(t, ln)
	if first, ok := t.named[digestOf(id)]; ok {
		p.repeatNode(t, ln, first)
		return true
	}
	if key := t.handleAfter(nil, noRow); row == noRow && t.keyed && key != nil {
		var err error
		if row, err = t.nodeByHandle(key); err != nil {
			p.refuseNode(t, ln, err)
			return true
		} else if row != noRow {
			id = t.ID(row)
		}
	}
	// The file's edges know the row by the line's id, even if it has another.
	t.named[digestOf(ln.id)] = p.putNode(t, ln, id, row)
	return true
}

func (p *plan) nodeWithoutID(t *target, ln *line, _ bool) bool {
	sound := p.readFields(t, ln)
	if !t.keyed && !t.idIsKey {
		id := contentID(nil, t.byAge)
		if first, ok := t.named[digestOf(id)]; !ok {
			p.putNode(t, ln, id, t.node(id))
		} else if sound {
			p.repeatNode(t, ln, first)
		}
		return true
	}
	key, err := t.lineKey()
	if err != nil {
		if t.unsure = true; sound {
			p.refuseNode(t, ln, err)
		}
		return true
	}
	if first, ok := t.handles[digestOfValues(key)]; ok {
		p.repeatNode(t, ln, first)
		return true
	}
	switch row, err := t.nodeByHandle(key); {
	case err != nil:
		p.refuseNode(t, ln, err)
	case row != noRow:
		p.putNode(t, ln, t.ID(row), row)
	default:
		id, row := t.idFor(key)
		p.putNode(t, ln, id, row)
	}
	return true
}

func (p *plan) refuseNode(t *target, ln *line, cause error) {
	t.unsure = true
	p.faults.add(ln.at, "%v", cause)
}

// lineKey gives the key of a line that has no id.
func (t *target) lineKey() ([]value.Value, error) {
	if t.idIsKey {
		return nil, fmt.Errorf(`the key of %s is its id, and the line has none; add "id" to "data"`, t.Type.Name)
	}
	key := t.handleAfter(nil, noRow)
	if key == nil {
		return nil, fmt.Errorf("the line does not say which %s it is; give its key (%s), or its id", t.Type.Name, t.handleNames())
	}
	return key, nil
}

func (t *target) handleNames() string {
	names := make([]string, len(t.handle))
	for i, c := range t.handle {
		names[i] = c.Property.Name
	}
	return strings.Join(names, ", ")
}

func (t *target) ambiguous(handle []value.Value) error {
	return fmt.Errorf("more than one %s has the %s %.80q; give the id of the one that is meant", t.Type.Name, t.handleNames(), value.RowID(handle))
}

// nodeByHandle finds an unclaimed row. Most have the id that their key made, and need no index.
func (t *target) nodeByHandle(handle []value.Value) (uint32, error) {
	if t.Rows.IsEmpty() {
		return noRow, nil
	}
	if row := t.node([]byte(value.RowID(handle))); t.keyed && row != noRow && !t.claimed.Contains(row) &&
		slices.EqualFunc(t.handle, handle, func(c *column, v value.Value) bool { return c.At(row).Value.Equal(v) }) {
		return row, nil
	}
	switch found := t.find(byHandle, handle, 2); {
	case len(found) == 0:
		return noRow, nil
	case len(found) == 1 || t.replaced: // an overwrite keeps one of them, with none of its values
		return found[0], nil
	}
	return noRow, t.ambiguous(handle)
}

// idFor gives the id of a key that no row has. A row that has that id and another key is
// another row. One that has the id and lacks its key is this one, and comes with the id.
func (t *target) idFor(key []value.Value) (id []byte, row uint32) {
	made := value.RowID(key)
	id = []byte(made)
	for n := 2; ; n++ {
		if _, taken := t.named[digestOf(id)]; !taken {
			row = t.node(id)
			if row == noRow || n == 2 && slices.ContainsFunc(t.handle, func(c *column) bool { return c.At(row).Value.IsNull() }) {
				return id, row
			}
		}
		id = fmt.Appendf(nil, "%s~%d", made, n)
	}
}

func (p *plan) putNode(t *target, ln *line, id []byte, row uint32) (entry uint32) {
	entry = t.remember(ln.at, digestOf(id), id, t.handleAfter(nil, row))
	p.scratch = t.storedID(p.scratch[:0], id)
	p.change.start(ln.at, patch.Op{Node: p.scratch})
	if row == noRow {
		if err := t.checkNewID(id); err != nil {
			p.faults.add(ln.at, "%v", err)
			return entry
		}
		p.change.add()
		p.clearLeftovers(t)
	}
	p.put(t, row)
	return entry
}

func (t *target) checkNewID(id []byte) error {
	if t.Type.Stored == "" && bytes.IndexByte(id, ':') >= 0 {
		return fmt.Errorf(`the id %.80q has a colon, and %s is @stored_as(""), which holds the ids with none; give another id`, id, t.Type.Name)
	}
	if len(id) == 0 {
		return nil // the prefix alone is an id
	}
	return (&patch.Op{Kind: patch.NodeAdd, Node: id}).Validate()
}

// clearLeftovers nulls what a node of this id once had, or was given without being added:
// in git-warp, properties outlive their node. The nulls come first, so that a former key
// cannot undo the value under today's.
func (p *plan) clearLeftovers(t *target) {
	family, row, found := t.state.FindNode(p.change.subject.Node)
	if !found || family != t.Family {
		return
	}
	t.revived.Add(row)
	var keys []string
	for _, c := range family.Columns() {
		if code, _ := c.Get(row); code != 0 {
			if stored, _ := c.Value(code); !stored.IsNull() {
				keys = append(keys, c.Key())
			}
		}
	}
	// Raw clients also see backfills and what a hard drop hides.
	for _, property := range slices.Concat(t.Type.Properties, t.Type.Dropped) {
		if p.backfilled || property.Drop != nil && property.Drop.Erased > 0 {
			for _, era := range rows.Eras(property) {
				keys = append(keys, era.Key)
			}
		}
	}
	slices.Sort(keys)
	for _, key := range slices.Compact(keys) {
		// No schema can have a reserved key, and none may be written.
		if op := (patch.Op{Kind: patch.NodePropSet, Node: p.change.subject.Node, Key: []byte(key)}); op.Validate() == nil {
			p.change.set(op.Key, value.Value{})
		}
	}
}
