package warp

import (
	"context"
	"errors"
	"strings"

	"github.com/warpschema/warpschema/internal/halt"
	"github.com/warpschema/warpschema/warp/internal/cache"
	"github.com/warpschema/warpschema/warp/internal/column"
	"github.com/warpschema/warpschema/warp/internal/crdt"
)

// Read reduces the patches that a query shows. Close the state after use.
func (g *Graph) Read(ctx context.Context, q Query) (*State, error) {
	var kept *State
	err := g.attempt(ctx, q, func(s *State) error {
		s.Verify()
		kept = s
		return nil
	})
	return kept, err
}

// View is Read for a state that is needed only during use. Use is called once, with a cache
// that was checked in full, unless the query is Repeatable.
func (g *Graph) View(ctx context.Context, q Query, use func(*State) error) error {
	return g.attempt(ctx, q, func(s *State) error {
		if !q.Repeatable {
			s.Verify()
		}
		if err := use(s); err != nil {
			return err
		}
		return s.Close()
	})
}

// attempt closes the state unless use succeeds.
func (g *Graph) attempt(ctx context.Context, q Query, use func(*State) error) error {
	if q.Refs == nil {
		refs, err := g.Refs(ctx)
		if err != nil {
			return err
		}
		q.Refs = &refs
	}
	try := func(fromCache, shared bool) error {
		s := &State{graph: g, query: q, cache: cache.For(g.home, q.Refs.Graph)}
		err := column.Catch(func() error {
			if err := s.build(ctx, fromCache, shared); err != nil {
				return err
			}
			return halt.Catch(func() error { return use(s) })
		})
		if err != nil {
			_ = s.Close() // the first error is the one to report
		}
		return err
	}
	err := errOvertaken
	for overtakes := 0; errors.Is(err, errOvertaken); overtakes++ {
		err = try(!g.config.NoCache, !g.config.NoCache && overtakes < maxOvertakes)
	}
	if errors.Is(err, column.ErrDamaged) {
		if !g.config.FrozenCache {
			g.config.Logger.Info("the cache is damaged, and is being rebuilt")
			_ = cache.For(g.home, q.Refs.Graph).Clear() // in a read-only store, each command passes it by
		}
		err = try(false, false)
	}
	return err
}

func (s *State) build(ctx context.Context, fromCache, shared bool) (err error) {
	g, q := s.graph, s.query
	s.at = q.Coordinate
	if s.at.Frontier == nil {
		s.at.Frontier = q.Refs.Writers()
	}
	s.reset()
	saved := s.cache.Saved(s.cacheName())
	if fromCache {
		s.restore()
	}
	known := chainsIn(s.crdt)
	if s.chains, err = g.chainsAt(ctx, s.at, known); err != nil {
		return err
	}
	if err := g.checkMarked(*q.Refs, s.chains); err != nil {
		return err
	}
	restamped, redated := restoreTrailers(*q.Refs, s.chains), false
	if q.Lens != nil {
		if redated, err = g.date(ctx, *q.Refs, s.chains, q.Lens, q.Frontier != nil); err != nil {
			return err
		}
		s.contained = make(map[string][]int, len(s.chains))
		for _, c := range s.chains {
			s.contained[c.name] = c.contained
		}
	}
	if restamped || redated || !s.showsAllCached() {
		s.reset()
	}
	pending := pendingIn(s.chains, s.at)
	if shared && s.isWorthSharing(len(pending)) {
		done, err := s.claimBuild(ctx, saved)
		if err != nil {
			return err
		}
		defer done()
	}
	if err := g.replay(ctx, s.crdt, pending); err != nil {
		return err
	}
	s.saveIfDue()
	return nil
}

// reset empties the state, so that every patch is pending.
func (s *State) reset() {
	s.crdt, s.base, s.saved = crdt.New(nil), 0, 0
	s.crdt.Spills = &s.spills
	s.crdt.SetPrefixes(s.query.prefixes())
	if lens := s.query.Lens; lens != nil {
		s.crdt.Slot = func(family crdt.FamilyKey, key string, epoch int) int {
			return lens.Slot(FamilyKey(family), strings.TrimPrefix(key, crdt.SettledMark), epoch)
		}
	}
	for _, c := range s.chains {
		c.cached = 0
	}
}

// showsAllCached reports whether the coordinate shows every cached patch. A merge
// cannot be undone, so otherwise the cache is of no use.
func (s *State) showsAllCached() bool {
	var shown uint32
	for _, c := range s.chains {
		for _, entry := range c.entries[:c.cached] {
			if s.at.shows(c, entry) {
				shown++
			}
		}
	}
	return shown == s.crdt.Log.Len()
}
