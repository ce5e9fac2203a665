package lens

import (
	"context"
	"io"

	"github.com/RoaringBitmap/roaring"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/internal/halt"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/patch"
)

// View is a state seen through the lens that it was reduced with. It remembers what
// it has worked out, so after a write to the state, make a new one. It is for one
// goroutine at a time.
type View struct {
	*Lens
	State *warp.State
	// Form is that of the patches to write, if any are.
	Form     patch.Form
	tables   map[owner]*Table
	families map[owner][]warp.Family // of edges, filled on use
	// undeclared is filled on use.
	undeclared map[warp.FamilyKey]columnsByRow
	*trouble
	ctx            context.Context
	readAttachment func(reference patch.Value) ([]byte, error)
	// impatientFrom is the first version whose expressions may be given up.
	impatientFrom int
}

// View looks at a state that was read with the lens's Dating. Once the context has ended, any
// reading of cells may halt.
func (l *Lens) View(ctx context.Context, state *warp.State) *View {
	read := func(reference patch.Value) ([]byte, error) { return state.Content(ctx, reference) }
	return &View{Lens: l, State: state, tables: map[owner]*Table{}, trouble: &trouble{}, ctx: ctx, readAttachment: read, impatientFrom: present}
}

// HaltIfDone is for work on one cell that may take long. Scans call it themselves.
func (v *View) HaltIfDone() { halt.IfDone(v.ctx) }

// Again gives a new view of the same state, for after a write.
func (v *View) Again() *View {
	again := *v
	again.tables, again.families, again.undeclared = map[owner]*Table{}, nil, nil
	return &again
}

// Table gives the table of a type, which may be a dropped one.
func (v *View) Table(t *catalog.Type) *Table { return v.table(owner{t: t}) }

// Stranded gives the edges of a type that join ends which it no longer has.
func (v *View) Stranded(t *catalog.Type) *Table { return v.table(owner{t, true}) }

// Locate finds the visible row of a live type that an op is about, among the stranded edges too.
func (v *View) Locate(op *patch.Op) (_ *Table, row uint32, found bool) {
	family, _, found := v.family(op)
	if !found {
		return nil, 0, false
	}
	o := v.ownerOf(family.Key())
	if o.t == nil || o.t.Drop != nil {
		return nil, 0, false
	}
	row, found = v.table(o).Find(op)
	return v.table(o), row, found && v.table(o).Rows.Contains(row)
}

func (v *View) family(op *patch.Op) (_ warp.Family, row uint32, found bool) {
	if op.Label == nil {
		return v.State.FindNode(op.Node)
	}
	return v.State.FindEdge(op.Node, op.To, op.Label)
}

// EndTypes gives the node types that an edge type may join.
func (l *Lens) EndTypes(t *catalog.Type) (from, to []*catalog.Type) {
	types := func(ids []catalog.ID) (found []*catalog.Type) {
		for _, id := range ids {
			found = append(found, l.Catalog.ByID(id))
		}
		return found
	}
	return types(t.Joins().From), types(t.Joins().To)
}

func (v *View) table(o owner) *Table {
	if v.tables[o] != nil {
		return v.tables[o]
	}
	table := v.newTable(o.t, v.familiesOf(o)...)
	for _, p := range table.parts {
		if !v.erased.Has(o.t.ID) && (p.From == nil || !v.erased.Has(p.From.ID) && !v.erased.Has(p.To.ID)) {
			p.Rows = p.Family.Visible()
		}
	}
	table.Rows = table.join(func(_ int, p *Part) *roaring.Bitmap { return p.Rows })
	v.tables[o] = table
	return table
}

func (v *View) familiesOf(o owner) []warp.Family {
	if o.t.Kind == catalog.Node && !o.stranded {
		return []warp.Family{v.State.Family(warp.FamilyKey{Prefix: Prefix(o.t)})}
	}
	if v.families == nil {
		v.families = map[owner][]warp.Family{}
		for _, f := range v.State.Families() {
			if f.Key().Edge {
				v.families[v.ownerOf(f.Key())] = append(v.families[v.ownerOf(f.Key())], f)
			}
		}
	}
	return v.families[o]
}

// newTable gives a table that does not know which rows are visible. That costs nothing to make,
// and is enough to read single rows.
func (v *View) newTable(t *catalog.Type, families ...warp.Family) *Table {
	table := &Table{Type: t, Rows: roaring.New(), view: v, columns: map[catalog.ID]*Column{}, byKey: map[warp.FamilyKey]*Part{}}
	for _, f := range families {
		// A bitmap shifts cheaply by whole blocks, which is worth a gap before a large part.
		const block = 1 << 16
		if f.Len() > block/2 {
			table.size = (table.size + block - 1) / block * block
		}
		p := &Part{Family: f, Offset: table.size, Rows: roaring.New(), key: f.Key(), size: f.Len()}
		if p.key.Edge {
			p.From, p.To = v.nodes[p.key.Prefix], v.nodes[p.key.To]
		}
		table.byKey[p.key] = p
		table.parts, table.size = append(table.parts, p), table.size+p.size
	}
	return table
}

// Guard gives a writer that first checks all of the cache that the view rests on. Output
// cannot be taken back, so no damage may be found after it has begun.
func (v *View) Guard(w io.Writer) io.Writer { return &guarded{out: w, state: v.State} }

type guarded struct {
	out   io.Writer
	state *warp.State // nil once verified
}

func (g *guarded) Write(p []byte) (int, error) {
	if g.state != nil {
		g.state.Verify()
		g.state = nil
	}
	return g.out.Write(p)
}
