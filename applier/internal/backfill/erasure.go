package backfill

import (
	"github.com/RoaringBitmap/roaring"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/patch"
	"github.com/warpschema/warpschema/warp/storage"
)

// Erasure finds what raw clients can still read of hard drops: the rows of erased
// types, and each key that holds an erased value, on removed rows too, since those
// return with their properties when they are added again. Versions dates each patch.
func (m States) Erasure(versions map[storage.Hash]int) (removals, repairs []Repair) {
	for _, family := range m.Raw.Families() {
		t := m.View.Owner(family.Key())
		if t == nil {
			continue
		}
		if m.View.IsErased(t) {
			alive := roaring.New()
			for row := range family.Len() {
				if family.Alive(row) {
					alive.Add(row)
				}
			}
			removals = append(removals, Repair{Rows: alive, op: family.Op})
		}
		for _, column := range family.Columns() {
			if m.View.EverErased(family.Key(), column.Key()) && holdsAValue(column) {
				repairs = append(repairs, m.erase(t, family, column, versions))
			}
		}
	}
	return removals, repairs
}

// holdsAValue spares a scan of the rows of a key that was cleared long ago.
func holdsAValue(column warp.Column) bool {
	for code := uint32(1); code < column.CodeLimit(); code++ {
		if stored, _ := column.Value(code); !stored.IsNull() {
			return true
		}
	}
	return false
}

func (m States) erase(t *catalog.Type, family warp.Family, column warp.Column, versions map[storage.Hash]int) Repair {
	repair := Repair{Key: column.Key(), Rows: roaring.New(), op: family.Op, erases: true}
	for row, code := range column.Written() {
		if stored, _ := column.Value(code); stored.IsNull() {
			continue
		}
		_, written := column.Get(row)
		if m.View.Slot(family.Key(), column.Key(), versions[m.Raw.PatchOf(written).Commit]) == warp.Discard {
			repair.Rows.Add(row)
		}
	}
	live := m.View.Meaning(family.Key(), column.Key())
	if t.Drop == nil && live != nil && t.Property(live.Name) == live && live.Key == column.Key() {
		cells := m.View.Table(t).Column(live).AsStored()
		repair.value = func(dst []byte, rawRow uint32) []byte {
			if row, ok := m.View.Table(t).Find(new(family.Op(rawRow, patch.NodeAdd))); ok {
				return cells.AppendStored(dst, cells.At(row).Value)
			}
			return dst
		}
	}
	return repair
}
