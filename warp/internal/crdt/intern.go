package crdt

import (
	"bytes"
	"math"

	"github.com/warpschema/warpschema/warp/internal/column"
	"github.com/warpschema/warpschema/warp/patch"
)

// recent remembers the last lookups. Ops come in runs on one owner, so most
// lookups end here, without a probe into a table that no processor cache holds.
type recent struct {
	writer, label name
	nodes         [2]name
	edge          Edge
	edgeNumber    uint32
	hasEdge       bool
	nodeFamily    *Family
	edgeFamily    *Family
	// warmed keeps the compiler from dropping the reads of warmNodes.
	warmed byte
}

type name struct {
	text   []byte // nil until set
	number uint32
}

func (n *name) is(text []byte) bool { return n.text != nil && bytes.Equal(n.text, text) }

func (s *State) internWriter(id []byte, counter uint64) uint32 {
	last := &s.recent.writer
	if !last.is(id) {
		number, added := s.writers.Intern(id)
		if added {
			s.counters.Append(0)
		}
		*last = name{s.writers.At(number), number}
	}
	highest := s.counters.At(last.number)
	*highest = max(*highest, counter)
	return last.number
}

func (s *State) internDot(d patch.Dot) dotKey {
	return dotKey{d.Counter, s.internWriter(d.Writer, d.Counter)}
}

func (s *State) internNode(id []byte) uint32 {
	last := &s.recent.nodes
	if last[0].is(id) {
		return last[0].number
	}
	if last[1].is(id) {
		return last[1].number
	}
	number, added := s.nodeIDs.Intern(id)
	if added {
		prefix := s.prefixes.Of(id)
		if f := s.recent.nodeFamily; f == nil || f.Key.Prefix != string(prefix) {
			s.recent.nodeFamily = s.internFamily(FamilyKey{Prefix: string(prefix)})
		}
		s.enrol(&s.Nodes, s.recent.nodeFamily)
	}
	last[0], last[1] = name{s.nodeIDs.At(number), number}, last[0]
	return number
}

func (s *State) internEdge(op *patch.Op) (number uint32, added bool) {
	last := &s.recent
	if !last.label.is(op.Label) {
		label, _ := s.labels.Intern(op.Label)
		last.label = name{s.labels.At(label), label}
	}
	key := Edge{From: s.internNode(op.Node), To: s.internNode(op.To), Label: last.label.number}
	if last.hasEdge && last.edge == key {
		return last.edgeNumber, false
	}
	number, known := s.findEdge(key)
	if !known {
		number = s.edges.Append(key)
		s.edgeKeys.Insert(key.hash(), number)
		s.enrol(&s.Edges, s.edgeFamily(op))
	}
	last.edge, last.edgeNumber, last.hasEdge = key, number, true
	return number, !known
}

func (s *State) edgeFamily(op *patch.Op) *Family {
	label, _ := SplitLabel(op.Label)
	from, to := s.prefixes.Of(op.Node), s.prefixes.Of(op.To)
	if f := s.recent.edgeFamily; f == nil || f.Key.Prefix != string(from) || f.Key.To != string(to) || f.Key.Label != string(label) {
		s.recent.edgeFamily = s.internFamily(FamilyKey{Edge: true, Prefix: string(from), To: string(to), Label: string(label)})
	}
	return s.recent.edgeFamily
}

// warmNodes readies the lookups of the nodes that the first of some ops name, and counts those ops.
func (s *State) warmNodes(ops []patch.Op) (covered int) {
	const fitsInCache = 32 << 10
	if s.nodeIDs.Len() < fitsInCache {
		return len(ops)
	}
	ids := make([][]byte, 0, column.WarmBatch)
	for ; covered < len(ops) && len(ids)+2 <= cap(ids); covered++ {
		switch op := &ops[covered]; {
		case op.Kind == patch.EdgeAdd:
			ids = append(ids, op.Node, op.To)
		case op.Kind == patch.NodeAdd, op.Kind == patch.NodePropSet && (len(ids) == 0 || !bytes.Equal(op.Node, ids[len(ids)-1])):
			ids = append(ids, op.Node)
		}
	}
	s.recent.warmed = s.nodeIDs.Warm(ids)
	return covered
}

// SplitLabel parts "label#id", the form of a parallel edge. A label with nothing
// on one side of its first '#' stays whole.
func SplitLabel(stored []byte) (label, id []byte) {
	if label, id, _ = bytes.Cut(stored, []byte{'#'}); len(label) > 0 && len(id) > 0 {
		return label, id
	}
	return stored, nil
}

func (s *State) internFamily(key FamilyKey) *Family {
	f := s.familyByKey[key]
	if f == nil {
		f = &Family{Key: key, number: uint32(len(s.Families))}
		s.Families = append(s.Families, f)
		s.familyByKey[key] = f
	}
	return f
}

// registersFor finds the column that a write to key lands in at an epoch.
func (s *State) registersFor(f *Family, key []byte, epoch int32) *Column {
	r := f.routes[string(key)]
	if r == nil {
		r = f.route(string(key))
	}
	if r.current != nil && r.epoch == epoch {
		return r.current
	}
	slot := 0
	if s.Slot != nil {
		slot = s.Slot(f.Key, string(key), int(epoch))
	}
	c := f.Column(string(key), slot)
	if c == nil {
		c = &Column{Key: string(key), Slot: slot, Dictionary: Dictionary{spills: s.Spills}, firstEpoch: math.MaxInt32}
		f.attach(c)
	}
	c.firstEpoch, c.lastEpoch = min(c.firstEpoch, epoch), max(c.lastEpoch, epoch)
	r.current, r.epoch = c, epoch
	return c
}
