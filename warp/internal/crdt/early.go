package crdt

import "github.com/warpschema/warpschema/warp/patch"

// git-warp 17 to 19 replay whole chains in the order of writer ids, and a remove undoes only the
// adds that they have met. So they lose an early remove: one of a dot whose writer sorts later.
// It changes nothing here, and is only noted.

// EarlyRemove is one dot of such a remove.
type EarlyRemove struct {
	Event   Event
	Element uint32
	dot     uint32
	// edge is 1 if the element is one.
	edge uint32
}

// IsEdge says which set Element is in.
func (r EarlyRemove) IsEdge() bool { return r.edge == 1 }

// IsEarly reports whether a chain must repeat a dot's add before it removes the dot.
func IsEarly(chain string, dot patch.Dot) bool { return string(dot.Writer) > chain }

// AddFor gives the kind of op that a kind of remove undoes.
func AddFor(remove patch.Kind) patch.Kind {
	if remove == patch.EdgeRemove {
		return patch.EdgeAdd
	}
	return patch.NodeAdd
}

// markOf gives the mark that the last of ops leaves on a dot.
func (s *State) markOf(set *Set, chain string, ops []patch.Op, dot patch.Dot, event Event) uint32 {
	if !IsEarly(chain, dot) {
		return removed
	}
	op := &ops[len(ops)-1]
	for i := len(ops) - 2; i >= max(0, len(ops)-1-len(op.Observed)); i-- {
		if added := ops[i].Dot; ops[i].Kind == AddFor(op.Kind) && added.Counter == dot.Counter && string(added.Writer) == string(dot.Writer) {
			return removed
		}
	}
	early := EarlyRemove{Event: event, dot: set.intern(s.internDot(dot))}
	// The add comes first unless its patch is not here, and then no client shows the element either.
	if first := *set.dotAdds.At(early.dot); first != 0 && first < removedEarly {
		if early.Element = set.adds.At(first - 1).element; set == &s.Edges {
			early.edge = 1
		}
		s.early.Append(early)
	}
	return removedEarly
}

// LostRemoves yields the early removes that no other repeats, each with its dot, if their
// element is gone.
func (s *State) LostRemoves(yield func(EarlyRemove, patch.Dot) bool) {
	for _, r := range s.early.All() {
		set := &s.Nodes
		if r.IsEdge() {
			set = &s.Edges
		}
		if d := set.dots.At(r.dot); *set.dotAdds.At(r.dot) == removedEarly && !set.Alive(r.Element) &&
			!yield(r, patch.Dot{Writer: s.writers.At(d.writer), Counter: d.counter}) {
			return
		}
	}
}
