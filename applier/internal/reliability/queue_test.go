package reliability

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/applier/internal/faults"
)

const queued = "waiting for another command"

// Each small load starts while the long one is about to land, so without a queue each would make it start again.
func TestALongLoadBesideSmallOnesIsDoneOnce(t *testing.T) {
	t.Parallel()
	const rivals = 3
	s, attempts := newStore(t), 0
	var small sync.WaitGroup
	config := hooked(func(c faults.Call) error {
		if !moves(c, "writers/ours") {
			return nil
		}
		if attempts++; attempts > 1 {
			return nil
		}
		var settled sync.WaitGroup
		for i := range rivals {
			waiting, done := signal{queued, make(chan struct{})}, make(chan struct{})
			rival := s.open(applier.Config{LockTimeout: time.Minute, Logger: slog.New(slog.NewTextHandler(waiting, nil))})
			small.Go(func() {
				defer close(done)
				if _, err := load(t.Context(), rival, fmt.Sprintf(`{"type":"Person","data":{"name":"small%d"}}`, i)); err != nil {
					t.Error(err)
				}
			})
			settled.Go(func() {
				select {
				case <-waiting.seen:
				case <-done:
				}
			})
		}
		settled.Wait()
		return nil
	})
	_, err := load(t.Context(), s.open(config), intern)
	small.Wait()
	must(t, err)
	same(t, "attempts", attempts, 1)
	same(t, "the small loads", strings.Count(s.export(0), `"name":"small`), rivals)
	same(t, "garbage", strings.Contains(s.git("fsck", "--unreachable"), "unreachable commit"), false)
}

func TestAWaitInTheQueueEnds(t *testing.T) {
	t.Parallel()
	s := newStore(t)
	_, err := load(t.Context(), s.open(pausedAt("writers/ours", func() {
		const bob = `{"type":"Person","data":{"name":"bob","role":"ops"}}`
		if _, err := load(t.Context(), s.open(applier.Config{LockTimeout: time.Millisecond}), bob); !errors.Is(err, applier.ErrLocked) {
			t.Errorf("past its timeout, a load got %v", err)
		}
		waiting := signal{queued, make(chan struct{})}
		ctx, cancel := context.WithCancel(t.Context())
		go func() { <-waiting.seen; cancel() }()
		if _, err := load(ctx, s.open(applier.Config{LockTimeout: time.Minute, Logger: slog.New(slog.NewTextHandler(waiting, nil))}), bob); !errors.Is(err, context.Canceled) {
			t.Errorf("a cancelled load got %v", err)
		}
		_, err := load(t.Context(), s.open(applier.Config{Writer: "another", LockTimeout: time.Minute}), bob)
		must(t, err)
	})), intern)
	must(t, err)
}

type counter struct {
	ID string `json:"id"`
	N  int32  `json:"n"`
}

func (counter) SchemaType() (kind, name string) { return "node", "Counter" }

func increment(ctx context.Context, g *applier.Graph) error {
	for {
		snapshot, err := g.Snapshot(ctx, 0, applier.At{})
		if err != nil {
			return err
		}
		row, err := applier.Get[counter](snapshot, "c")
		if row.N++; err == nil {
			_, err = applier.Write(ctx, g, applier.LoadOptions{IfState: snapshot.State()}, row)
		}
		if snapshot.Close(); !errors.Is(err, applier.ErrStateMoved) {
			return err
		}
	}
}

// Some share a handle, some a writer, and some are writers that the graph has not seen.
func TestTwentyIncrementsMakeTwenty(t *testing.T) {
	t.Parallel()
	s := newStore(t)
	s.apply(first + "\nnode Counter { n: I32 }")
	_, err := applier.Write(t.Context(), s.Graph, applier.LoadOptions{}, counter{ID: "c"})
	must(t, err)
	var racers sync.WaitGroup
	for i := range 20 {
		g := s.Graph
		if i%4 > 0 {
			g = s.open(applier.Config{Writer: fmt.Sprint("w", i%10), LockTimeout: time.Hour})
		}
		racers.Go(func() {
			if err := increment(t.Context(), g); err != nil {
				t.Error(err)
			}
		})
	}
	racers.Wait()
	if tables := s.export(0); !strings.Contains(tables, `{"id":"c","n":20}`) {
		t.Errorf("the tables are\n%s", tables)
	}
}

func TestAWriteThatNamesAStateLosesToAClient(t *testing.T) {
	t.Parallel()
	s := newStore(t)
	g := s.open(pausedAt("writers/ours", func() { s.write("client", `[{"op":"setProp","id":"Person:bob","key":"role","value":"ops"}]`) }))
	result, err := g.Load(t.Context(), []applier.Input{{Name: "rows", Reader: strings.NewReader(intern)}}, applier.LoadOptions{IfState: s.status().State})
	if !errors.Is(err, applier.ErrStateMoved) || result.Loaded || strings.Contains(s.dump(), "intern") {
		t.Errorf("got %+v and %v", result, err)
	}
}
