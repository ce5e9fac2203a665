package warp_test

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/internal/warptest"
)

// signaller tells of each line of a log.
type signaller chan struct{}

func (s signaller) Write(p []byte) (int, error) { s <- struct{}{}; return len(p), nil }

func TestConcurrentColdReadsShareOneBuild(t *testing.T) {
	t.Parallel()
	const readers, patches = 6, 2
	for _, firstIsCancelled := range []bool{false, true} {
		dir := warptest.NewRepo(t)
		for i := range patches {
			write(t, dir, "w", fmt.Sprintf(`[{"op":"addNode","id":"n:%d"}]`, i))
		}
		if err := open(t, warp.Config{Dir: dir}).ClearCache(t.Context()); err != nil {
			t.Fatal(err)
		}
		var replayed atomic.Int32
		var others sync.WaitGroup
		// Each of the others either logs that it waits, or replays a patch.
		arrived := make(signaller, 100)
		config := warp.Config{
			Dir: dir, Logger: slog.New(slog.NewTextHandler(arrived, &slog.HandlerOptions{Level: slog.LevelDebug})),
			Progress: func(string, int64, int64) { replayed.Add(1); arrived <- struct{}{} },
		}
		whole := func(s *warp.State) error {
			if len(s.Patches()) != patches {
				return errors.New("patches are missing")
			}
			return nil
		}
		ctx, cancel := context.WithCancel(t.Context())
		first := open(t, warp.Config{Dir: dir, Progress: func(_ string, done, _ int64) {
			if done > 1 {
				return
			}
			for range readers {
				g := open(t, config)
				others.Go(func() {
					if err := g.View(t.Context(), warp.Query{}, whole); err != nil {
						t.Error(err)
					}
				})
				<-arrived
			}
			if firstIsCancelled {
				cancel()
			}
		}})
		err := first.View(ctx, warp.Query{}, whole)
		others.Wait()
		cancel()
		// The last patch may have been read before the cancellation, and then the first build is whole.
		if want := map[bool]int32{true: 0, false: patches}[err == nil]; replayed.Load() != want || err != nil && !firstIsCancelled {
			t.Errorf("after %v, the others replayed %d patches, want %d", err, replayed.Load(), want)
		}
	}
}
