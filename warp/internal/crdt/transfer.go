package crdt

import "github.com/warpschema/warpschema/warp/internal/column"

// Transfer saves the state, or restores it into a new one. Saving renumbers
// codes, since a value that was overwritten must not reach the disk.
func (s *State) Transfer(a *column.Archive) {
	column.Array(a, &s.Log)
	s.writers.Transfer(a)
	column.Array(a, &s.counters)
	s.nodeIDs.Transfer(a)
	s.labels.Transfer(a)
	column.Array(a, &s.edges)
	s.edgeKeys.Transfer(a)
	column.Array(a, &s.early)
	s.prefixes.transfer(a)
	s.Nodes.transfer(a)
	s.Edges.transfer(a)
	for i := range a.Count(len(s.Families)) {
		if a.Restoring() {
			var key FamilyKey
			key.transfer(a)
			s.internFamily(key).transfer(a, s.Spills)
			continue
		}
		f := s.Families[i]
		s.rank(f)
		f.Key.transfer(a)
		f.transfer(a, s.Spills)
	}
	s.tracking, s.SavedEdges = true, s.edges.Len()
}

func (k *FamilyKey) transfer(a *column.Archive) {
	edge := 0
	if k.Edge {
		edge = 1
	}
	column.Number(a, &edge)
	k.Edge = edge == 1
	a.Text(&k.Prefix)
	a.Text(&k.To)
	a.Text(&k.Label)
}

func (f *Family) transfer(a *column.Archive, spills *column.Spills) {
	column.Array(a, &f.Members)
	column.Array(a, &f.alive)
	column.Number(a, &f.aliveCount)
	column.Array(a, &f.lowest)
	column.Number(a, &f.ranked)
	for i := range a.Count(len(f.Columns)) {
		if a.Restoring() {
			c := &Column{Dictionary: Dictionary{spills: spills}}
			c.transfer(a)
			f.attach(c)
			continue
		}
		if f.Columns[i].stale > 0 {
			f.Columns[i].compact()
		}
		f.Columns[i].transfer(a)
	}
	f.Touched = nil
}

// SlotsHold reports whether Slot sends each write of a restored state where it went before.
func (s *State) SlotsHold() bool {
	if s.Slot == nil {
		return true
	}
	for _, f := range s.Families {
		for _, c := range f.Columns {
			if s.Slot(f.Key, c.Key, int(c.firstEpoch)) != c.Slot || s.Slot(f.Key, c.Key, int(c.lastEpoch)) != c.Slot {
				return false
			}
		}
	}
	return true
}
