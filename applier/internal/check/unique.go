package check

import (
	"math/bits"
	"slices"

	"github.com/RoaringBitmap/roaring"

	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/applier/internal/value"
	"github.com/warpschema/warpschema/catalog"
)

// indexShare is how many times larger than the scope a table must be for lookups in
// its index to beat a pass over it.
const indexShare = 16

func unique(q question) ([]offence, error) {
	table, check := q.table, q.Check
	var scope *roaring.Bitmap
	if q.scope != nil {
		scope = q.rows()
	}
	if table.Type.Kind == catalog.Node && slices.Contains(check.Columns, catalog.RowID) {
		return nil, nil // no two nodes can have one id
	}
	compared := table.WithEndTypes(check.Columns)
	tuple, shown, columns := table.Tuple(compared), table.Tuple(check.Columns), q.columns()
	var rows *roaring.Bitmap
	if scope != nil && !check.AdoptedOnly && scope.GetCardinality()*indexShare < table.Rows.GetCardinality() {
		rows = collisionsByIndex(table.Index(compared), tuple, scope)
	} else {
		rows = collisions(suspects(table.Hashes(compared)), tuple, scope)
	}
	asJSON := func(row uint32) []byte {
		values, _ := shown.Append(nil, row)
		if len(values) == 1 {
			return values[0].AppendJSON(nil)
		}
		return value.List(values).AppendJSON(nil)
	}
	tally := byRow(rows, func(row uint32) string { return string(asJSON(row)) })
	if len(check.Columns) == 1 {
		read := table.ColumnByID(check.Columns[0]).At
		tally = byRow(rows, func(row uint32) string { return read(row).Value.String() })
	}
	return []offence{{table: table, rows: rows, columns: columns, value: asJSON, tally: tally}}, nil
}

func collisionsByIndex(index *lens.Index, tuple lens.Tuple, scope *roaring.Bitmap) *roaring.Bitmap {
	found := roaring.New()
	for row := range scope.Iterate {
		if values, complete := tuple.Append(nil, row); complete && !found.Contains(row) {
			if same := slices.Collect(index.Find(values)); len(same) > 1 {
				found.AddMany(same)
			}
		}
	}
	return found
}

// suspects lists the rows whose hash may be another's, each as its hash and then its
// number. Two bit sets rule out most rows, and unlike a table of them all, they fit
// in the processor's cache.
func suspects(hashes []uint32) (entries []uint64) {
	words := 1 << bits.Len(uint(len(hashes)/8))
	seen, again := make([]uint64, words), make([]uint64, words)
	place := func(hash uint32) (word int, bit uint64) { return int(hash>>6) & (words - 1), 1 << (hash & 63) }
	for _, hash := range hashes {
		word, bit := place(hash)
		again[word] |= seen[word] & bit
		seen[word] |= bit
	}
	for row, hash := range hashes {
		if word, bit := place(hash); again[word]&bit != 0 && hash != 0 {
			entries = append(entries, uint64(hash)<<32|uint64(row))
		}
	}
	return entries
}

// collisions gives every row of each group that shares a tuple and has a row in scope.
func collisions(entries []uint64, tuple lens.Tuple, scope *roaring.Bitmap) *roaring.Bitmap {
	var values, others []value.Value
	type pair struct{ first, later uint32 }
	var pairs []pair
	slots := make([]uint64, 1<<bits.Len(uint(len(entries)*3/2)))
	mask := uint64(len(slots) - 1)
	for _, entry := range entries {
		for i := entry >> 32 & mask; ; i = (i + 1) & mask {
			if slots[i] == 0 {
				slots[i] = entry
				break
			}
			if slots[i]>>32 != entry>>32 {
				continue
			}
			values, _ = tuple.Append(values[:0], uint32(entry))
			others, _ = tuple.Append(others[:0], uint32(slots[i]))
			if slices.EqualFunc(values, others, value.Value.Equal) {
				pairs = append(pairs, pair{uint32(slots[i]), uint32(entry)})
				break
			}
		}
	}
	found := roaring.New()
	for _, p := range pairs {
		if scope == nil || scope.Contains(p.first) || scope.Contains(p.later) {
			found.Add(p.first)
		}
	}
	for _, p := range pairs {
		if found.Contains(p.first) {
			found.Add(p.later)
		}
	}
	return found
}
