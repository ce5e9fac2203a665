package warp

import (
	"context"
	"errors"
	"path/filepath"
	"sync"
	"time"
)

// building holds, by the path of a cache file, a channel that closes when the read that is bringing
// it up to date has ended. So concurrent reads in a process replay the patches once, and then map
// what was saved. Other processes are not waited for, since one may be suspended.
var building sync.Map

// errOvertaken says that the cache may have been replaced since a read looked at it, so it should start again.
var errOvertaken = errors.New("another read has built the cache")

const (
	// maxOvertakes is how often a read starts again before it works alone, since not every build is saved.
	maxOvertakes = 3
	// shortTail is how many patches are replayed sooner than waited for.
	shortTail = 3
)

func (s *State) isWorthSharing(patches int) bool {
	return s.query.isLive() && !s.graph.config.FrozenCache && (patches > shortTail || patches > 0 && s.base == 0)
}

// claimBuild makes this the one read that replays patches for the cache, until it calls done. If
// another is doing so, or has done so since the file had the given time, it gives errOvertaken after that.
func (s *State) claimBuild(ctx context.Context, seen time.Time) (done func(), err error) {
	path, own := filepath.Join(string(s.cache), s.cacheName()), make(chan struct{})
	if other, taken := building.LoadOrStore(path, own); taken {
		s.graph.config.Logger.Debug("waiting for another read to build the cache")
		select {
		case <-other.(chan struct{}):
			return nil, errOvertaken
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		}
	}
	done = func() { building.Delete(path); close(own) }
	if !s.cache.Saved(s.cacheName()).Equal(seen) {
		done()
		return nil, errOvertaken
	}
	return done, nil
}
