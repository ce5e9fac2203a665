package warp

import (
	"context"
	"errors"
	"slices"

	"github.com/warpschema/warpschema/warp/internal/cache"
	"github.com/warpschema/warpschema/warp/internal/column"
	"github.com/warpschema/warpschema/warp/internal/crdt"
	"github.com/warpschema/warpschema/warp/patch"
	"github.com/warpschema/warpschema/warp/storage"
)

// State is a graph at a coordinate. The slices that it gives out must not be
// changed, and are valid until it is closed or a Batch writes to it.
type State struct {
	graph  *Graph
	query  Query
	at     Coordinate // the query's, with its frontier set
	chains []*chain
	// contained is that of each chain, by its name.
	contained map[string][]int
	crdt      *crdt.State

	cache    cache.Dir
	files    []*column.File
	spills   column.Spills
	base     uint64 // identifies the saved state that this one extends; 0 if none
	saved    uint32 // how many of the log's patches that one holds
	verified bool
}

// Close releases the state's part of the cache.
func (s *State) Close() error {
	var errs []error
	for _, file := range s.files {
		errs = append(errs, file.Close())
	}
	s.spills.Close()
	s.files, s.crdt = nil, nil
	return errors.Join(errs...)
}

// Verify checks all of the cache that the state rests on. See Query.Repeatable.
func (s *State) Verify() {
	for _, file := range s.files {
		file.Verify()
	}
	s.verified = true
}

// Event identifies an op within one State. The zero Event is none, and precedes all.
type Event struct{ event crdt.Event }

// SamePatch reports whether two ops are in one patch.
func (e Event) SamePatch(other Event) bool { return e.event.Patch == other.event.Patch }

// Compare orders events as git-warp does: the greater one wins a register.
func (s *State) Compare(a, b Event) int { return s.crdt.Compare(a.event, b.event) }

// PatchInfo describes a patch.
type PatchInfo struct {
	Commit  storage.Hash `json:"commit"`
	Writer  string       `json:"writer"`
	Lamport uint64       `json:"lamport"`
	Ops     int          `json:"ops"`
	// Stamp names the epoch that the writer knew of, if it knew of any.
	Stamp storage.Hash `json:"stamp,omitzero"`
	// Backfill says that a lens does not see the patch's property writes.
	Backfill bool `json:"backfill,omitempty"`
	// ClearsOld says that it is a backfill after which former keys are no longer kept current.
	ClearsOld bool `json:"clears_old,omitempty"`
	// Settled says that they stand in for values that a lens can no longer compute.
	Settled bool `json:"settled,omitempty"`
	// RawEdgeProps counts its edge properties in the wire form that git-warp 11 cannot read.
	RawEdgeProps int `json:"raw_edge_props,omitempty"`
	// Schema is the version of the patch's format.
	Schema int `json:"schema"`
	// Chunked says that it is stored as git-warp 17 and later store patches.
	Chunked bool `json:"chunked,omitempty"`
	// Fenced says that it makes git-warp's JavaScript clients refuse the graph.
	Fenced bool `json:"fenced,omitempty"`
}

// Restates reports whether the patch shows raw clients what a lens had worked out.
func (p PatchInfo) Restates() bool { return p.Backfill || p.Settled }

// PatchOf describes the patch that holds an event.
func (s *State) PatchOf(e Event) PatchInfo { return s.describe(s.crdt.Entry(e.event)) }

// Patches describes the state's patches, in the order of their events.
func (s *State) Patches() []PatchInfo {
	events := make([]crdt.Event, s.crdt.Log.Len())
	for i := range events {
		events[i].Patch = uint32(i + 1)
	}
	slices.SortFunc(events, s.crdt.Compare)
	patches := make([]PatchInfo, len(events))
	for i, event := range events {
		patches[i] = s.PatchOf(Event{event})
	}
	return patches
}

func (s *State) describe(entry *crdt.Entry) PatchInfo {
	return PatchInfo{
		Commit: entry.Commit, Writer: s.crdt.WriterName(entry.Writer), Lamport: entry.Lamport, Ops: int(entry.Ops),
		Stamp: entry.Stamp, Backfill: entry.Flags&crdt.Backfill != 0, Settled: entry.Flags&crdt.Settled != 0,
		RawEdgeProps: int(entry.RawEdgeProps), ClearsOld: entry.Flags&crdt.ClearsOld != 0,
		Schema: int(entry.Schema), Chunked: entry.Storage != patch.FormBlob, Fenced: entry.Flags&crdt.Fenced != 0,
	}
}

// Epochs gives the epoch that a lens dates each patch to, by commit. With it, a
// write in the raw graph can be traced to what it meant.
func (s *State) Epochs(ctx context.Context, lens *Lens) (map[storage.Hash]int, error) {
	chains := make([]*chain, len(s.chains))
	for i, c := range s.chains {
		chains[i] = &chain{name: c.name, tip: c.tip, entries: slices.Clone(c.entries)}
	}
	if _, err := s.graph.date(ctx, *s.query.Refs, chains, lens, s.query.Frontier != nil); err != nil {
		return nil, err
	}
	epochs := map[storage.Hash]int{}
	for _, c := range chains {
		for _, entry := range c.entries {
			epochs[entry.Commit] = int(entry.Epoch)
		}
	}
	return epochs, nil
}
