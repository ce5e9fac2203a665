package warp

import (
	"bytes"
	"context"
	"encoding/json"
	"slices"

	"github.com/RoaringBitmap/roaring"

	"github.com/warpschema/warpschema/warp/patch"
)

// ChangeKind says how a node or an edge differs.
type ChangeKind string

// The kinds of change.
const (
	Added   ChangeKind = "added"
	Removed ChangeKind = "removed"
	Changed ChangeKind = "changed"
)

// Change is a node or an edge that differs between two states.
type Change struct {
	Kind ChangeKind `json:"change"`
	Target
	Properties []PropertyChange `json:"properties"`
}

// PropertyChange holds values as in a dump. One that is absent was never written.
type PropertyChange struct {
	Key    string          `json:"key"`
	Before json.RawMessage `json:"before,omitempty"`
	After  json.RawMessage `json:"after,omitempty"`
}

// Diff lists what a reader of the raw graph sees differently through two queries:
// nodes and then edges, in the order of a dump.
func (g *Graph) Diff(ctx context.Context, from, to Query) ([]Change, error) {
	before, err := g.Read(ctx, from)
	if err != nil {
		return nil, err
	}
	defer before.Close()
	after, err := g.Read(ctx, to)
	if err != nil {
		return nil, err
	}
	defer after.Close()
	keys := map[FamilyKey]bool{}
	for _, f := range slices.Concat(before.Families(), after.Families()) {
		keys[f.Key()] = true
	}
	changes := []Change{}
	for key := range keys {
		if err := context.Cause(ctx); err != nil {
			return nil, err
		}
		changes = appendChanges(changes, before.Family(key), after.Family(key))
	}
	slices.SortFunc(changes, func(a, b Change) int { return a.compare(b.Target) })
	return changes, nil
}

// appendChanges goes column by column, so that it costs nothing for a key that a row lacks.
func appendChanges(changes []Change, before, after Family) []Change {
	oldRows, newRows := before.Visible(), after.Visible()
	toOld, toNew := after.counterparts(newRows, before, oldRows), before.counterparts(oldRows, after, newRows)
	first, byTarget := len(changes), map[Target]int{}
	changeOf := func(kind ChangeKind, target Target) *Change {
		i, ok := byTarget[target]
		if !ok {
			i, byTarget[target] = len(changes), len(changes)
			changes = append(changes, Change{kind, target, []PropertyChange{}})
		}
		return &changes[i]
	}
	// scan finds what one side has and the other has not, or has otherwise.
	scan := func(f Family, rows *roaring.Bitmap, other Family, counterparts []uint32, alone ChangeKind, note func(c *Change, key string, mine, theirs []byte)) {
		for row := range rows.Iterate {
			if counterparts[row] == 0 {
				changeOf(alone, f.Target(row))
			}
		}
		for _, c := range f.Columns() {
			otherColumn, shared := other.Column(c.Key(), c.column.Slot)
			for row, code := range c.Written() {
				if !rows.Contains(row) {
					continue
				}
				value, _ := c.Value(code)
				var theirs []byte
				if shared && counterparts[row] != 0 {
					if otherCode, _ := otherColumn.Get(counterparts[row] - 1); otherCode != 0 {
						otherValue, _ := otherColumn.Value(otherCode)
						if bytes.Equal(value, otherValue) {
							continue
						}
						theirs = otherValue.AppendJSON(nil)
					}
				}
				if mine := value.AppendJSON(nil); !bytes.Equal(mine, theirs) {
					note(changeOf(Changed, f.Target(row)), c.Key(), mine, theirs)
				}
			}
		}
	}
	scan(after, newRows, before, toOld, Added, func(c *Change, key string, mine, theirs []byte) {
		c.Properties = append(c.Properties, PropertyChange{key, theirs, mine})
	})
	scan(before, oldRows, after, toNew, Removed, func(c *Change, key string, mine, theirs []byte) {
		if theirs == nil { // else the first scan had it
			c.Properties = append(c.Properties, PropertyChange{Key: key, Before: mine})
		}
	})
	for _, c := range changes[first:] {
		slices.SortFunc(c.Properties, func(a, b PropertyChange) int { return patch.CompareText([]byte(a.Key), []byte(b.Key)) })
	}
	return changes
}

// counterparts gives, for each of rows, one more than its row among otherRows, or zero.
func (f Family) counterparts(rows *roaring.Bitmap, other Family, otherRows *roaring.Bitmap) []uint32 {
	counterparts := make([]uint32, f.Len())
	for row := range rows.Iterate {
		var otherRow uint32
		var found bool
		if f.Key().Edge {
			_, otherRow, found = other.state.FindEdge(f.Edge(row))
		} else {
			_, otherRow, found = other.state.FindNode(f.Node(row))
		}
		if found && otherRows.Contains(otherRow) {
			counterparts[row] = otherRow + 1
		}
	}
	return counterparts
}
