package backfill

import (
	"bytes"
	"context"
	"slices"

	"github.com/RoaringBitmap/roaring"

	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/patch"
	"github.com/warpschema/warpschema/warp/storage"
)

// Scope holds the rows that may have gone stale. The nil Scope is all.
type Scope map[*lens.Table]*roaring.Bitmap

// Changed gives the rows that have been written since the last backfill that left nothing to do,
// if the cache knows of that, and reading the patches since is the shorter way.
func (m States) Changed(ctx context.Context, terms string) (Scope, error) {
	patches, known := m.Raw.Since(job, terms)
	var ops, rows int
	for _, p := range patches {
		ops += p.Ops
	}
	for _, f := range m.Raw.Families() {
		rows += int(f.Len())
	}
	if !known || ops > 1000+rows/2 {
		return nil, nil
	}
	scope, nodes := Scope{}, map[*catalog.Type]*roaring.Bitmap{}
	add := func(table *lens.Table, row uint32) {
		if scope[table] == nil {
			scope[table] = roaring.New()
		}
		scope[table].Add(row)
	}
	readsEnds := slices.ContainsFunc(m.View.Catalog.OfKind(catalog.Edge), func(t *catalog.Type) bool {
		return slices.ContainsFunc(t.Properties, (*catalog.Property).IsComputed)
	})
	err := m.Raw.ReadOps(ctx, patches, func(_ storage.Hash, ops []patch.Op) {
		for i, op := range ops {
			table, row, visible := m.View.Locate(&ops[i])
			if !visible {
				continue
			}
			// A node that comes back brings its edges, and an edge may be computed from its ends.
			if add(table, row); op.Kind == patch.NodeAdd || op.Kind == patch.NodePropSet && readsEnds {
				nodes[table.Type] = scope[table]
			}
		}
	})
	for edge := range m.View.EdgesAt(nodes) {
		if edge.Shown && edge.Table != nil {
			add(edge.Table, edge.Row)
		}
	}
	return scope, err
}

const job = "backfill"

// MarkDone lets Changed start from here. Call it once all that the raw state holds is published.
func (m States) MarkDone(terms string) { m.Raw.Bookmark(job, terms) }

// pair is a part of a table beside the same rows in the raw graph. Rows go by the table's numbers.
type pair struct {
	*lens.Table
	part *lens.Part
	// rows holds those in scope, and isWhole says that the scope is all.
	rows    *roaring.Bitmap
	isWhole bool
	raw     warp.Family
	states  States
	// rawRows is filled on use, if isWhole.
	rawRows []uint32
}

func (m States) pairs(scope Scope) func(yield func(*pair) bool) {
	return func(yield func(*pair) bool) {
		for _, t := range m.View.Catalog.Types {
			if t.Kind == catalog.Interface {
				continue
			}
			table := m.View.Table(t)
			if scope != nil && scope[table] == nil {
				continue
			}
			for _, part := range table.Parts() {
				p := &pair{Table: table, part: part, rows: roaring.AddOffset(part.Rows, part.Offset), isWhole: scope == nil, raw: m.Raw.Family(part.Family.Key()), states: m}
				if scope != nil {
					p.rows.And(scope[table])
				}
				if !p.rows.IsEmpty() && !yield(p) {
					return
				}
			}
		}
	}
}

func (p *pair) rawRow(row uint32) uint32 {
	if row -= p.part.Offset; !p.isWhole {
		return rowIn(p.states.Raw, p.raw, p.part.Family, row)
	}
	if p.rawRows == nil {
		p.rawRows = make([]uint32, p.part.Family.Len())
		for row := range p.part.Rows.Iterate {
			p.rawRows[row] = rowIn(p.states.Raw, p.raw, p.part.Family, row)
		}
	}
	return p.rawRows[row]
}

// rowIn is counterpart, but first tries the same number: two states that met the patches in one order agree.
func rowIn(in *warp.State, theirs, ours warp.Family, row uint32) uint32 {
	if row < theirs.Len() {
		a, b := ours.Op(row, patch.NodeAdd), theirs.Op(row, patch.NodeAdd)
		if bytes.Equal(a.Node, b.Node) && bytes.Equal(a.To, b.To) && bytes.Equal(a.Label, b.Label) {
			return row
		}
	}
	_, row = counterpart(in, ours, row)
	return row
}

// counterpart finds a row of one state in another that has the same patches.
func counterpart(in *warp.State, f warp.Family, row uint32) (warp.Family, uint32) {
	if f.Key().Edge {
		f, row, _ = in.FindEdge(f.Edge(row))
	} else {
		f, row, _ = in.FindNode(f.Node(row))
	}
	return f, row
}

// Restated is lens.View.Restated for a row of the raw graph.
func (m States) Restated(f warp.Family, row uint32) []warp.Property {
	return m.View.Restated(counterpart(m.View.State, f, row))
}

// rawKey gives what a raw client reads under a key.
func (p *pair) rawKey(key string) func(row uint32) (stored patch.Value, written warp.Event) {
	column, exists := p.raw.Column(key, 0)
	return func(row uint32) (stored patch.Value, written warp.Event) {
		if exists {
			if code, written := column.Get(p.rawRow(row)); code != 0 {
				stored, _ = column.Value(code)
				return stored, written
			}
		}
		return nil, warp.Event{}
	}
}

// restated gives the rows in scope whose raw value under a key is a backfill's.
func (p *pair) restated(key string) *roaring.Bitmap {
	rows := roaring.New()
	column, exists := p.raw.Column(key, 0)
	if !exists {
		return rows
	}
	var last warp.Event
	var restates bool
	for row := range column.Written() {
		if _, written := column.Get(row); !written.SamePatch(last) {
			last, restates = written, p.states.Raw.PatchOf(written).Restates()
		}
		if restates {
			rows.Add(p.part.Offset + rowIn(p.states.View.State, p.part.Family, p.raw, row))
		}
	}
	rows.And(p.rows)
	return rows
}
