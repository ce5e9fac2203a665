package reliability

import (
	"context"
	"errors"
	"log/slog"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/applier/internal/faults"
	"github.com/warpschema/warpschema/applier/internal/lock"
)

const intern = `{"type":"Person","data":{"name":"cy","role":"intern"}}`

// pausedAt gives a config that calls meanwhile just before its first move of a ref.
func pausedAt(ref string, meanwhile func()) applier.Config {
	var once sync.Once
	return hooked(func(c faults.Call) error {
		if moves(c, ref) {
			once.Do(meanwhile)
		}
		return nil
	})
}

func TestADisplacedHolderNeitherPublishesNorReleases(t *testing.T) {
	// In the second case the schema's ref is as the holder expects, so the lock alone stops it.
	for name, rivalPublishes := range map[string]bool{"rival publishes": true, "rival only holds": false} {
		t.Run(name, func(t *testing.T) {
			s := newStore(t)
			var rival *lock.Lock
			var before string
			g := s.open(pausedAt("schema/head", func() {
				must(t, s.Unlock(t.Context(), s.status().Lock.ID))
				if rivalPublishes {
					s.apply(renamed)
				}
				var err error
				rival, err = lock.Acquire(t.Context(), s.Raw().Repository(), "default", lock.Options{})
				must(t, err)
				before = s.git("for-each-ref")
			}))
			result, err := g.Apply(t.Context(), compile(t, dropping), hard)
			if result != nil || !errors.Is(err, lock.ErrLost) || !says(err, "nothing was") {
				t.Errorf("got %+v and %v", result, err)
			}
			same(t, "the refs", s.git("for-each-ref"), before)
			must(t, rival.Release())
		})
	}
}

// The holder learns of the loss when it renews, and its work must not pass that off as a cancellation.
func TestAHolderThatIsDisplacedWhileItReadsSaysSo(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := newStore(t)
		var once sync.Once
		g := s.open(hooked(func(c faults.Call) error {
			if c.Name == "Tree" {
				once.Do(func() {
					must(t, s.Unlock(t.Context(), s.status().Lock.ID))
					time.Sleep(time.Minute)
				})
			}
			return nil
		}))
		_, err := g.Apply(t.Context(), compile(t, renamed), applier.Options{})
		if !errors.Is(err, lock.ErrLost) || errors.Is(err, context.Canceled) || !says(err, "nothing was published") {
			t.Errorf("got %v", err)
		}
	})
}

func TestAHolderDisplacedBeforeItsCleanUpSaysSo(t *testing.T) {
	s := newStore(t)
	g := s.open(pausedAt("writers/ours", func() { must(t, s.Unlock(t.Context(), s.status().Lock.ID)) }))
	result, err := g.Apply(t.Context(), compile(t, dropping), hard)
	if result == nil || !result.Applied || !says(err, "version 2 is published") || strings.Count(err.Error(), "lock was lost") != 1 {
		t.Fatalf("got %+v and %v", result, err)
	}
	same(t, "the erasure that is reported", result.Erasure, nil)

	pending, err := s.Cleanup(t.Context(), applier.CleanupOptions{})
	must(t, err)
	if len(pending.Warnings) != 1 || *pending.Warnings[0].Rows != 5 {
		t.Errorf("cleanup does not tell of 3 values, a node and an edge: %+v", pending.Warnings)
	}
	done, err := s.Cleanup(t.Context(), applier.CleanupOptions{Confirm: true})
	must(t, err)
	same(t, "cleared", [...]int64{done.Erasure.Values, done.Erasure.Nodes, done.Erasure.Edges}, [...]int64{3, 1, 1})
	same(t, "applied", done.Applied, false)
}

// signal is a log that closes a channel at a message.
type signal struct {
	text string
	seen chan struct{}
}

func (s signal) Write(line []byte) (int, error) {
	if strings.Contains(string(line), s.text) {
		close(s.seen)
	}
	return len(line), nil
}

