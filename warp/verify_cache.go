package warp

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/zeebo/xxh3"

	"github.com/warpschema/warpschema/warp/internal/cache"
	"github.com/warpschema/warpschema/warp/internal/column"
	"github.com/warpschema/warpschema/warp/internal/crdt"
)

// VerifyCache checks each file of the cache against its checksums, what the cache
// gives for a query against a full replay, and the neighbour index against the
// state. If any is wrong, it clears the cache. The query must have its Refs set.
func (g *Graph) VerifyCache(ctx context.Context, q Query) (damage []Damage, err error) {
	if q.Refs == nil {
		return nil, errors.New("two reads can be compared only at one listing: set the query's Refs")
	}
	dir := cache.For(g.home, q.Refs.Graph)
	for _, file := range dir.Damaged() {
		damage = append(damage, Damage{"cache file " + file, "it does not match its checksums"})
	}
	if len(damage) == 0 {
		if damage, err = g.compareWithReplay(ctx, q); err != nil || len(damage) == 0 {
			return nil, err
		}
	}
	outcome := "; the cache was cleared, and the next command builds it again"
	if err := dir.Clear(); err != nil {
		outcome = fmt.Sprintf("; delete %s, which loses nothing", dir)
	}
	for i := range damage {
		damage[i].Problem += outcome
	}
	return damage, nil
}

func (g *Graph) compareWithReplay(ctx context.Context, q Query) (damage []Damage, err error) {
	var cached, replayed uint64
	var name string
	err = g.View(ctx, q, func(s *State) error {
		cached, name = s.fingerprint(), "cache file "+s.cacheName()
		if err := column.Catch(s.neighborIndex().Check); err != nil {
			damage = append(damage, Damage{"neighbour index", err.Error()})
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	uncached := &Graph{config: g.config, repo: g.repo, home: g.home, name: q.Refs.Graph}
	uncached.config.NoCache = true
	if err := uncached.View(ctx, q, func(s *State) error { replayed = s.fingerprint(); return nil }); err != nil {
		return nil, err
	}
	if cached != replayed {
		damage = append(damage, Damage{name, "it differs from a replay of the patches"})
	}
	return damage, nil
}

// fingerprint sums up the state, with all that could show under a later patch: removed
// rows, live dots and events. A sum does not depend on the order of arrival.
func (s *State) fingerprint() uint64 {
	var buf []byte
	hash := func(seed uint64, text []byte, event crdt.Event, numbers ...uint64) uint64 {
		buf = append(buf[:0], text...)
		if event.Patch != 0 {
			buf = binary.AppendUvarint(append(buf, s.crdt.Entry(event).Commit[:]...), uint64(event.Op))
		}
		for _, n := range numbers {
			buf = binary.AppendUvarint(buf, n)
		}
		return xxh3.HashSeed(buf, seed)
	}
	var sum uint64
	for _, f := range s.Families() {
		ids, visible := make([]uint64, f.Len()), f.Visible()
		for row := range f.Len() {
			ids[row] = hash(0, f.Target(row).key(), f.Added(row).event)
			if sum += ids[row]; visible.Contains(row) {
				sum += hash(ids[row], nil, crdt.Event{})
			}
			for _, dot := range s.crdt.LiveDots(f.set(), f.member(row)) {
				sum += hash(ids[row], dot.Writer, crdt.Event{}, dot.Counter)
			}
		}
		for _, c := range f.Columns() {
			key := hash(0, []byte(c.Key()), crdt.Event{}, uint64(c.column.Slot))
			for row, code := range c.Written() {
				value, epoch := c.Value(code)
				_, written := c.Get(row)
				sum += hash(ids[row], value, written.event, key, uint64(epoch))
			}
		}
	}
	return sum
}
