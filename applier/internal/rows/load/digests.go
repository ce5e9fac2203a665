package load

import (
	"math/bits"

	"github.com/warpschema/warpschema/internal/large"
)

// digests maps each to a number. Unlike a map, it finds one with a single read from memory,
// and such reads are most of the time that a large load spends on matching.
type digests struct {
	slots []digestSlot
	used  int
}

// digestSlot is free if its digest is zero. It keeps 96 bits, less the one that says so.
type digestSlot struct {
	high        uint64
	low, number uint32
}

// reserve makes room for n in all.
func (d *digests) reserve(n int) {
	if 3*n <= 2*len(d.slots) {
		return
	}
	old := d.slots
	d.slots = large.Make[digestSlot](n*3/2+2, n*3/2+2)
	for _, s := range old {
		if s.low != 0 {
			*d.slot(s.high, s.low) = s
		}
	}
}

func (d *digests) home(high uint64) uint64 {
	at, _ := bits.Mul64(high, uint64(len(d.slots)))
	return at
}

// slot finds where a digest is, or where it belongs.
func (d *digests) slot(high uint64, low uint32) *digestSlot {
	for at := d.home(high); ; at++ {
		if at == uint64(len(d.slots)) {
			at = 0
		}
		if s := &d.slots[at]; s.low == 0 || s.low == low && s.high == high {
			return s
		}
	}
}

func (d *digests) get(key digest) (number uint32, found bool) {
	if d.used == 0 {
		return 0, false
	}
	s := d.slot(key.Hi, uint32(key.Lo)|1)
	return s.number, s.low != 0
}

func (d *digests) set(key digest, number uint32) {
	if 3*(d.used+1) > 2*len(d.slots) {
		d.reserve(2*d.used + 8)
	}
	s := d.slot(key.Hi, uint32(key.Lo)|1)
	if s.low == 0 {
		d.used++
	}
	*s = digestSlot{key.Hi, uint32(key.Lo) | 1, number}
}
