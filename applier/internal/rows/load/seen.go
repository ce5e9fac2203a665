package load

import (
	"github.com/warpschema/warpschema/applier/internal/value"
	"github.com/warpschema/warpschema/internal/large"
)

// seen is what a table remembers of the lines so far: a few numbers for each.
type seen struct {
	entries []entry
	ids     []byte
	// named finds an entry by a node's id or an edge's address, handles by the values that
	// the row will have, and contents by the content id of a keyless node's line.
	named, handles, contents digests
	// newIDs gives the address of each edge id that a line gives and no edge has there, or
	// zero if lines give it at several.
	newIDs map[digest]digest
	// repeats counts the ids that were passed over for the rows of one content.
	repeats map[digest]uint32
	// equals holds the rows that have one content, less those at its start that are claimed.
	equals map[digest][]uint32
	// unpaired counts, by plain edge, the lines between its ends that equal no edge.
	unpaired map[uint32]int
	// patterns holds the edges to delete, by their ends.
	patterns map[string]*patterns
}

type entry struct {
	at      place
	content uint64
	// idEnd is where a node's id ends in ids. It starts where the one before ends.
	idEnd int
}

// Marks on the number of an entry.
const (
	// shared, in handles, is for the first of several.
	shared = 1 << 31
	// ownKey, in named, says that a node's id is the one that its key makes, and alias that it is not that name.
	ownKey, alias = 1 << 30, 1 << 29
	marks         = shared | ownKey | alias
)

func newSeen() seen {
	return seen{
		newIDs: map[digest]digest{},
		equals: map[digest][]uint32{}, unpaired: map[uint32]int{},
		repeats: map[digest]uint32{}, patterns: map[string]*patterns{},
	}
}

// expect makes room for some lines before any is remembered, so that the maps need not grow.
func (t *target) expect(lines int) {
	if lines <= cap(t.entries) {
		return
	}
	t.entries = large.Make[entry](0, lines)
	t.named.reserve(lines)
	if t.keyed || len(t.handle) > 0 {
		t.handles.reserve(lines)
	}
}

// remember notes the current line. Handle is nil if the row has none.
func (t *target) remember(at place, name digest, id []byte, handle []value.Value) (number uint32) {
	number = uint32(len(t.entries))
	t.ids = append(t.ids, id...)
	t.entries = append(t.entries, entry{at: at, content: t.content(), idEnd: len(t.ids)})
	t.named.set(name, number)
	if handle != nil {
		key := digestOfValues(handle)
		if first, taken := t.handles.get(key); taken {
			t.handles.set(key, first|shared)
		} else {
			t.handles.set(key, number)
		}
	}
	return number
}

func (s *seen) idOf(number uint32) []byte {
	start := 0
	if number > 0 {
		start = s.entries[number-1].idEnd
	}
	return s.ids[start:s.entries[number].idEnd]
}

// repeat lets a second line for a row pass if it says the same as the first.
func (p *attempt) repeat(t *target, ln *line, first uint32) {
	if earlier := t.entries[first&^marks]; earlier.content != t.content() {
		p.disagree(t, ln.at, earlier.at)
	}
	p.outcome.Joined++
}

func (p *attempt) disagree(t *target, a, b place) {
	p.faults.add(max(a, b), "this line and %s are the same %s, and they disagree; join them into one line",
		p.lines.position(min(a, b)), t.Type.Name)
}
