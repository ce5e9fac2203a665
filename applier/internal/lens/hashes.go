package lens

import (
	"math/bits"
	"runtime"
	"sync"

	"github.com/warpschema/warpschema/applier/internal/value"
	"github.com/warpschema/warpschema/catalog"
)

// Hashes gives a hash of some columns for each row of the family. It is zero for a
// row that is not visible, or lacks a value, or has a misfit.
func (t *Table) Hashes(columns []catalog.ID) []uint32 {
	hashes := make([]uint32, t.Family.Len())
	for i, word := range t.Rows.ToDense() {
		for ; word != 0; word &= word - 1 {
			hashes[i*64+bits.TrailingZeros64(word)] = 1
		}
	}
	for _, id := range columns {
		if id <= catalog.DstID {
			read := t.Reader(id)
			for row := range t.Rows.Iterate {
				hashes[row] = combine(hashes[row], hashCell(read(row)))
			}
			continue
		}
		c := t.Column(t.Type.PropertyByID(id))
		c.Prepare()
		byCode := c.hashCodes()
		inParallel(0, uint32(len(hashes)), func(from, to uint32) {
			for row := from; row < to; row++ {
				hashes[row] = combine(hashes[row], byCode[c.code(row)])
			}
		})
	}
	return hashes
}

// combine gives zero if either is.
func combine(sofar, next uint32) uint32 {
	if sofar == 0 || next == 0 {
		return 0
	}
	return max(1, next+bits.RotateLeft32(sofar*0x9e3779b1, 15))
}

func hashCell(cell Cell) uint32 {
	if cell.Misfit || cell.Value.IsNull() {
		return 0
	}
	return max(1, uint32(cell.Value.Hash()))
}

func (c *Column) hashCodes() []uint32 {
	hashes := make([]uint32, c.limit)
	hashes[0] = hashCell(c.Decode(0))
	for _, s := range c.sources {
		today := &s.eras[len(s.eras)-1]
		inParallel(s.base+1, s.base+s.CodeLimit(), func(from, to uint32) {
			for code := from; code < to; code++ {
				// Most values need no translation.
				if raw, version := s.value(code); version >= today.Since && today.Type.EnumValues == nil {
					if hash, ok := value.HashStored(raw, &today.Type); ok {
						hashes[code] = max(1, uint32(hash))
						continue
					}
				}
				hashes[code] = hashCell(c.Decode(code))
			}
		})
	}
	return hashes
}

// inParallel shares a range of codes or rows among the processors. What they read of
// the cache must be verified by then, as open dictionaries and scanned codes are.
func inParallel(from, to uint32, work func(from, to uint32)) {
	const leastShare = 16 << 10
	share := max(leastShare, (to-from)/uint32(runtime.GOMAXPROCS(0))+1)
	var workers sync.WaitGroup
	for ; to-from > share; from += share {
		start := from
		workers.Go(func() { work(start, start+share) })
	}
	work(from, to)
	workers.Wait()
}
