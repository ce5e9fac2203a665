// Package backfill keeps the raw graph, which raw clients read, in step with the
// tables. Its property writes are a backfill, so no table ever changes by them.
package backfill

import (
	"context"

	"github.com/RoaringBitmap/roaring"

	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/applier/internal/value"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/patch"
)

// States holds one set of patches, reduced through the lens and without it.
type States struct {
	View *lens.View
	Raw  *warp.State
}

// Repair is the writes that one key needs. They are worked out before any is made,
// since a batch changes the raw state as it goes.
type Repair struct {
	Key  string
	Rows *roaring.Bitmap
	// op gives an op on one of the rows, as lens.Table.Op does.
	op func(row uint32, kind patch.Kind) patch.Op
	// value gives what a row gets. If it is nil, each gets null.
	value func(dst []byte, row uint32) []byte
	// erases says that a value which cannot be written must give way to null.
	erases bool
}

// Written counts what Write did.
type Written struct {
	Values, Nulls, Nodes, Edges int64
	// Skipped counts the ops that no patch may hold, such as those on an id with a reserved byte.
	Skipped int64
}

// Total counts the ops that were written.
func (w Written) Total() int64 { return w.Values + w.Nulls + w.Nodes + w.Edges }

// Write removes the rows of each removal, and then makes the repairs.
func (m States) Write(ctx context.Context, batch *warp.Batch, kind warp.BackfillKind, removals, repairs []Repair) (w Written, err error) {
	add := func(op patch.Op, count *int64) error {
		if op.Validate() != nil || m.View.Form.Carries(&op) != nil {
			w.Skipped++
			return nil
		}
		*count++
		return batch.Add(ctx, op)
	}
	for _, removal := range removals {
		for row := range removal.Rows.Iterate {
			op, count := removal.op(row, patch.NodeRemove), &w.Nodes
			if op.Kind == patch.EdgeRemove {
				count = &w.Edges
			}
			if err := add(op, count); err != nil {
				return w, err
			}
		}
	}
	if err := batch.StartBackfill(ctx, kind); err != nil {
		return w, err
	}
	var buf []byte
	for _, repair := range repairs {
		for row := range repair.Rows.Iterate {
			op, count := repair.op(row, patch.NodePropSet), &w.Values
			if buf = buf[:0]; repair.value != nil {
				buf = repair.value(buf, row)
			}
			op.Key, op.Value = []byte(repair.Key), buf
			unportable := m.View.Form.Carries(&op)
			if op.Value.IsNull() || unportable != nil && repair.erases {
				op.Value, count = patch.AppendNull(buf[:0]), &w.Nulls
			} else if unportable != nil {
				return w, value.WithRemedy(unportable)
			}
			if err := add(op, count); err != nil {
				return w, err
			}
		}
	}
	return w, nil
}

// LostRemoves gives the removals that mend warp.State.LostRemoves.
func (m States) LostRemoves() []Repair {
	lost := m.Raw.LostRemoves()
	rows := roaring.New()
	rows.AddRange(0, uint64(len(lost)))
	return []Repair{{Rows: rows, op: func(row uint32, _ patch.Kind) patch.Op {
		t := lost[row].Target
		if t.IsEdge() {
			return patch.Op{Kind: patch.EdgeRemove, Node: []byte(t.From), To: []byte(t.To), Label: []byte(t.Label)}
		}
		return patch.Op{Kind: patch.NodeRemove, Node: []byte(t.Node)}
	}}}
}
