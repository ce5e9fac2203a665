package load

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/applier/internal/rows"
	"github.com/warpschema/warpschema/applier/internal/value"
	"github.com/warpschema/warpschema/catalog"
)

// This file finds the rows that the lines of a delete name. An id is never backed up by
// the key here: of two rows that share a key, a second run would delete the other.

func (p *attempt) deleteNode(t *target, ln *line, _ round) bool {
	rows, err := p.nodesToDelete(t, ln)
	if rows = slices.DeleteFunc(rows, func(row uint32) bool { return row == noRow }); err != nil {
		p.faults.add(ln.at, "%v", err)
	} else if len(rows) == 0 {
		p.miss(t, ln)
	}
	for _, row := range rows {
		t.remove(ln.at, row)
	}
	return true
}

func (p *attempt) miss(t *target, ln *line) {
	p.counts(t).Unchanged++
	p.outcome.Missing++
	p.warnings.add(ln.at, "the "+t.Type.Name+" to delete was not found; check the line, unless it was deleted before")
}

// nodesToDelete may give noRow among the rows.
func (p *attempt) nodesToDelete(t *target, ln *line) ([]uint32, error) {
	if ln.id != nil {
		return []uint32{t.node(ln.id)}, nil
	}
	if !p.readFields(t, ln) {
		return nil, nil
	}
	if t.keyed || t.idIsKey {
		key, err := t.lineKey()
		if err != nil {
			return nil, err
		}
		row, err := t.nodeByHandle(key)
		return []uint32{row}, err
	}
	key, alike := t.rowsLike(nil)
	rows := slices.DeleteFunc(slices.Clone(alike), func(row uint32) bool { return !t.equal(row) })
	if len(rows) > 1 && len(rows) == len(alike) {
		t.equals[key] = alike[:1] // a repeated line need not remove them all again
	}
	if made := t.madeNode(); made != noRow || len(rows) > 0 {
		if made != noRow && !t.agrees(made) {
			p.warnings.add(ln.at, "the "+t.Type.Name+" that this line once made was deleted, though it has since been given other values")
		}
		return append(rows, made), nil
	}
	name := t.handleAfter(nil, noRow)
	if name == nil {
		return nil, nil
	}
	row, err := t.nodeByHandle(name)
	if row != noRow && !t.agrees(row) {
		return nil, nil
	}
	return []uint32{row}, err
}

func (p *attempt) deleteEdge(t *target, ln *line, _ round) bool {
	if ln.id != nil && !ln.from.isGiven() && !ln.to.isGiven() {
		p.deleteEdgeByID(t, ln)
		return true
	}
	if err := cmp.Or(p.checkEndType("from", ln.from), p.checkEndType("to", ln.to)); err != nil {
		p.faults.add(ln.at, "%v", err)
		return true
	}
	// An id names an edge together with its ends. Alone, it is trusted only if those never had such an edge.
	found, idAlone := false, ln.id != nil && lens.OwnEdgeID(ln.from.text, ln.to.text, ln.id) != nil
	for _, table := range t.withStranded() {
		if ln.id == nil && !p.readFields(table, ln) {
			continue
		}
		for _, a := range p.addressesToDelete(table, ln) {
			if ln.id == nil {
				found = table.deleteAlike(ln.at, a) || found
				continue
			}
			a = a.withID(ln.id)
			if row := p.edge(table, a); row != noRow {
				table.remove(ln.at, row)
				return true
			}
			_, existed := table.Find(new(p.subject(table, a)))
			idAlone = idAlone && a.own != nil && !existed
		}
	}
	if idAlone {
		if table, row, several := t.edgeWithID(ln.id); row != noRow && !several && table.OwnID(row) != nil {
			p.warnings.add(ln.at, "the "+t.Type.Name+" with this id was deleted, though it joins other ends than the line gives")
			table.remove(ln.at, row)
			return true
		}
	}
	if !found {
		p.miss(t, ln)
	}
	return true
}

// addressesToDelete gives the pairs of nodes that a line's ends may mean in a table: for stranded
// edges, one for each pair of types that some still join.
func (p *attempt) addressesToDelete(t *target, ln *line) (found []address) {
	add := func(sources, targets []*target) {
		from, fromErr := p.findAmong(sources, ln.at, "from", ln.from)
		to, toErr := p.findAmong(targets, ln.at, "to", ln.to)
		for _, err := range []error{fromErr, toErr} {
			if err != nil && !errors.Is(err, errNoSuchNode) && t.stranded != nil {
				p.faults.add(ln.at, "%v", err)
			}
		}
		if fromErr == nil && toErr == nil {
			found = append(found, address{from: from, to: to})
		}
	}
	named := func(types []*target, e end) []*target {
		return slices.DeleteFunc(slices.Clone(types), func(t *target) bool { return e.typeName != nil && !p.isNamed(t.Type, e.typeName) })
	}
	if t.stranded != nil {
		add(named(t.from, ln.from), named(t.to, ln.to))
		return found
	}
	for _, part := range t.Parts() {
		add(named([]*target{p.nodes(part.From)}, ln.from), named([]*target{p.nodes(part.To)}, ln.to))
	}
	return found
}

// checkEndType refuses a name that no node type has, live or dropped.
func (p *attempt) checkEndType(field string, e end) error {
	if e.typeName == nil || slices.ContainsFunc(p.view.Catalog.Dropped, func(t *catalog.Type) bool { return t.Name == string(e.typeName) }) {
		return nil
	}
	if _, err := rows.FindType(p.view.Catalog, catalog.Node, string(e.typeName)); err != nil {
		return fmt.Errorf("%s_type: %w", field, err)
	}
	return nil
}

// isNamed also takes the name of a dropped type, since stranded edges may end at one.
func (p *attempt) isNamed(t *catalog.Type, name []byte) bool {
	live, _ := rows.FindType(p.view.Catalog, catalog.Node, string(name))
	return t.Name == string(name) || t == live && strings.EqualFold(t.Name, string(name))
}

func (p *attempt) deleteEdgeByID(t *target, ln *line) {
	switch table, row, several := t.edgeWithID(ln.id); {
	case several:
		p.faults.add(ln.at, `more than one %s has the id %.80q; give "from" and "to" too`, t.Type.Name, ln.id)
	case row == noRow:
		p.miss(t, ln)
	default:
		table.remove(ln.at, row)
	}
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
		between = &patterns{rows: t.find(byEnds, t.ends(a), -1), byColumns: map[string]map[digest][]uint32{}}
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
