package warp

import (
	"crypto/sha256"
	"fmt"
	"iter"
	"slices"
	"sort"

	"github.com/RoaringBitmap/roaring"

	"github.com/warpschema/warpschema/warp/internal/column"
)

// Index finds the rows of a family by a hash of their properties. It does not
// follow writes that are made after it.
type Index struct {
	// Each entry is half of a hash, then a row; they are sorted.
	saved  column.Vec[uint64]
	recent column.Vec[uint64]
	// unsaved holds the rows that saved says nothing true about.
	unsaved *roaring.Bitmap
}

// Index gives an index, from the cache if it is there, so that only rows written
// since are hashed. Hash must depend on a row's id and registers alone, and may
// report false to leave the row out; definition must differ whenever hash does.
// With no definition, the index is not kept, and hash may depend on anything.
func (f Family) Index(definition string, hash func(row uint32) (uint64, bool)) *Index {
	entries := func(rows *roaring.Bitmap) column.Vec[uint64] {
		list := make([]uint64, 0, rows.GetCardinality())
		for row := range rows.Iterate {
			if h, ok := hash(row); ok {
				list = append(list, h<<32|uint64(row))
			}
		}
		slices.Sort(list)
		return column.Of(list)
	}
	ix := &Index{unsaved: roaring.BitmapOf(f.family.Touched...)}
	if definition == "" {
		ix.recent = entries(roaring.Flip(roaring.New(), 0, uint64(f.Len())))
		return ix
	}
	var leftOut column.Vec[uint32]
	name := fmt.Sprintf("index-%.12x", sha256.Sum256(fmt.Appendf(nil, "%#v %s", f.Key(), definition)))
	f.state.derived(name, func(a *column.Archive) {
		column.Array(a, &ix.saved)
		column.Array(a, &leftOut)
	}, func() {
		leftOut = column.Of(ix.unsaved.ToArray())
		ix.saved = entries(roaring.Flip(ix.unsaved, 0, uint64(f.Len())))
	})
	ix.unsaved.AddMany(leftOut.All())
	ix.unsaved.RemoveRange(uint64(f.Len()), 1<<32)
	ix.recent = entries(ix.unsaved)
	return ix
}

// Candidates yields every row with this hash, visible or not, and rarely another.
func (ix *Index) Candidates(hash uint64) iter.Seq[uint32] {
	return func(yield func(uint32) bool) {
		for _, entries := range []*column.Vec[uint64]{&ix.saved, &ix.recent} {
			first := sort.Search(entries.Size(), func(i int) bool { return *entries.At(uint32(i)) >= hash<<32 })
			for i := uint32(first); i < entries.Len() && uint32(*entries.At(i)>>32) == uint32(hash); i++ {
				row := uint32(*entries.At(i))
				if (entries == &ix.recent || !ix.unsaved.Contains(row)) && !yield(row) {
					return
				}
			}
		}
	}
}
