package crdt

import (
	"errors"
	"fmt"

	"github.com/warpschema/warpschema/warp/internal/wire"
	"github.com/warpschema/warpschema/warp/patch"
)

// ErrNotCanonical refuses an op that was not normalized.
var ErrNotCanonical = errors.New("op is not canonical")

// Outcome is what an op did, given the patches that were merged before it.
type Outcome uint8

// The outcomes.
const (
	Applied Outcome = iota
	Superseded
	Redundant
)

// Receipt reports on one op.
type Receipt struct {
	Event   Event
	Op      *patch.Op
	Outcome Outcome
	// Rival is the write that this one replaced, or the write or edge add that it lost to.
	Rival Event
	// Killed holds the nodes or edges that a remove left without a live dot.
	Killed []uint32
	// Met holds what the op found in the registers that it replaced, cleared or lost to.
	Met []Register
}

// Register is a key's value, and the op that wrote it.
type Register struct {
	Key     string
	Value   patch.Value
	Written Event
}

// Apply merges a patch from the chain of a writer. It fills in those fields of
// entry that the body gives. After an error the state is as it was.
func (s *State) Apply(chain string, entry Entry, p *patch.Patch) error {
	for i := range p.Ops {
		if op := &p.Ops[i]; !wire.IsCanonical(op) {
			return fmt.Errorf("op %d (%v): %w", i, op.Kind, ErrNotCanonical)
		}
	}
	for _, d := range p.Context {
		s.internDot(d)
	}
	entry.Chain = s.internWriter([]byte(chain), p.Lamport)
	entry.Writer = s.internWriter([]byte(p.Writer), p.Lamport)
	entry.Lamport, entry.Ops = p.Lamport, uint32(len(p.Ops))
	if p.Fenced {
		entry.Flags |= Fenced
	}
	event := Event{Patch: s.Log.Append(entry) + 1}
	skipProps := s.Slot != nil && (entry.Flags&Backfill != 0 || entry.Flags&Settled != 0 && entry.Epoch == 0)
	settles := s.Slot != nil && entry.Flags&Settled != 0

	warm := 0
	for i := range p.Ops {
		if i == warm {
			warm += s.warmNodes(p.Ops[i:])
		}
		op := &p.Ops[i]
		if settles {
			op = new(*op)
			op.Key = append([]byte(SettledMark), op.Key...)
		}
		event.Op = uint32(i)
		var (
			outcome Outcome
			rival   Event
			killed  []uint32
		)
		switch op.Kind {
		case patch.NodeAdd:
			outcome = s.add(&s.Nodes, s.internNode(op.Node), op.Dot, event)
		case patch.EdgeAdd:
			outcome = s.addEdge(op, event)
		case patch.NodeRemove:
			outcome, killed = s.remove(&s.Nodes, chain, p.Ops[:i+1], event)
		case patch.EdgeRemove:
			outcome, killed = s.remove(&s.Edges, chain, p.Ops[:i+1], event)
		case patch.NodePropSet:
			if skipProps {
				continue
			}
			outcome, rival = s.set(&s.Nodes, s.internNode(op.Node), op, event, entry.Epoch)
		case patch.EdgePropSet:
			if skipProps {
				continue
			}
			outcome, rival = s.setOnEdge(op, event, entry.Epoch)
		case patch.BlobValue:
		}
		if s.Observe != nil {
			s.Observe(Receipt{Event: event, Op: op, Outcome: outcome, Rival: rival, Killed: killed, Met: s.met})
			s.met = s.met[:0]
		}
	}
	return nil
}

func (s *State) add(set *Set, element uint32, dot patch.Dot, event Event) Outcome {
	if e := set.elements.At(element); s.Compare(event, e.birth) > 0 {
		e.birth = event
	}
	if !set.add(element, s.internDot(dot)) {
		return Redundant
	}
	s.FamilyOf(set, element).setAlive(set.Row(element), true)
	return Applied
}

// remove merges the last of ops. It goes by the dots alone, as the client does: the op's own
// target is ignored.
func (s *State) remove(set *Set, chain string, ops []patch.Op, event Event) (outcome Outcome, killed []uint32) {
	outcome = Redundant
	for _, dot := range ops[len(ops)-1].Observed {
		set.remove(s.internDot(dot), s.markOf(set, chain, ops, dot, event), func(element uint32) {
			outcome = Applied
			if !set.Alive(element) {
				s.FamilyOf(set, element).setAlive(set.Row(element), false)
				killed = append(killed, element)
			}
		})
	}
	return outcome, killed
}

// addEdge clears the properties that the new birth hides, so that no reader has
// to compare events.
func (s *State) addEdge(op *patch.Op, event Event) Outcome {
	number, isNew := s.internEdge(op)
	if !isNew {
		f, row := s.FamilyOf(&s.Edges, number), s.Edges.Row(number)
		for _, c := range f.Columns {
			if code, written := c.Get(row); code != 0 && s.Compare(written, event) < 0 {
				s.meet(c, code, written)
				c.clear(row)
				s.touch(f, row)
			}
		}
	}
	return s.add(&s.Edges, number, op.Dot, event)
}

func (s *State) setOnEdge(op *patch.Op, event Event, epoch int32) (Outcome, Event) {
	number, _ := s.internEdge(op)
	if birth := s.Edges.Birth(number); s.Compare(event, birth) < 0 {
		return Superseded, birth
	}
	return s.set(&s.Edges, number, op, event, epoch)
}

func (s *State) set(set *Set, element uint32, op *patch.Op, event Event, epoch int32) (Outcome, Event) {
	f, row := s.FamilyOf(set, element), set.Row(element)
	c := s.registersFor(f, op.Key, epoch)
	if c.Slot == Discard {
		return Redundant, Event{}
	}
	code, rival := c.Get(row)
	if code != 0 {
		s.meet(c, code, rival)
		if order := s.Compare(event, rival); order < 0 {
			return Superseded, rival
		} else if order == 0 {
			return Redundant, rival
		}
	}
	c.put(row, op.Value, epoch, event)
	s.touch(f, row)
	return Applied, rival
}

func (s *State) meet(c *Column, code uint32, written Event) {
	if s.Observe != nil {
		value, _ := c.Value(code)
		s.met = append(s.met, Register{c.Key, value, written})
	}
}

func (s *State) touch(f *Family, row uint32) {
	if n := len(f.Touched); s.tracking && (n == 0 || f.Touched[n-1] != row) {
		f.Touched = append(f.Touched, row)
	}
}
