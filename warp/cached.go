package warp

import (
	"errors"
	"io/fs"
	"math/rand/v2"

	"github.com/warpschema/warpschema/warp/internal/column"
	"github.com/warpschema/warpschema/warp/internal/crdt"
)

// The cache is a saved state, which each command maps privately and brings up to
// date from the patches after it. Saving takes time in proportion to the graph, so
// it waits until those patches cost a noticeable part of a warm command.
const (
	// patchCost is the cost of opening a patch, in ops.
	patchCost = 50
	// A tail may cost tailAllowance ops, and one more for each tailShare in the graph.
	tailAllowance = 1500
	tailShare     = 4000
	// outgrownAllowance is how many bytes a tail may force out of the mapping.
	outgrownAllowance = 1 << 20
)

func (s *State) cacheName() string {
	if s.query.Lens != nil {
		return "lens"
	}
	return "raw"
}

func (s *State) transfer(a *column.Archive) {
	column.Number(a, &s.base)
	s.crdt.Transfer(a)
}

// restore fills an empty state from the cache, if that has one to give.
func (s *State) restore() {
	file, err := s.cache.Open(s.cacheName(), s.transfer)
	if err != nil {
		if !errors.Is(err, fs.ErrNotExist) {
			s.graph.config.Logger.Info("the cache cannot be used, and is being rebuilt", "cause", err)
		}
		s.reset()
		return
	}
	s.files = append(s.files, file)
	s.saved = s.crdt.Log.Len()
	if !s.crdt.SetPrefixes(s.query.prefixes()) {
		s.reset()
	} else if !s.crdt.SlotsHold() {
		s.reset()
		// Writes may have been discarded, and then no file may keep them.
		if s.query.isLive() && !s.graph.config.FrozenCache {
			s.note(s.cache.Clear())
		}
	}
}

func (s *State) saveIfDue() {
	if !s.query.isLive() || s.graph.config.NoCache || s.graph.config.FrozenCache || !s.saveIsDue() {
		return
	}
	s.base = rand.Uint64() | 1
	if err := s.cache.Save(s.cacheName(), s.transfer); err != nil {
		s.base = 0
		s.note(err)
		if errors.Is(err, column.ErrDamaged) {
			s.note(s.cache.Clear())
		}
		return
	}
	s.saved = s.crdt.Log.Len()
}

func (s *State) saveIsDue() bool {
	log := s.crdt.Log.All()
	if s.base == 0 {
		return len(log) > 0
	}
	total, tail := 0, 0
	for i, entry := range log {
		total += int(entry.Ops)
		if i < int(s.saved) {
			continue
		}
		tail += int(entry.Ops) + patchCost
		if s.query.Lens == nil && entry.Flags&(crdt.Backfill|crdt.Routine) == crdt.Backfill {
			return true // it may have cleared values that must leave the disk
		}
	}
	return tail > tailAllowance+total/tailShare || tail > 0 && len(s.files) > 0 && s.files[0].Outgrown() > outgrownAllowance
}

// note keeps a failure of the cache from failing the command: a store may be read-only.
func (s *State) note(err error) {
	if err != nil {
		s.graph.config.Logger.Debug("the cache was not updated", "cause", err)
	}
}

// derived restores something that was computed from the saved state, or else
// builds and saves it. What build makes must hold for the saved state under any
// later patches, since other commands will have other tails. Build must set every
// field that transfer names.
func (s *State) derived(name string, transfer func(*column.Archive), build func()) {
	if s.base == 0 {
		build()
		return
	}
	name = s.cacheName() + "." + name
	withBase := func(a *column.Archive) {
		base := s.base
		if column.Number(a, &base); base != s.base {
			panic(column.ErrDamaged)
		}
		transfer(a)
	}
	if file, err := s.cache.Open(name, withBase); err == nil {
		s.files = append(s.files, file)
		if !s.verified || column.Catch(func() error { file.Verify(); return nil }) == nil {
			return
		}
		s.files = s.files[:len(s.files)-1]
		s.note(file.Close())
	}
	if build(); !s.graph.config.FrozenCache {
		s.note(s.cache.Save(name, withBase))
	}
}

// saveAfterCommit must not report damage, or View would run the write again.
func (s *State) saveAfterCommit() {
	s.note(column.Catch(func() error { s.saveIfDue(); return nil }))
}
