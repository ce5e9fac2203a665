package lens

import (
	"bytes"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/catalog"
)

// ID gives a row's id as users know it: without a prefix or a label.
func (t *Table) ID(row uint32) []byte {
	p, row := t.locate(row)
	return p.id(row)
}

func (p *Part) id(row uint32) []byte {
	if !p.key.Edge {
		return p.Family.Node(row)[len(p.key.Prefix):]
	}
	own := p.Family.ParallelID(row)
	if own != nil && !bytes.Contains(own, []byte("->")) {
		return own
	}
	from, to := p.ends(row)
	return AppendEdgeID(make([]byte, 0, len(from.ID)+len(to.ID)+2), from.ID, to.ID, own)
}

// AppendEdgeID appends the ID of an edge, given those of its ends and its OwnID.
func AppendEdgeID(dst, from, to, own []byte) []byte {
	start := len(dst)
	if dst = appendEscaped(append(appendEscaped(dst, from), "->"...), to); own == nil {
		return dst
	}
	marks, endsAsPlain := bytes.CutSuffix(own, dst[start:])
	if dst = dst[:start]; endsAsPlain && isMarks(marks) {
		dst = append(dst, '#')
	}
	return append(dst, own...)
}

// systemColumn gives nil for the id of a property.
func (p *Part) systemColumn(id catalog.ID) func(row uint32) []byte {
	switch id {
	case catalog.RowID:
		return p.id
	case catalog.SrcID:
		return func(row uint32) []byte { from, _ := p.ends(row); return from.ID }
	case catalog.DstID:
		return func(row uint32) []byte { _, to := p.ends(row); return to.ID }
	case catalog.SrcTypeID:
		return func(uint32) []byte { return []byte(p.From.Name) }
	case catalog.DstTypeID:
		return func(uint32) []byte { return []byte(p.To.Name) }
	}
	return nil
}

// OwnID gives what follows "#" in the label of a parallel edge, or nil for a plain one.
func (t *Table) OwnID(row uint32) []byte {
	p, row := t.locate(row)
	return p.Family.ParallelID(row)
}

// End is a node that an edge joins. Its ID has no prefix.
type End struct {
	Type *catalog.Type
	ID   []byte
}

// Ends gives the ends of an edge.
func (t *Table) Ends(row uint32) (from, to End) {
	p, row := t.locate(row)
	return p.ends(row)
}

func (p *Part) ends(row uint32) (from, to End) {
	fromID, toID, _ := p.Family.Edge(row)
	return End{p.From, fromID[len(p.key.Prefix):]}, End{p.To, toID[len(p.key.To):]}
}

// AppendStored appends the id that the node has in the graph.
func (e End) AppendStored(dst []byte) []byte {
	if e.Type.Stored != "" {
		dst = append(append(dst, e.Type.Stored...), ':')
	}
	return append(dst, e.ID...)
}

func isMarks(text []byte) bool { return len(bytes.TrimLeft(text, "#")) == 0 }

// OwnEdgeID gives what follows "#" in the label of the edge that has an id, or nil for the
// plain edge. A client may give a parallel edge the plain one's id, so such an id is shown
// with one more "#" in front.
func OwnEdgeID(from, to, id []byte) []byte {
	marks, endsAsPlain := bytes.CutSuffix(id, PlainEdgeID(from, to))
	switch {
	case !endsAsPlain || !isMarks(marks):
		return id
	case len(marks) == 0:
		return nil
	}
	return id[1:]
}

// PlainEdgeID is the id of the edge between two nodes that has none of its own.
func PlainEdgeID(from, to []byte) []byte {
	return AppendEdgeID(make([]byte, 0, len(from)+len(to)+2), from, to, nil)
}

func appendEscaped(dst, id []byte) []byte {
	if !slices.ContainsFunc(id, func(c byte) bool { return c == '\\' || c == '>' }) {
		return append(dst, id...)
	}
	return append(dst, strings.ReplaceAll(strings.ReplaceAll(string(id), `\`, `\\`), "->", `-\>`)...)
}
