package exchange_test

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/applier/internal/faults"
	"github.com/warpschema/warpschema/applier/internal/lock"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/storage"
)

func (c clone) load(line string) {
	must(c.Load(c.t.Context(), []applier.Input{{Name: "row.jsonl", Reader: strings.NewReader(line)}}, applier.LoadOptions{}))
}

// A crash can part the moves of one transaction, so any subset of them may be on disk.
func TestSyncMendsEveryStateThatACrashCanLeave(t *testing.T) {
	t.Parallel()
	// The transactions of an abandon: the losing version's ref; then the head and a writer.
	for _, c := range []struct{ transaction, made int }{{1, 0b0}, {1, 0b1}, {2, 0b01}, {2, 0b10}, {2, 0b11}} {
		hub := newHub(t)
		forked := hub.clone()
		must(forked.Apply(t.Context(), person("phone: String?"), applier.Options{}))
		forked.load(`{"type":"Person","data":{"id":"bob","phone":"555"}}`)
		hub.write("cy", "name", `"Cy"`)
		must(hub.apply("email: String?"))
		hub.load(`{"type":"Person","data":{"id":"di","email":"di@example.com"}}`)

		transactions := 0
		_, err := forked.with(func(call faults.Call) error {
			moves := slices.DeleteFunc(slices.Clone(call.Updates), func(u storage.RefUpdate) bool { return u.Name == lock.Ref("default") })
			if call.After || len(moves) == 0 {
				return nil
			}
			if transactions++; transactions < c.transaction {
				return nil
			}
			for i, move := range moves {
				if c.made>>i&1 == 1 {
					must(0, forked.Raw().Repository().UpdateRefs(t.Context(), move))
				}
			}
			return faults.ErrInjected
		}).sync(true)
		if !errors.Is(err, faults.ErrInjected) {
			t.Fatalf("%+v: %v", c, err)
		}
		if _, err := forked.Check(t.Context(), applier.At{}); err != nil && !strings.Contains(err.Error(), "`schema sync --store ") {
			t.Errorf("%+v: the graph is unreadable, with no remedy: %v", c, err)
		}
		must(forked.sync(true))
		forked.mustMatch(hub)
		if result := must(hub.Check(t.Context(), applier.At{})); result.Nodes != 4 || result.SchemaVersion != 2 {
			t.Errorf("%+v: %+v", c, result)
		}
	}
}

func TestSyncNeedsTheLockOnlyToMoveTheHeadAndNeverSendsIt(t *testing.T) {
	t.Parallel()
	hub := newHub(t)
	c := hub.clone()
	held := must(lock.Acquire(t.Context(), c.Raw().Repository(), "default", lock.Options{Lease: time.Hour}))
	defer func() { must(0, held.Release()) }()
	c.Graph = must(applier.Open(t.Context(), applier.Config{Dir: c.dir, LockTimeout: -1}))
	defer c.Close()

	hub.write("bob", "name", `"Bob"`)
	c.write("cy", "name", `"Cy"`)
	must(c.sync(false))
	if status := must(hub.Status(t.Context())); status.Lock != nil {
		t.Error("the lock was pushed")
	}
	must(hub.apply("email: String?"))
	if _, err := c.sync(false); !errors.Is(err, applier.ErrLocked) {
		t.Errorf("got %v, want ErrLocked", err)
	}
}

func TestFetchedHardDropLeavesTheCache(t *testing.T) {
	t.Parallel()
	const secret = "a secret to erase"
	hub := newHub(t)
	must(hub.apply("ssn: String?"))
	hub.write("bob", "ssn", `"`+secret+`"`)
	c := hub.clone()
	must(0, c.Raw().ClearCache(t.Context()))
	must(c.Raw().Read(t.Context(), warp.Query{})).Close()
	cached := func() (found bool) {
		must(0, filepath.WalkDir(filepath.Join(c.dir, ".git", "warpschema"), func(path string, entry fs.DirEntry, err error) error {
			found = found || err == nil && !entry.IsDir() && bytes.Contains(must(os.ReadFile(path)), []byte(secret))
			return err
		}))
		return found
	}
	if !cached() {
		t.Fatal("the value was never cached")
	}
	must(hub.Apply(t.Context(), person(""), applier.Options{AllowDataLoss: true}))
	if must(c.sync(false)); cached() {
		t.Error("the cache still holds the value")
	}
}
