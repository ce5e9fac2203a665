package load

import (
	"errors"
	"slices"

	"github.com/warpschema/warpschema/applier/internal/value"
)

// This file finds the rows that the lines of a delete name. An id is never backed up by
// the key here: of two rows that share a key, a second run would delete the other.

func (p *plan) deleteNode(t *target, ln *line, _ bool) bool {
	row, err := p.nodeToDelete(t, ln)
	switch {
	case err != nil:
		p.faults.add(ln.at, "%v", err)
	case row == noRow:
		p.outcome.Nodes.Unchanged++
	default:
		t.remove(ln.at, row)
	}
	return true
}

func (p *plan) nodeToDelete(t *target, ln *line) (uint32, error) {
	if ln.id != nil {
		return t.node(ln.id), nil
	}
	if !p.readFields(t, ln) {
		return noRow, nil
	}
	if t.keyed || t.idIsKey {
		key, err := t.lineKey()
		if err != nil {
			return noRow, err
		}
		return t.nodeByHandle(key)
	}
	row, name := t.node(contentID(nil, t.byAge)), t.handleAfter(nil, noRow)
	if row != noRow || name == nil {
		return row, nil
	}
	row, err := t.nodeByHandle(name)
	if row != noRow && !t.agrees(row) {
		return noRow, nil
	}
	return row, err
}

func (p *plan) deleteEdge(t *target, ln *line, _ bool) bool {
	found := false
	for _, table := range t.withStranded() {
		from, fromErr := table.from.end(ln.from)
		to, toErr := table.to.end(ln.to)
		for _, err := range []error{fromErr, toErr} {
			if err != nil && !errors.Is(err, errNoSuchNode) {
				p.faults.add(ln.at, "%v", err)
			}
		}
		a := address{from: from, to: to}
		switch {
		case ln.id == nil && !p.readFields(table, ln), fromErr != nil, toErr != nil:
		case ln.id == nil:
			found = table.deleteAlike(ln.at, a) || found
		default:
			if row := p.edge(table, a.withID(ln.id)); row != noRow {
				table.remove(ln.at, row)
				return true
			}
		}
	}
	if ln.id != nil {
		if table, row := t.edgeWithID(ln.id); row != noRow {
			table.remove(ln.at, row)
			return true
		}
	}
	if !found {
		p.outcome.Edges.Unchanged++
	}
	return true
}

// patterns groups the edges between two nodes by their values in each set of columns
// that lines give, so that many lines for many parallel edges take one pass.
type patterns struct {
	rows      []uint32
	byColumns map[string]map[digest][]uint32
}

// deleteAlike removes every edge between two nodes that has the values of the current line.
func (t *target) deleteAlike(at place, a address) (found bool) {
	ends := a.digest().Bytes()
	between := t.patterns[string(ends[:])]
	if between == nil {
		between = &patterns{rows: t.find(byEnds, a.ends(), -1), byColumns: map[string]map[digest][]uint32{}}
	}
	var given []*column
	var names string
	var values []value.Value
	for _, c := range t.columns {
		if c.given {
			given, names, values = append(given, c), names+c.Property.Name+" ", append(values, t.after(c, noRow))
		}
	}
	groups := between.byColumns[names]
	if groups == nil {
		groups = map[digest][]uint32{}
		stored := slices.Clone(values)
		for _, row := range between.rows {
			for i, c := range given {
				stored[i] = c.At(row).Value
			}
			key := digestOfValues(stored)
			groups[key] = append(groups[key], row)
		}
	}
	if len(between.rows) > 1 {
		t.patterns[string(ends[:])], between.byColumns[names] = between, groups
	}
	key := digestOfValues(values)
	alike, found := groups[key]
	for _, row := range alike {
		t.remove(at, row)
	}
	if found {
		groups[key] = nil
	}
	return found
}
