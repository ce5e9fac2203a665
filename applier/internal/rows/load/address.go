package load

import (
	"encoding/binary"

	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/applier/internal/value"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/patch"
)

// address says which edge of a table is meant. The plain edge between two nodes has no own id.
type address struct {
	from, to lens.End
	own      []byte
}

func (a address) digest() digest {
	var types [8]byte
	binary.LittleEndian.PutUint64(types[:], uint64(a.from.Type.ID)<<32|uint64(a.to.Type.ID))
	return digestOf(types[:], a.from.ID, a.to.ID, a.own)
}

// ends gives an address's values in the table's endColumns.
func (t *target) ends(a address) []value.Value {
	values := append(make([]value.Value, 0, 4), value.Text(a.from.ID), value.Text(a.to.ID))
	if len(t.endColumns) > 2 {
		values = append(values, value.Text([]byte(a.from.Type.Name)), value.Text([]byte(a.to.Type.Name)))
	}
	return values
}

func (t *target) family(a address) warp.FamilyKey {
	return warp.FamilyKey{Edge: true, Label: t.Type.Stored, Prefix: lens.Prefix(a.from.Type), To: lens.Prefix(a.to.Type)}
}

func (a address) joinsTypesOf(other address) bool {
	return a.from.Type == other.from.Type && a.to.Type == other.to.Type
}

func (a address) plainID() []byte { return lens.PlainEdgeID(a.from.ID, a.to.ID) }

func (a address) withID(id []byte) address {
	a.own = lens.OwnEdgeID(a.from.ID, a.to.ID, id)
	return a
}

func (t *target) addressOf(row uint32) (a address) {
	a.from, a.to = t.Ends(row)
	a.own = t.OwnID(row)
	return a
}

// subject spells an address as the graph has it, in the attempt's scratch space.
func (p *attempt) subject(t *target, a address) patch.Op {
	b := a.from.AppendStored(p.scratch[:0])
	from := len(b)
	b = a.to.AppendStored(b)
	to := len(b)
	if b = append(b, t.Type.Stored...); a.own != nil {
		b = append(append(b, '#'), a.own...)
	}
	p.scratch = b
	return patch.Op{Node: b[:from], To: b[from:to], Label: b[to:]}
}

// edge gives the visible row at an address, or noRow.
func (p *attempt) edge(t *target, a address) uint32 {
	if t.Rows.IsEmpty() {
		return noRow
	}
	return t.visible(t.Find(new(p.subject(t, a))))
}

// open is edge, and also reports whether the address is still to be had.
func (p *attempt) open(t *target, a address) (row uint32, open bool) {
	if _, taken := t.named.get(a.digest()); taken {
		return noRow, false
	}
	row = p.edge(t, a)
	return row, !t.claimed.Contains(row)
}
