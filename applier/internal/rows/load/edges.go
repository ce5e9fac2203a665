package load

import (
	"encoding/binary"
	"errors"
	"slices"

	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/applier/internal/value"
)

// readEdge reads a line's fields and finds its ends.
func (p *plan) readEdge(t *target, ln *line) (a address, found bool) {
	p.readFields(t, ln)
	found = true
	end := func(nodes *target, field string, text []byte) []byte {
		id, err := nodes.end(text)
		switch found = found && err == nil; {
		case err == nil:
		case !errors.Is(err, errNoSuchNode):
			p.faults.add(ln.at, "%s %q: %v", t.Type.Name, field, err)
		case !nodes.unsure && p.lines.faults.none():
			p.faults.add(ln.at, "%s %q: no %s has the %s %.80q; load that node too, or correct the edge",
				t.Type.Name, field, nodes.Type.Name, nodes.findsBy(), text)
		}
		return id
	}
	a.from, a.to = end(t.from, "from", ln.from), end(t.to, "to", ln.to)
	return a, found
}

func (p *plan) edgeWithID(t *target, ln *line, final bool) bool {
	if !final && t.Rows.IsEmpty() {
		return false
	}
	a, found := p.readEdge(t, ln)
	if len(ln.id) == 0 {
		p.faults.add(ln.at, "the id of an edge cannot be empty; give one, or leave it out")
	}
	if !found || len(ln.id) == 0 {
		return true
	}
	a = a.withID(ln.id)
	if first, ok := t.named[a.digest()]; ok {
		p.repeat(t, ln, first)
		return true
	}
	row := p.edge(t, a)
	if row == noRow && !final {
		return false
	}
	if a.own != nil {
		if first, ok := t.ownIDs[digestOf(a.own)]; ok && row == noRow {
			p.disagree(t, ln.at, t.entries[first].at)
			return true
		}
		t.ownIDs[digestOf(a.own)] = uint32(len(t.entries))
	}
	if row != noRow {
		p.putEdge(t, ln, a, row)
	} else if !p.moveEdge(t, ln, a) {
		stored := a
		if row = p.edgeByKey(t, ln, a); row != noRow {
			stored = t.addressOf(row)
		}
		t.named[a.digest()] = p.putEdge(t, ln, stored, row)
	}
	return true
}

// moveEdge reports whether the line's id is that of an edge between other ends. If so, that
// edge goes, and the new one starts with its properties.
func (p *plan) moveEdge(t *target, ln *line, a address) bool {
	old, row := t.edgeWithID(ln.id)
	if row == noRow {
		return false
	}
	p.claim(old, ln.at, row)
	old.remove(ln.at, row)
	content := t.content()
	p.change.start(ln.at, p.subject(t, a))
	p.change.add()
	if !t.replaced {
		p.carryOver(t, old, row)
	}
	t.entries[t.remember(ln.at, a.digest(), nil, t.edgeKey(a, noRow))].content = content
	p.put(t, noRow)
	// It was just counted as made here, and will be as removed there.
	p.outcome.Edges.Created--
	p.outcome.Edges.Deleted--
	p.outcome.Edges.Updated++
	return true
}

// edgeWithID finds an unclaimed edge by its id alone, among the stranded ones too.
func (t *target) edgeWithID(id []byte) (*target, uint32) {
	for _, table := range t.withStranded() {
		if found := table.find(byID, []value.Value{value.Text(id)}, 1); found != nil {
			return table, found[0]
		}
	}
	return nil, noRow
}

// carryOver completes the current line from a row, and writes the row's values that are in no column.
func (p *plan) carryOver(t, old *target, row uint32) {
	for i, c := range t.columns {
		if !c.given {
			c.given, c.value = true, old.columns[i].Stored(row).Value
		}
	}
	for _, kept := range p.view.Restated(old.Family, row) {
		if !slices.ContainsFunc(t.columns, func(c *column) bool { return c.Property.Key == kept.Key }) {
			p.change.setStored([]byte(kept.Key), kept.Value)
		}
	}
}

// edgeKey gives the key that an edge will have, or nil if it will have none.
func (t *target) edgeKey(a address, row uint32) []value.Value {
	if !t.keyed {
		return nil
	}
	return t.handleAfter(a.ends(), row)
}

func (p *plan) edgeByKey(t *target, ln *line, a address) uint32 {
	key := t.edgeKey(a, noRow)
	if key == nil {
		return noRow
	}
	found := t.find(byHandle, key, 2)
	if len(found) > 1 {
		p.faults.add(ln.at, "more than one %s has this key; give the id of the one that is meant", t.Type.Name)
	}
	return append(found, noRow)[0]
}

// edgeWithoutID first pairs the lines that were loaded before with the edges that they
// made. Of the others between two nodes, the first is the plain edge and the rest are parallel.
func (p *plan) edgeWithoutID(t *target, ln *line, final bool) bool {
	if !final && t.Rows.IsEmpty() {
		return false
	}
	plain, found := p.readEdge(t, ln)
	if !found {
		return true
	}
	if t.keyed {
		p.keyedEdge(t, ln, plain)
		return true
	}
	plainRow, open := p.open(t, plain)
	if final && open && (plainRow == noRow || p.mode != Append) {
		p.putEdge(t, ln, plain, plainRow)
		return true
	}
	if parallel, row := p.parallel(t, plain, final); final || row != noRow {
		p.putEdge(t, ln, parallel, row)
		return true
	}
	if open && plainRow != noRow && t.agrees(plainRow) {
		p.putEdge(t, ln, plain, plainRow)
		return true
	}
	return false
}

func (p *plan) keyedEdge(t *target, ln *line, a address) {
	if key := t.edgeKey(a, noRow); key != nil {
		if first, ok := t.handles[digestOfValues(key)]; ok {
			p.repeat(t, ln, first)
			return
		}
	}
	if row := p.edgeByKey(t, ln, a); row != noRow {
		p.putEdge(t, ln, t.addressOf(row), row)
		return
	}
	// An edge that is there has another key, and so is another edge.
	for row, open := p.open(t, a); row != noRow || !open; row, open = p.open(t, a) {
		a.own = contentID(append(lens.PlainEdgeID(a.from, a.to), a.own...), t.handle)
	}
	p.putEdge(t, ln, a, noRow)
}

// parallel gives the first open address among those that the line's content leads to.
// Making says that an edge will be made there if there is none, so its id must be free.
func (p *plan) parallel(t *target, a address, making bool) (address, uint32) {
	ends := append(lens.PlainEdgeID(a.from, a.to), 0)
	a.own = contentID(binary.AppendUvarint(ends, 0), t.byAge)
	content := digestOf(a.own)
	for n := t.repeats[content]; ; n++ {
		if n > 0 {
			t.repeats[content], a.own = n, contentID(binary.AppendUvarint(ends, uint64(n)), t.byAge)
		}
		if row, open := p.open(t, a); open && (row != noRow || !making || !t.hasID(a.own)) {
			return a, row
		}
	}
}

// hasID finds an id that was made for these ends and has since moved to others.
func (t *target) hasID(id []byte) bool {
	_, loaded := t.ownIDs[digestOf(id)]
	return loaded || t.find(byID, []value.Value{value.Text(id)}, 1) != nil
}

func (p *plan) putEdge(t *target, ln *line, a address, row uint32) (entry uint32) {
	entry = t.remember(ln.at, a.digest(), nil, t.edgeKey(a, row))
	p.change.start(ln.at, p.subject(t, a))
	if row == noRow {
		p.change.add()
	}
	p.put(t, row)
	return entry
}
