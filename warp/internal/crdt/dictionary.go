package crdt

import (
	"bytes"

	"github.com/zeebo/xxh3"

	"github.com/warpschema/warpschema/warp/internal/column"
)

// sharedValues is how many values a dictionary holds before it stops looking for
// repeats. Past that it is no enum, and hashing would cost more than it saves.
const sharedValues = 4096

// Dictionary holds stored values, each with the epoch it was written in. Codes
// count from one. Equal values may have different codes.
type Dictionary struct {
	values column.Binary
	epochs column.Vec[int32]
	shared column.Index
	// stale is above zero if some values may be held by no register, and is at least their size.
	stale  int
	spills *column.Spills
}

// Size is one more than the highest code.
func (d *Dictionary) Size() uint32 { return d.epochs.Len() + 1 }

// Value gives the CBOR and the epoch behind a code.
func (d *Dictionary) Value(code uint32) ([]byte, int32) {
	return d.values.At(code - 1), *d.epochs.At(code - 1)
}

// Buffers gives the whole dictionary, with code 1 at index 0.
func (d *Dictionary) Buffers() (offsets []int64, data []byte, epochs []int32) {
	offsets, data = d.values.Buffers()
	return offsets, data, d.epochs.All()
}

func (d *Dictionary) intern(value []byte, epoch int32) uint32 {
	if next := d.epochs.Len(); next < sharedValues {
		hash := uint32(xxh3.Hash(value)) + uint32(epoch)
		i, ok := d.shared.Find(hash, func(i uint32) bool {
			return *d.epochs.At(i) == epoch && bytes.Equal(d.values.At(i), value)
		})
		if ok {
			return i + 1
		}
		d.shared.Insert(hash, next)
	}
	d.values.Append(value, d.spills)
	return d.epochs.Append(epoch) + 1
}

// release notes that a register no longer holds a code.
func (d *Dictionary) release(code uint32) { d.stale += 1 + d.values.SizeAt(code-1) }

func (d *Dictionary) transfer(a *column.Archive) {
	d.values.Transfer(a)
	column.Array(a, &d.epochs)
	d.shared.Transfer(a)
}
