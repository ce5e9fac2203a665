package load

import (
	"errors"
	"fmt"
	"slices"

	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/applier/internal/value"
)

// readEdge reads a line's fields and finds its ends.
func (p *attempt) readEdge(t *target, ln *line) (a address, found bool) {
	isOfTable := p.lines.files[ln.at>>lineBits].table != nil
	if isOfTable && p.CreateEnds && (!ln.from.isGiven() || !ln.to.isGiven()) {
		p.warnings.add(ln.at, "a row with an empty end makes no "+t.Type.Name)
		return a, false
	}
	p.readFields(t, ln)
	found = true
	find := func(types []*target, field string, e end) (node lens.End) {
		types, err := p.allowed(types, field, e)
		if err == nil && isOfTable && !e.isGiven() {
			err = errNoEnd
		} else if err == nil {
			node, err = p.findAmong(types, ln.at, field, e)
		}
		if p.CreateEnds && errors.Is(err, errNoSuchNode) && e.isGiven() {
			if len(types) > 1 {
				err = fmt.Errorf("the node to make could be %s; say which with %s_type", typeNames(types), field)
			} else {
				p.createEnd(types[0], ln.at, e)
				node, err = p.findAmong(types, ln.at, field, e)
			}
		}
		switch found = found && err == nil; {
		case err == nil:
		case !errors.Is(err, errNoSuchNode):
			p.faults.addIn(ln.at, field, "%s %q: %v", t.Type.Name, field, err)
		case !slices.ContainsFunc(types, func(t *target) bool { return t.unsure }) && p.lines.faults.none():
			by := "id or key"
			if len(types) == 1 {
				by = types[0].findsBy()
			}
			p.faults.addIn(ln.at, field, "%s %q: no %s has the %s %.80q; load that node too, or correct the edge",
				t.Type.Name, field, typeNames(types), by, slices.Concat(e.text, e.object))
		}
		return node
	}
	a.from, a.to = find(t.from, "from", ln.from), find(t.to, "to", ln.to)
	if found && t.Type.Forebears != nil {
		t.follow(p.view.Lineage(t.family(a)))
	}
	return a, found
}

func (p *attempt) edgeWithID(t *target, ln *line, r round) bool {
	a, found := p.readEdge(t, ln)
	if len(ln.id) == 0 {
		p.faults.add(ln.at, "the id of an edge cannot be empty; give one, or leave it out")
	}
	if !found || len(ln.id) == 0 {
		return true
	}
	a = a.withID(ln.id)
	if first, ok := t.named.get(a.digest()); ok {
		p.repeat(t, ln, first)
		return true
	}
	row := p.edge(t, a)
	if row == noRow && r == byIdentity && (!t.isEmpty() || isContentID(ln.id)) {
		t.noteNewID(ln.id, a)
		return false
	}
	if row != noRow {
		p.putEdge(t, ln, a, row)
	} else if !p.moveEdge(t, ln, a) {
		stored := a
		if row = p.edgeByKey(t, ln, a); row != noRow {
			stored = t.addressOf(row)
		}
		t.named.set(a.digest(), p.putEdge(t, ln, stored, row))
	}
	return true
}

func (t *target) noteNewID(id []byte, a address) {
	place := a.digest()
	if other, ok := t.newIDs[digestOf(id)]; ok && other != place {
		place = digest{}
	}
	t.newIDs[digestOf(id)] = place
}

// moveEdge reports whether the line's id is that of an edge between other ends. If so, that
// edge goes, and the new one starts with its properties. An id that several edges or lines
// have names an edge only together with its ends, and moves none.
func (p *attempt) moveEdge(t *target, ln *line, a address) bool {
	if t.newIDs[digestOf(ln.id)] != a.digest() {
		return false
	}
	old, row, several := t.edgeWithID(ln.id)
	if row == noRow || several || old.claimed.Contains(row) {
		return false
	}
	if old == t && old.OwnID(row) == nil && !t.addressOf(row).joinsTypesOf(a) {
		return false // between other types, a plain edge with this id is another edge
	}
	if old == t {
		p.warnings.add(ln.at, "the "+t.Type.Name+" with this id was moved from other ends; if both edges are meant, load both lines at once")
	}
	p.claim(old, ln.at, row)
	old.remove(ln.at, row)
	content := t.content()
	p.change.start(ln.at, p.subject(t, a))
	p.change.add()
	if !t.replaced {
		p.carryOver(t, a, old, row)
	}
	t.entries[t.remember(ln.at, a.digest(), nil, t.edgeKey(a, noRow))].content = content
	p.put(t, noRow)
	// It was just counted as made here, and will be as removed there.
	p.outcome.Edges.Created--
	p.outcome.Edges.Deleted--
	p.outcome.Edges.Updated++
	return true
}

// edgeWithID finds an edge by its id alone, among the stranded ones too.
func (t *target) edgeWithID(id []byte) (in *target, row uint32, several bool) {
	row = noRow
	for _, table := range t.withStranded() {
		for found := range table.lookUp(byID, []value.Value{value.Text(id)}) {
			if row != noRow {
				return in, row, true
			}
			in, row = table, found
		}
	}
	return in, row, false
}

// carryOver completes the current line from a row, and writes the row's values that are in no column.
func (p *attempt) carryOver(t *target, a address, old *target, row uint32) {
	for i, c := range t.columns {
		if !c.given {
			c.given, c.value = true, old.columns[i].AsStored().Stored(row).Value
		}
	}
	was, now := old.family(old.addressOf(row)), t.family(a)
	for _, kept := range old.Restated(row) {
		if p.view.Meaning(was, kept.Key) != p.view.Meaning(now, kept.Key) {
			continue // these ends were another type's before a merge
		}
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
	return t.handleAfter(t.ends(a), row)
}

func (p *attempt) edgeByKey(t *target, ln *line, a address) uint32 {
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

func (p *attempt) keyedEdge(t *target, ln *line, a address) {
	if key := t.edgeKey(a, noRow); key != nil {
		if first, ok := t.handles.get(digestOfValues(key)); ok {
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
		a.own = t.contentID(append(a.plainID(), a.own...), t.handle)
	}
	p.putEdge(t, ln, a, noRow)
}

func (p *attempt) putEdge(t *target, ln *line, a address, row uint32) (entry uint32) {
	entry = t.remember(ln.at, a.digest(), nil, t.edgeKey(a, row))
	p.change.start(ln.at, p.subject(t, a))
	if row == noRow {
		p.change.add()
	}
	p.put(t, row)
	return entry
}
