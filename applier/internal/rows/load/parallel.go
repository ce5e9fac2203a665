package load

import (
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/warpschema/warpschema/applier/internal/value"
)

// This file places the lines for edges that give no id.

// edgeWithoutID first pairs the lines with the edges that they made, and then with those that
// they equal. One line that is left may update the plain edge; any other is a new edge.
func (p *attempt) edgeWithoutID(t *target, ln *line, r round) bool {
	plain, found := p.readEdge(t, ln)
	if !found {
		return true
	}
	if t.keyed {
		p.keyedEdge(t, ln, plain)
		return true
	}
	plainRow, open := p.open(t, plain)
	if r == lastRound || plainRow == noRow && !t.hasParallel() {
		p.unpairedEdge(t, ln, plain, plainRow, open)
		return true
	}
	row := noRow
	if r == byIdentity && t.hasParallel() {
		row = p.madeEdge(t, plain)
	}
	switch {
	case row != noRow:
	case open && plainRow != noRow && t.equal(plainRow):
		row = plainRow
	case r == byValues && t.hasParallel():
		row = t.equalRow(t.ends(plain))
	}
	if row != noRow {
		p.putEdge(t, ln, t.addressOf(row), row)
	} else if r == byValues && plainRow != noRow {
		t.unpaired[plainRow]++
	}
	return row != noRow
}

// hasParallel spares most tables an index of their edges' values.
func (t *target) hasParallel() bool {
	if t.parallel == nil {
		t.parallel = new(false)
		for row := range t.Rows.Iterate {
			if *t.parallel = t.OwnID(row) != nil; *t.parallel {
				break
			}
		}
	}
	return *t.parallel
}

func (p *attempt) unpairedEdge(t *target, ln *line, plain address, plainRow uint32, open bool) {
	switch {
	case open && (plainRow == noRow || p.mode == Overwrite):
		p.putEdge(t, ln, plain, plainRow)
	case open && p.mode == Merge && t.mayHaveMade(plainRow):
		p.putEdge(t, ln, plain, plainRow)
	case open && p.mode == Merge && t.unpaired[plainRow] == 1 && !t.hasUnpairedParallel(plain):
		if !t.agrees(plainRow) {
			p.warnings.add(ln.at, fmt.Sprintf("a line with no id updated the one %s edge between its ends; if it is another edge, "+
				"load with --mode append, or give %[1]s a @key that tells its edges apart", t.Type.Name))
		}
		p.putEdge(t, ln, plain, plainRow)
	default:
		p.putEdge(t, ln, p.freeAddress(t, plain), noRow)
	}
}

// mayHaveMade is for the plain edge, which has no content id. It has all that the line gives,
// and nothing else but where there is a default, which may have changed, or a later property.
func (t *target) mayHaveMade(row uint32) bool {
	return t.agrees(row) && !slices.ContainsFunc(t.columns, func(c *column) bool {
		isLater := c.history[0].Since > t.byAge[0].history[0].Since
		return !c.given && c.Default.IsNull() && !isLater && !c.At(row).Value.IsNull()
	})
}

// hasUnpairedParallel looks for an unclaimed parallel edge that was loaded without an id.
func (t *target) hasUnpairedParallel(plain address) bool {
	return t.hasParallel() && slices.ContainsFunc(t.find(byEnds, t.ends(plain), -1), func(row uint32) bool {
		return isContentID(t.OwnID(row))
	})
}

// nth gives the address of the nth parallel edge, from 0, that one content leads to.
func (a address) nth(n uint32, idOf func(seed []byte) []byte) address {
	a.own = idOf(binary.AppendUvarint(append(a.plainID(), 0), uint64(n)))
	return a
}

// madeEdge gives the first unclaimed edge that an earlier load made from the current line, or noRow.
func (p *attempt) madeEdge(t *target, plain address) uint32 {
	for idOf := range t.contentIDs {
		content := digestOf(plain.nth(0, idOf).own)
		for n := t.repeats[content]; ; n++ {
			row := p.edge(t, plain.nth(n, idOf))
			if row == noRow {
				break
			}
			if !t.claimed.Contains(row) && t.owns(row) {
				return row
			}
			t.repeats[content] = n + 1
		}
	}
	return noRow
}

func (p *attempt) freeAddress(t *target, plain address) address {
	idOf := func(seed []byte) []byte { return t.contentID(seed, t.byAge) }
	a := plain.nth(0, idOf)
	content := digestOf(a.own)
	for n := t.repeats[content]; ; n++ {
		if n > 0 {
			t.repeats[content], a = n, plain.nth(n, idOf)
		}
		if row, open := p.open(t, a); open && row == noRow && !t.hasID(a.own) {
			return a
		}
	}
}

// hasID finds an id that was made for these ends and has since moved to others.
func (t *target) hasID(id []byte) bool {
	_, loaded := t.newIDs[digestOf(id)]
	return loaded || t.hasParallel() && slices.Collect(t.lookUp(byID, []value.Value{value.Text(id)})) != nil
}
