package crdt

import (
	"bytes"
	"iter"
	"slices"

	"github.com/warpschema/warpschema/warp/internal/column"
	"github.com/warpschema/warpschema/warp/internal/textsort"
)

// rankedRows is how many of a family's lowest rows a saved state lists.
const rankedRows = 512

// CompareRows orders two rows by the bytes of their ids; edges by source, target
// and label. Unlike row numbers, this does not depend on the order of arrival.
func (s *State) CompareRows(f *Family, a, b uint32) int {
	a, b = *f.Members.At(a), *f.Members.At(b)
	if !f.Key.Edge {
		return bytes.Compare(s.NodeID(a), s.NodeID(b))
	}
	switch p, q := s.edges.At(a), s.edges.At(b); {
	case p.From != q.From:
		return bytes.Compare(s.NodeID(p.From), s.NodeID(q.From))
	case p.To != q.To:
		return bytes.Compare(s.NodeID(p.To), s.NodeID(q.To))
	default:
		return bytes.Compare(s.Label(p.Label), s.Label(q.Label))
	}
}

// Sort orders rows by CompareRows.
func (s *State) Sort(f *Family, rows []uint32) {
	var sorter textsort.Sorter
	if !f.Key.Edge {
		sorter.Sort(rows, func(row uint32) []byte { return s.NodeID(*f.Members.At(row))[len(f.Key.Prefix):] })
		return
	}
	edge := func(row uint32) *Edge { return s.edges.At(*f.Members.At(row)) }
	sorter.Sort(rows,
		func(row uint32) []byte { return s.NodeID(edge(row).From)[len(f.Key.Prefix):] },
		func(row uint32) []byte { return s.NodeID(edge(row).To)[len(f.Key.To):] },
		func(row uint32) []byte { return s.Label(edge(row).Label) })
}

// Lowest gives the first n, by CompareRows, of a set of rows that is given both
// as a list and as a test. When the set is large, the saved ranking usually has
// them, and the ids of the others are not read.
func (s *State) Lowest(f *Family, n int, rows iter.Seq[uint32], contains func(row uint32) bool) []uint32 {
	var found []uint32
	for _, row := range f.lowest.All() {
		if len(found) < n && contains(row) {
			found = append(found, row)
		}
	}
	if len(found) < n {
		return s.lowestOf(f, n, nil, rows)
	}
	return s.lowestOf(f, n, found, f.unranked(contains))
}

func (f *Family) unranked(keep func(row uint32) bool) iter.Seq[uint32] {
	return func(yield func(uint32) bool) {
		for row := f.ranked; row < f.Members.Len(); row++ {
			if keep(row) && !yield(row) {
				return
			}
		}
	}
}

func (s *State) lowestOf(f *Family, n int, sorted []uint32, rows iter.Seq[uint32]) []uint32 {
	compare := func(a, b uint32) int { return s.CompareRows(f, a, b) }
	for row := range rows {
		if len(sorted) == n && (n == 0 || compare(row, sorted[n-1]) > 0) {
			continue
		}
		at, _ := slices.BinarySearchFunc(sorted, row, compare)
		sorted = slices.Insert(sorted, at, row)
		sorted = sorted[:min(n, len(sorted))]
	}
	return sorted
}

func (s *State) rank(f *Family) {
	every := func(uint32) bool { return true }
	f.lowest = column.Of(s.lowestOf(f, rankedRows, slices.Clone(f.lowest.All()), f.unranked(every)))
	f.ranked = f.Members.Len()
}
