package crdt

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/warpschema/warpschema/warp/patch"
)

func TestSortAgreesWithCompareRows(t *testing.T) {
	for seed, size := range []int{0, 5, 40, 300, 3000, 150_000} {
		random := rand.New(rand.NewPCG(uint64(seed), 1))
		// Ids share starts of every length, end where a key does, and hold the byte that pads one.
		id := func() []byte {
			id := []byte("n:" + strings.Repeat("x", []int{0, 0, 0, 0, 0, 0, 0, 0, 3, 7, 14, 300}[random.IntN(12)]))
			for range random.IntN(16) {
				id = append(id, "\x00ab\xff"[random.IntN(4)])
			}
			return id
		}
		p, s, hubs := patch.Patch{Writer: "w"}, New(nil), [][]byte{id(), id(), id()}
		for range size {
			from, to := id(), id()
			if random.IntN(4) == 0 {
				from, to = hubs[random.IntN(3)], hubs[random.IntN(3)]
			}
			p.Ops = append(p.Ops, patch.Op{Kind: patch.EdgeAdd, Node: from, To: to, Label: append([]byte("e#"), id()...), Dot: patch.Dot{Writer: []byte("w"), Counter: 1}})
		}
		if err := s.Apply("w", Entry{}, &p); err != nil || size > 0 && len(s.Families) != 2 {
			t.Fatalf("got %v and %d families", err, len(s.Families))
		}
		for _, f := range s.Families {
			var rows []uint32
			for _, row := range random.Perm(int(f.Members.Len())) {
				rows = append(rows, uint32(row))
			}
			want := slices.SortedFunc(slices.Values(rows), func(a, b uint32) int { return s.CompareRows(f, a, b) })
			if s.Sort(f, rows); !slices.Equal(rows, want) {
				t.Errorf("%d rows of %v are out of order", len(rows), f.Key)
			}
		}
	}
}
