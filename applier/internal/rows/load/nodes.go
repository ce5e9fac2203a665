package load

import (
	"bytes"
	"fmt"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/applier/internal/value"
	"github.com/warpschema/warpschema/warp/patch"
)

func (p *attempt) nodeWithID(t *target, ln *line, r round) bool {
	id, row := ln.id, t.node(ln.id)
	if row == noRow && r == byIdentity && !t.isEmpty() {
		return false
	}
	p.readFields(t, ln)
	if first, ok := t.named.get(digestOf(id)); ok {
		p.repeatNode(t, ln, first)
		return true
	}
	if key := t.handleAfter(t.key[:0], noRow); row == noRow && t.keyed && key != nil {
		var err error
		if row, err = t.nodeByHandle(key); err != nil {
			p.refuseNode(t, ln, err)
			return true
		} else if row != noRow {
			id = t.ID(row)
		}
	}
	// The file's edges know the row by the line's id, even if it has another.
	if entry := p.putNode(t, ln, id, row); !bytes.Equal(id, ln.id) {
		t.named.set(digestOf(ln.id), entry|alias)
	}
	return true
}

func (p *attempt) nodeWithoutID(t *target, ln *line, r round) bool {
	sound := p.readFields(t, ln)
	t.unsure = t.unsure || !sound && !t.keyed
	if !t.keyed && !t.idIsKey {
		return !sound || p.keylessNode(t, ln, r)
	}
	key, err := t.lineKey()
	if err != nil {
		if t.unsure = true; sound {
			p.refuseNode(t, ln, err)
		}
		return true
	}
	if first, ok := t.handles.get(digestOfValues(key)); ok {
		p.repeatNode(t, ln, first)
		return true
	}
	switch row, err := t.nodeByHandle(key); {
	case err != nil:
		p.refuseNode(t, ln, err)
	case row != noRow:
		p.putNode(t, ln, t.ID(row), row)
	default:
		id, row, isKey := t.idFor(key)
		if entry := p.putNode(t, ln, id, row); isKey {
			t.named.set(digestOf(id), entry|ownKey)
		}
	}
	return true
}

func (p *attempt) keylessNode(t *target, ln *line, r round) bool {
	made := t.contentID(nil, t.byAge)
	content := digestOf(made)
	if first, ok := t.contents.get(content); ok && p.mode != Append {
		p.repeatNode(t, ln, first)
		return true
	}
	// The files may hold a row twice: as it was first loaded, and as it was exported.
	if first, ok := t.named.get(content); ok && r == byIdentity && p.mode != Append && t.owns(t.node(made)) {
		p.repeatNode(t, ln, first)
		return true
	}
	row := noRow
	switch {
	case t.isEmpty():
	case r == byIdentity:
		if row = t.madeNode(); row == noRow {
			return false
		}
	default:
		row = t.equalRow(nil)
	}
	if row != noRow {
		t.contents.set(content, p.putNode(t, ln, t.ID(row), row))
	} else {
		t.contents.set(content, p.putNode(t, ln, t.freeID(made), noRow))
	}
	return true
}

// numbered gives the id of the nth row, from 0, that wants one id.
func numbered(id []byte, n uint32) []byte {
	if n == 0 {
		return id
	}
	return fmt.Appendf(nil, "%s~%d", id, n+1)
}

// madeNode gives the first unclaimed row that an earlier load made from the current line, or noRow.
func (t *target) madeNode() uint32 {
	for idOf := range t.contentIDs {
		id := idOf(nil)
		for n := t.repeats[digestOf(id)]; ; n++ {
			row := t.node(numbered(id, n))
			if row == noRow {
				break
			}
			if !t.claimed.Contains(row) && t.owns(row) {
				return row
			}
			t.repeats[digestOf(id)] = n + 1
		}
	}
	return noRow
}

func (t *target) freeID(wanted []byte) []byte {
	for n := t.repeats[digestOf(wanted)]; ; n++ {
		id := numbered(wanted, n)
		if _, taken := t.named.get(digestOf(id)); !taken && t.node(id) == noRow {
			return id
		}
		t.repeats[digestOf(wanted)] = n + 1
	}
}

func (p *attempt) refuseNode(t *target, ln *line, cause error) {
	t.unsure = true
	p.faults.add(ln.at, "%v", cause)
}

// lineKey gives the key of a line that has no id.
func (t *target) lineKey() ([]value.Value, error) {
	if t.idIsKey {
		return nil, fmt.Errorf(`the key of %s is its id, and the line has none; add "id" to "data"`, t.Type.Name)
	}
	key := t.handleAfter(t.key[:0], noRow)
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
func (t *target) idFor(key []value.Value) (id []byte, row uint32, isKey bool) {
	made, isText := key[0].Text()
	if !isText || len(key) > 1 {
		made = []byte(value.RowID(key))
	}
	id = made
	for n := 2; ; n++ {
		if _, taken := t.named.get(digestOf(id)); !taken {
			row = t.node(id)
			if row == noRow || n == 2 && slices.ContainsFunc(t.handle, func(c *column) bool { return c.At(row).Value.IsNull() }) {
				return id, row, n == 2
			}
		}
		id = fmt.Appendf(nil, "%s~%d", made, n)
	}
}

func (p *attempt) putNode(t *target, ln *line, id []byte, row uint32) (entry uint32) {
	var handle [2]value.Value
	entry = t.remember(ln.at, digestOf(id), id, t.handleAfter(handle[:0], row))
	p.scratch = lens.End{Type: t.Type, ID: id}.AppendStored(p.scratch[:0])
	subject := patch.Op{Node: p.scratch}
	if row == noRow {
		if err := p.checkNewID(t, id); err != nil {
			p.faults.add(ln.at, "%v", err)
			return entry
		}
		p.clearLeftovers(t, ln.at, subject)
	}
	if p.change.start(ln.at, subject); row == noRow {
		p.change.add()
	}
	p.put(t, row)
	return entry
}

func (p *attempt) checkNewID(t *target, id []byte) error {
	if t.Type.Stored == "" && bytes.IndexByte(id, ':') >= 0 {
		return fmt.Errorf(`the id %.80q has a colon, and %s is @stored_as(""), which holds the ids with none; give another id`, id, t.Type.Name)
	}
	if other := p.view.Shadowing(lens.End{Type: t.Type, ID: id}); other != nil {
		return fmt.Errorf("the id %.80q would put this %s under the prefix %q, which is %s's; give another id", id, t.Type.Name, other.Stored, other.Name)
	}
	if len(id) == 0 {
		return nil // the prefix alone is an id
	}
	return (&patch.Op{Kind: patch.NodeAdd, Node: id}).Validate()
}
