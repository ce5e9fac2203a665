package crdt

import (
	"math"
	"slices"

	"github.com/warpschema/warpschema/warp/internal/column"
	"github.com/warpschema/warpschema/warp/patch"
)

// Set is an observed-remove set of numbered elements. Real graphs give one dot
// to thousands of elements and thousands of dots to one, so each add is on two
// lists: that of its dot and that of its element. Links are an index plus one.
type Set struct {
	elements column.Vec[element]
	adds     column.Vec[add]
	dots     column.Vec[dot]
	dotAdds  column.Vec[uint32] // for each dot, its first add, or removed
	buckets  column.Vec[uint32]
}

type element struct {
	family, row, firstAdd, liveAdds uint32
	birth                           Event
}

type add struct{ element, dot, nextOfDot, nextOfElement uint32 }

type dotKey struct {
	counter uint64
	writer  uint32
}

type dot struct {
	counter      uint64
	writer, next uint32
}

// The marks of a removed dot, in place of its first add.
const (
	// removedEarly is for a dot that only early removes have observed.
	removedEarly = math.MaxUint32 - 1
	removed      = math.MaxUint32
)

// Len counts the elements, alive or not.
func (s *Set) Len() uint32 { return s.elements.Len() }

// Alive reports whether an element has a dot that was not removed.
func (s *Set) Alive(number uint32) bool { return s.elements.At(number).liveAdds > 0 }

// Row is an element's place in its family.
func (s *Set) Row(number uint32) uint32 { return s.elements.At(number).row }

// Birth is an element's greatest add, whether or not that was removed.
func (s *Set) Birth(number uint32) Event { return s.elements.At(number).birth }

// FamilyOf gives the family of an element of set.
func (s *State) FamilyOf(set *Set, number uint32) *Family {
	return s.Families[set.elements.At(number).family]
}

// LiveDots gives the dots that a remove of an element must observe.
func (s *State) LiveDots(set *Set, number uint32) []patch.Dot {
	var live []uint32
	for link := set.elements.At(number).firstAdd; link != 0; {
		a := set.adds.At(link - 1)
		if *set.dotAdds.At(a.dot) < removedEarly {
			live = append(live, a.dot)
		}
		link = a.nextOfElement
	}
	slices.Sort(live)
	var dots []patch.Dot
	for _, i := range slices.Compact(live) {
		d := set.dots.At(i)
		dots = append(dots, patch.Dot{Writer: s.writers.At(d.writer), Counter: d.counter})
	}
	return dots
}

func (s *State) enrol(set *Set, f *Family) {
	row := f.Members.Append(set.elements.Len())
	if row%64 == 0 {
		f.alive.Append(0)
	}
	set.elements.Append(element{family: f.number, row: row})
	s.touch(f, row)
}

// add reports false if the dot was already removed, or was just added to this element.
func (s *Set) add(number uint32, key dotKey) bool {
	d := s.intern(key)
	first := s.dotAdds.At(d)
	if *first >= removedEarly || *first != 0 && s.adds.At(*first-1).element == number {
		return false
	}
	e := s.elements.At(number)
	link := s.adds.Append(add{element: number, dot: d, nextOfDot: *first, nextOfElement: e.firstAdd}) + 1
	*first, e.firstAdd = link, link
	e.liveAdds++
	return true
}

// remove tells lost of each element that loses an add.
func (s *Set) remove(key dotKey, mark uint32, lost func(element uint32)) {
	first := s.dotAdds.At(s.intern(key))
	for link := *first; link != 0 && link < removedEarly; {
		a := s.adds.At(link - 1)
		s.elements.At(a.element).liveAdds--
		lost(a.element)
		link = a.nextOfDot
	}
	*first = max(*first, mark)
}

func (s *Set) intern(key dotKey) uint32 {
	if n := s.dots.Len(); n >= 2*s.buckets.Len() {
		s.buckets = column.Zeros[uint32](max(8, 4*s.buckets.Size()))
		for i := range n {
			d := s.dots.At(i)
			head := s.bucket(dotKey{d.counter, d.writer})
			d.next, *head = *head, i+1
		}
	}
	head := s.bucket(key)
	for link := *head; link != 0; {
		d := s.dots.At(link - 1)
		if d.counter == key.counter && d.writer == key.writer {
			return link - 1
		}
		link = d.next
	}
	s.dotAdds.Append(0)
	*head = s.dots.Append(dot{key.counter, key.writer, *head}) + 1
	return *head - 1
}

// bucket keeps a writer's consecutive dots side by side, so that they share cache lines.
func (s *Set) bucket(key dotKey) *uint32 {
	run := column.Mix(key.counter>>8 ^ uint64(key.writer)<<45)
	return s.buckets.At((run + uint32(key.counter&0xff)) & (s.buckets.Len() - 1))
}

func (s *Set) reserve(n int) {
	s.elements.Reserve(n)
	s.adds.Reserve(n)
	s.dots.Reserve(n)
	s.dotAdds.Reserve(n)
}

func (s *Set) transfer(a *column.Archive) {
	column.Array(a, &s.elements)
	column.Array(a, &s.adds)
	column.Array(a, &s.dots)
	column.Array(a, &s.dotAdds)
	column.Array(a, &s.buckets)
}
