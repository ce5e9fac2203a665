package warp

import (
	"cmp"
	"slices"

	"github.com/warpschema/warpschema/warp/internal/crdt"
	"github.com/warpschema/warpschema/warp/patch"
	"github.com/warpschema/warpschema/warp/storage"
)

// Query says what to read. The zero Query is the raw graph as it is now.
type Query struct {
	Coordinate
	// Refs, if set, is the listing to read from, in place of a new one.
	Refs *Refs
	// Lens, if set, keeps apart the writes to a key that meant different things.
	Lens *Lens
	// FamiliesOf, if set, gives the raw graph the families that it has through a lens.
	FamiliesOf *Lens
	// Repeatable promises that what View calls only computes, on its own goroutine, and so can be cut
	// short and called again. View is then faster on a large graph, since it checks only those parts
	// of the cache that are used, when they are. To break the promise midway, call State.Verify first.
	Repeatable bool
}

// Coordinate chooses which patches are visible, never how they reduce.
type Coordinate struct {
	// Frontier pins the writers' tips. If it is nil, they are as the refs have them.
	Frontier patch.Frontier
	// BaseCeiling hides the writers' patches with a greater lamport.
	BaseCeiling *uint64
	// Overlays adds chains that are no part of the graph, by the name of their ref.
	// A zero tip is a chain with no patch yet.
	Overlays map[string]storage.Hash
	// Ceiling hides every patch with a greater lamport, those of overlays too.
	Ceiling *uint64
}

func (c Coordinate) isLive() bool {
	return c.Frontier == nil && c.Overlays == nil && c.BaseCeiling == nil && c.Ceiling == nil
}

// Lens dates each patch to an epoch, and sends each property write to a slot. It
// does not see the property writes of a backfill.
type Lens struct {
	// Epochs are numbered from 1. A patch belongs to the one whose stamp it carries.
	// One with no stamp belongs to the newest whose frontier does not contain it, or
	// else to the first. A settled patch belongs to the first whose frontier does, and until then is not seen.
	Epochs []Epoch
	// Void holds stamps that count as none.
	Void []storage.Hash
	// Slot says which of a key's registers a write of some epoch lands in, or
	// Discard. Over the epochs, it must not return to a slot that it has left.
	Slot func(family FamilyKey, key string, epoch int) int
	// Prefixes holds id prefixes with several colons, such as "app:event:". The nodes that start with
	// one are a family of their own; the longest wins.
	Prefixes []string
}

func (q Query) prefixes() crdt.Prefixes {
	if lens := cmp.Or(q.Lens, q.FamiliesOf); lens != nil {
		return slices.Sorted(slices.Values(lens.Prefixes))
	}
	return nil
}

// Epoch is a span of a graph's life in which keys mean one thing.
type Epoch struct {
	Stamp storage.Hash
	// Frontier is where the graph stood when the epoch began.
	Frontier patch.Frontier
}

// Discard is the slot of writes that a lens does not keep, even in the cache.
const Discard = -1