func TestALoadWaitsForAnApplyAndMeetsItsSchema(t *testing.T) {
	s := newStore(t)
	waiting := signal{"waiting for the schema lock", make(chan struct{})}
	loader := s.open(applier.Config{LockTimeout: time.Minute, Logger: slog.New(slog.NewTextHandler(waiting, nil))})
	loaded := make(chan error, 1)
	g := s.open(pausedAt("schema/head", func() {
		if _, err := load(t.Context(), s.Graph, intern); !errors.Is(err, applier.ErrLocked) {
			t.Errorf("a load that does not wait got %v", err)
		}
		go func() { _, err := load(t.Context(), loader, intern); loaded <- err }()
		<-waiting.seen
	}))
	_, err := g.Apply(t.Context(), compile(t, narrowed), applier.Options{})
	must(t, err)
	if err := <-loaded; !errors.Is(err, applier.ErrRefused) || strings.Contains(s.dump(), "intern") {
		t.Errorf("got %v and %s", err, s.dump())
	}
}

func TestALoadThatWasOvertakenValidatesAgain(t *testing.T) {
	t.Run("by a whole apply", func(t *testing.T) {
		s := newStore(t)
		g := s.open(pausedAt("writers/ours", func() { s.apply(narrowed) }))
		if _, err := load(t.Context(), g, intern); !errors.Is(err, applier.ErrRefused) || strings.Contains(s.dump(), "intern") {
			t.Errorf("got %v and %s", err, s.dump())
		}
	})
	t.Run("by an apply that has validated", func(t *testing.T) {
		s := newStore(t)
		validated, resume, applied := make(chan struct{}), make(chan struct{}), make(chan error, 1)
		rival, next := s.open(pausedAt("schema/head", func() { close(validated); <-resume })), compile(t, narrowed)
		g := s.open(pausedAt("writers/ours", func() {
			go func() { _, err := rival.Apply(t.Context(), next, applier.Options{}); applied <- err }()
			<-validated
		}))
		_, err := load(t.Context(), g, intern)
		close(resume)
		must(t, <-applied)
		if !errors.Is(err, applier.ErrLocked) || strings.Contains(s.dump(), "intern") {
			t.Errorf("got %v and %s", err, s.dump())
		}
	})
}

func TestAForeignWriteBeforeThePublishIsReportedAsLate(t *testing.T) {
	for _, writer := range []string{"client", "stranger"} {
		t.Run(writer, func(t *testing.T) {
			s := newStore(t)
			var late string
			g := s.open(pausedAt("schema/head", func() {
				late = s.write(writer, `[{"op":"setProp","id":"Person:bob","key":"role","value":"intern"}]`).String()
			}))
			_, err := g.Apply(t.Context(), compile(t, narrowed), applier.Options{})
			must(t, err)
			checked, err := s.Check(t.Context(), applier.At{})
			must(t, err)
			same(t, "violations", len(checked.Violations), 1)
			sample := checked.Violations[0].Samples[0]
			same(t, "the sample", [...]string{sample.ID, sample.Writer, sample.Commit}, [...]string{"bob", writer, late})
			if strings.Contains(s.export(1), "intern") {
				t.Error("the late write is in the snapshot that version 2 was validated with")
			}
		})
	}
}

func TestACleanUpThatLosesARaceStartsAgain(t *testing.T) {
	s := newStore(t)
	g := s.open(pausedAt("writers/ours", func() {
		s.write("ours", `[{"op":"setProp","id":"Person:bob","key":"ssn","value":"secret-late"},{"op":"addNode","id":"kept"}]`)
	}))
	_, err := g.Apply(t.Context(), compile(t, dropping), hard)
	must(t, err)
	if raw := s.dump(); strings.Contains(raw+s.cached(), "secret") || !strings.Contains(raw, "kept") {
		t.Errorf("the raw graph is %s", raw)
	}
}
