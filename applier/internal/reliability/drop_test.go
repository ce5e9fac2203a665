package reliability

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/applier/internal/faults"
)

// snapshot prints every cell of the first version's tables.
func (s store) snapshot() string {
	s.t.Helper()
	snapshot, err := s.Snapshot(s.t.Context(), 1, applier.At{})
	must(s.t, err)
	defer snapshot.Close()
	var cells strings.Builder
	for _, declared := range snapshot.Catalog().Types {
		table, err := snapshot.Table(declared.Kind, declared.Name)
		must(s.t, err)
		for i := range int(table.NumCols()) {
			fmt.Fprintln(&cells, declared.Name, table.Column(i).Name(), table.Column(i).Data().Chunks())
		}
		table.Release()
	}
	return cells.String()
}

func TestASnapshotOutlivesASoftDropAndNotAHardOne(t *testing.T) {
	s := newStore(t)
	before := s.snapshot()
	same(t, "values that will be dropped", strings.Count(before, "secret"), 3)
	s.apply(dropping)
	s.write("client", `[{"op":"setProp","id":"Person:ann","key":"ssn","value":"secret-late"}]`)
	same(t, "the snapshot", s.snapshot(), before)

	_, err := s.Cleanup(t.Context(), applier.CleanupOptions{Confirm: true})
	must(t, err)
	if after := s.snapshot(); strings.Contains(after+s.cached(), "secret") || !strings.Contains(after, "2020") {
		t.Errorf("the snapshot is\n%s", after)
	}
}

func TestCompactKeepsAPrivateDirectoryPrivate(t *testing.T) {
	s, into := newStore(t), t.TempDir()
	must(t, os.Chmod(into, 0o700))
	before, err := os.Stat(into)
	must(t, err)
	_, err = s.Compact(t.Context(), into)
	must(t, err)
	after, err := os.Stat(into)
	must(t, err)
	same(t, "the mode", after.Mode(), before.Mode())
	same(t, "the tables", storeAt(t, into).export(0), s.export(0))
}

func TestAPublishedHardDropIsFinishedThoughTheCallerGivesUp(t *testing.T) {
	s := newStore(t)
	ctx, giveUp := context.WithCancel(t.Context())
	_, err := s.open(hooked(func(c faults.Call) error {
		if published := c.After; published && moves(faults.Call{Updates: c.Updates}, "/schema/head") {
			giveUp()
		}
		return nil
	})).Apply(ctx, compile(t, dropping), hard)
	must(t, err)
	same(t, "the caller gave up", ctx.Err(), context.Canceled)
	same(t, "dropped values in the raw graph", strings.Count(s.dump(), "secret"), 0)
}

func TestARemoteHardDropIsFinishedBesideASync(t *testing.T) {
	hub := newStore(t)
	clone := hub.copy(t)
	hub.write("other", `[{"op":"addNode","id":"Badge:2"}]`)
	raced := false
	g := clone.open(hooked(func(c faults.Call) error {
		if c.Name == "Push" && !raced {
			raced = true
			_, err := clone.Sync(t.Context(), applier.SyncOptions{Remote: hub.dir})
			return err
		}
		return nil
	}))
	_, err := g.Apply(t.Context(), compile(t, dropping), applier.Options{AllowDataLoss: true, Remote: hub.dir})
	must(t, err)
	same(t, "dropped values on either side", strings.Count(hub.dump()+clone.dump(), "secret"), 0)
}

func TestAnInterruptedCompactBlamesNoRowAndCanBeRunAgain(t *testing.T) {
	s := newStore(t)
	_, err := load(t.Context(), s.Graph, strings.Repeat(`{"edge":"Knows","from":"ann","to":"bob"}`+"\n", 6000))
	must(t, err)
	for after := int64(1); ; after++ {
		into, killed := t.TempDir(), t.TempDir()
		_, err := s.Compact(&endingOnceStaged{Context: t.Context(), t: t, after: after, into: into, copyTo: killed}, into)
		if err == nil {
			same(t, "some compaction was interrupted", after > 1, true)
			return
		}
		if !errors.Is(err, context.Canceled) || says(err, "client that wrote it") {
			t.Errorf("got %v", err)
		}
		_, err = s.Compact(t.Context(), killed)
		must(t, err)
		entries, err := os.ReadDir(killed)
		must(t, err)
		same(t, "the entries of the new store", len(entries), 1)
	}
}

// endingOnceStaged ends some looks after a compaction has published its schema, and copies what a kill would then leave.
type endingOnceStaged struct {
	context.Context
	t            *testing.T
	into, copyTo string
	after        int64
	calls        atomic.Int64
}

func (c *endingOnceStaged) Err() error {
	if heads, _ := filepath.Glob(filepath.Join(c.into, "*/*/.git/refs/warp/default/schema/head")); heads == nil {
		return nil
	}
	if calls := c.calls.Add(1); calls == c.after {
		must(c.t, os.CopyFS(c.copyTo, os.DirFS(c.into)))
	} else if calls < c.after {
		return nil
	}
	return context.Canceled
}
