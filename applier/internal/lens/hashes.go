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
	for row := range t.Rows.Iterate {
		hashes[row] = 1
	}
	for _, id := range columns {
		var hashOf func(row uint32) uint32
		if id <= catalog.DstID {
			read := t.Reader(id)
			hashOf = func(row uint32) uint32 { return hashCell(read(row)) }
		} else {
			c := t.Column(t.Type.PropertyByID(id))
			c.Prepare()
			byCode := c.hashCodes()
			hashOf = func(row uint32) uint32 { return byCode[c.code(row)] }
		}
		for row, sofar := range hashes {
			if sofar == 0 {
				continue
			}
			if hashes[row] = hashOf(uint32(row)); hashes[row] != 0 {
				hashes[row] = max(1, hashes[row]+bits.RotateLeft32(sofar*0x9e3779b1, 15))
			}
		}
	}
	return hashes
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
				// Most values need no translation, and the short way is twice as fast.
				if raw, version := s.value(code); version >= today.Since && today.Type.EnumValues == nil && !raw.IsNull() {
					if v, fits := value.Decode(raw, today.Type); fits {
						hashes[code] = hashCell(Cell{Value: v})
						continue
					}
				}
				hashes[code] = hashCell(c.Decode(code))
			}
		})
	}
	return hashes
}

// inParallel shares a range of codes among the processors. The dictionaries must be
// open, which has verified them.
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
