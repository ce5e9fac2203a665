package applier

import (
	"context"
	"encoding/json"

	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/patch"
)

// RowChange is a difference in the raw graph and, if a type claims the row, in its table.
type RowChange struct {
	warp.Change
	TypeName string       `json:"type_name,omitempty"`
	ID       string       `json:"id,omitempty"`
	Cells    []CellChange `json:"cells,omitzero"`
	// Undeclared holds those of Properties that no table shows.
	Undeclared []warp.PropertyChange `json:"-"`
}

// CellChange holds values as in an export. One that is absent is no value.
type CellChange struct {
	PropertyName string          `json:"property_name"`
	Before       json.RawMessage `json:"before,omitempty"`
	After        json.RawMessage `json:"after,omitempty"`
}

// Compare is warp.Graph.Diff of two coordinates, in the words of the accepted schema if there is one.
func (g *Graph) Compare(ctx context.Context, from, to warp.Coordinate) (changes []RowChange, err error) {
	err = g.withHead(ctx, func(h head) error {
		raw, err := g.warp.Diff(ctx, warp.Query{Coordinate: from, Refs: &h.refs}, warp.Query{Coordinate: to, Refs: &h.refs})
		changes = make([]RowChange, len(raw))
		for i := range raw {
			changes[i] = RowChange{Change: raw[i], Undeclared: raw[i].Properties}
		}
		if err != nil || h.catalog == nil {
			return err
		}
		return g.view(ctx, h, h.catalog, from, func(before *lens.View) error {
			return g.view(ctx, h, h.catalog, to, func(after *lens.View) error {
				changes = withCells(changes, before, after)
				return nil
			})
		})
	})
	return changes, err
}

// withCells goes over every row, since a cell can change where no raw value does.
func withCells(changes []RowChange, before, after *lens.View) []RowChange {
	places := map[warp.Target]int{}
	for i, c := range changes {
		places[c.Target] = i
	}
	note := func(view *lens.View, table *lens.Table, row uint32, cells []CellChange) {
		op := table.Op(row, patch.NodeAdd)
		target := warp.Target{Node: string(op.Node)}
		if op.Label != nil {
			target = warp.Target{From: string(op.Node), To: string(op.To), Label: string(op.Label)}
		}
		i, isKnown := places[target]
		if !isKnown && len(cells) == 0 {
			return
		} else if !isKnown {
			i, changes = len(changes), append(changes, RowChange{Change: warp.Change{Kind: warp.Changed, Target: target, Properties: []warp.PropertyChange{}}})
		}
		c := &changes[i]
		c.TypeName, c.ID, c.Cells, c.Undeclared = table.Type.Name, string(table.ID(row)), cells, nil
		for _, p := range c.Properties {
			if table.IsAttachmentDetail(row, p.Key, isNoValue(p.Before) && isNoValue(p.After)) {
				continue
			}
			if meant := table.Trace(row, p.Key, nil, view.Catalog.Version); !meant.Erased && meant.Feeds == nil && (meant.Property == nil || meant.Property.Drop != nil) {
				c.Undeclared = append(c.Undeclared, p)
			}
		}
	}
	for _, t := range after.Catalog.Types {
		if t.Kind == catalog.Interface {
			continue
		}
		old, now := before.Table(t), after.Table(t)
		for _, row := range now.Sorted(now.Rows) {
			note(after, now, row, cellChanges(t, sameRow(old, now, row), tableRow{now, row}))
		}
		for row := range old.Rows.Iterate {
			if sameRow(now, old, row).table == nil {
				note(before, old, row, cellChanges(t, tableRow{old, row}, tableRow{}))
			}
		}
	}
	return changes
}

func isNoValue(raw json.RawMessage) bool { return raw == nil || string(raw) == "null" }

// tableRow has no table if there is no such row.
type tableRow struct {
	table *lens.Table
	row   uint32
}

func sameRow(in, of *lens.Table, row uint32) tableRow {
	if row, found := in.Find(new(of.Op(row, patch.NodeAdd))); found && in.Rows.Contains(row) {
		return tableRow{in, row}
	}
	return tableRow{}
}

func (r tableRow) cell(p *catalog.Property) lens.Cell {
	if r.table == nil {
		return lens.Cell{}
	}
	return r.table.Column(p).AsStored().At(r.row)
}

func cellChanges(t *catalog.Type, before, after tableRow) []CellChange {
	spell := func(cell lens.Cell) json.RawMessage {
		if cell.Value.IsNull() {
			return nil
		}
		return cell.Value.AppendJSON(nil)
	}
	cells := []CellChange{}
	for _, p := range t.Properties {
		if was, is := before.cell(p), after.cell(p); !was.Value.Equal(is.Value) {
			cells = append(cells, CellChange{p.Name, spell(was), spell(is)})
		}
	}
	return cells
}
