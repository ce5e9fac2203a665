package workingset_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/internal/warptest"
	"github.com/warpschema/warpschema/warp/storage"
	"github.com/warpschema/warpschema/warp/workingset"
)

type store struct {
	*testing.T
	dir string
	g   *warp.Graph
}

func openStore(t *testing.T, dir string, wrap func(storage.Repository) storage.Repository) store {
	t.Helper()
	g, err := warp.Open(t.Context(), warp.Config{Dir: dir, Graph: "g", Writer: "alice", Wrap: wrap})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { g.Close() })
	return store{t, dir, g}
}

// newStore holds the node "a".
func newStore(t *testing.T) store {
	s := openStore(t, warptest.NewRepo(t), nil)
	s.must(s.write("", add("a")))
	return s
}

func add(id string) string { return fmt.Sprintf(`[{"op":"addNode","id":%q}]`, id) }

func (s store) must(err error) {
	s.Helper()
	if err != nil {
		s.Fatal(err)
	}
}

func (s store) create(id string, options workingset.CreateOptions) {
	s.Helper()
	_, err := workingset.Create(s.Context(), s.g, id, options)
	s.must(err)
}

func (s store) braid(id string, others ...string) error {
	_, err := workingset.Braid(s.Context(), s.g, id, others, nil)
	return err
}

func (s store) open(id string) (*workingset.Set, error) {
	refs, err := s.g.Refs(s.Context())
	if err != nil {
		return nil, err
	}
	return workingset.Open(s.Context(), s.g, refs, id)
}

// write goes to the live graph if id is empty.
func (s store) write(id, ops string) error {
	if id == "" {
		_, err := s.g.WriteJSON(s.Context(), warp.Coordinate{}, []byte(ops), warp.WriteOptions{})
		return err
	}
	set, err := s.open(id)
	if err != nil {
		return err
	}
	return s.writeTo(set, ops)
}

func (s store) writeTo(set *workingset.Set, ops string) error {
	options, transact, err := set.Redirect(warp.WriteOptions{}, s.g.Repository().UpdateRefs)
	if options.Transact = transact; err == nil {
		_, err = s.g.WriteJSON(s.Context(), set.Coordinate(), []byte(ops), options)
	}
	return err
}

func (s store) visible(id string) warptest.Visible {
	s.Helper()
	var q warp.Query
	if id != "" {
		set, err := s.open(id)
		s.must(err)
		q.Coordinate = set.Coordinate()
	}
	var out bytes.Buffer
	s.must(s.g.View(s.Context(), q, func(state *warp.State) error { return state.Dump(&out) }))
	return warptest.Parse[warptest.Visible](s, out.Bytes())
}

func (s store) wantNodes(id, want string) {
	s.Helper()
	if got := strings.Join(slices.Sorted(maps.Keys(s.visible(id).Nodes)), " "); got != want {
		s.Fatalf("%q shows %q, want %q", id, got, want)
	}
}

func TestASetSeesItsBaseItsBraidsAndItsOverlay(t *testing.T) {
	t.Parallel()
	s := newStore(t)
	s.must(s.write("", add("b")))
	s.create("one", workingset.CreateOptions{})
	s.create("two", workingset.CreateOptions{})
	s.create("early", workingset.CreateOptions{Ceiling: new(uint64(1))})
	s.must(s.write("", add("late")))
	for _, id := range []string{"one", "two", "early"} {
		s.must(s.write(id, add(id)))
	}
	s.must(s.braid("one", "two"))
	s.must(s.write("two", add("unpinned")))
	s.wantNodes("", "a b late")
	s.wantNodes("one", "a b one two")
	s.wantNodes("early", "a early")

	// The first add of each overlay must not share a dot with the other's.
	s.must(s.write("one", `[{"op":"removeNode","id":"one"}]`))
	s.wantNodes("one", "a b two")
	if err := s.braid("one", "early"); err == nil || !strings.Contains(err.Error(), "different bases") {
		t.Errorf("braiding across ceilings: %v", err)
	}
}

func TestWhatASetPinsOutlivesGarbageCollection(t *testing.T) {
	t.Parallel()
	s := newStore(t)
	s.create("one", workingset.CreateOptions{})
	s.create("two", workingset.CreateOptions{})
	s.must(s.write("two", add("two")))
	s.must(s.braid("one", "two"))
	s.must(workingset.Drop(t.Context(), s.g, "two"))
	warptest.Git(t, s.dir, "update-ref", "-d", "refs/warp/g/writers/alice")
	warptest.Git(t, s.dir, "gc", "--quiet", "--prune=now")
	s = openStore(t, s.dir, nil)
	s.must(s.g.ClearCache(t.Context()))
	s.wantNodes("one", "a two")

	s.must(workingset.Drop(t.Context(), s.g, "one"))
	if refs := warptest.Git(t, s.dir, "for-each-ref"); refs != "" {
		t.Errorf("left behind: %s", refs)
	}
}

// dying stops updating refs after some transactions, like a process that was killed.
type dying struct {
	storage.Repository
	left int
}

func (d *dying) UpdateRefs(ctx context.Context, updates ...storage.RefUpdate) error {
	if d.left--; d.left < 0 {
		return errors.New("killed")
	}
	return d.Repository.UpdateRefs(ctx, updates...)
}

func (s store) dyingAfter(transactions int) store {
	return openStore(s.T, s.dir, func(r storage.Repository) storage.Repository { return &dying{r, transactions} })
}

func TestACrashBeforeTheDescriptorFollowsLosesNothing(t *testing.T) {
	t.Parallel()
	s := newStore(t)
	s.create("one", workingset.CreateOptions{})
	s.must(s.dyingAfter(1).write("one", add("b")))
	descriptor := func() string { return warptest.Git(t, s.dir, "cat-file", "blob", "refs/warp/g/strands/one") }
	if set, err := s.open("one"); err != nil || set.Overlay.Patches != 1 || !strings.Contains(descriptor(), `"patchCount":0`) {
		t.Fatalf("got %+v, %v from %s", set, err, descriptor())
	}
	s.must(s.write("one", add("c")))
	s.wantNodes("one", "a b c")
	if !strings.Contains(descriptor(), `"patchCount":2`) {
		t.Errorf("the descriptor still lags: %s", descriptor())
	}
}

func TestAnInterruptedCreateCanBeRepeated(t *testing.T) {
	t.Parallel()
	s := newStore(t)
	if _, err := workingset.Create(t.Context(), s.dyingAfter(1).g, "one", workingset.CreateOptions{}); err == nil {
		t.Fatal("the create was not interrupted")
	}
	s.must(s.write("", add("b")))
	s.create("one", workingset.CreateOptions{})
	if pinned, tip := warptest.Git(t, s.dir, "rev-parse", "refs/warp/g/strand-bases/one^"),
		warptest.Git(t, s.dir, "rev-parse", "refs/warp/g/writers/alice"); pinned != tip {
		t.Errorf("pinned %s, want %s", pinned, tip)
	}
}

func TestAWriteLosesToAChangeOfItsSet(t *testing.T) {
	t.Parallel()
	s := newStore(t)
	s.create("one", workingset.CreateOptions{})
	stale, err := s.open("one")
	s.must(err)
	_, err = workingset.Braid(t.Context(), s.g, "one", nil, new(false))
	s.must(err)
	if err := s.writeTo(stale, add("b")); !errors.Is(err, storage.ErrRefMoved) {
		t.Errorf("a write that began before the set was closed: %v", err)
	}
	if err := s.write("one", add("b")); !errors.Is(err, workingset.ErrReadOnly) {
		t.Errorf("a write after: %v", err)
	}
	s.wantNodes("one", "a")
}

func TestConcurrentWritesAllLand(t *testing.T) {
	t.Parallel()
	s := newStore(t)
	s.create("one", workingset.CreateOptions{})
	var writers sync.WaitGroup
	for i := range 4 {
		writers.Go(func() {
			err := storage.ErrRefMoved
			for errors.Is(err, storage.ErrRefMoved) {
				err = s.write("one", add(fmt.Sprint(i)))
			}
			if err != nil {
				t.Error(err)
			}
		})
	}
	writers.Wait()
	s.wantNodes("one", "0 1 2 3 a")
}

func TestADamagedDescriptorIsNamedAndCanBeDropped(t *testing.T) {
	t.Parallel()
	s := newStore(t)
	for content, cause := range map[string]string{
		"[":                   "not a JSON object",
		"null":                "schemaVersion",
		`{"schemaVersion":2}`: `schemaVersion is "2"`,
		`{"schemaVersion":1}`: "its base",
		`{"schemaVersion":1,"baseObservation":{"frontier":{"a":"zz"}}}`: "not a Git object id",
	} {
		warptest.Git(t, s.dir, "update-ref", "refs/warp/g/strands/bad", warptest.WriteBlob(t, s.dir, []byte(content)))
		if _, err := s.open("bad"); err == nil || !strings.Contains(err.Error(), cause) || !strings.Contains(err.Error(), `"bad"`) {
			t.Errorf("%s: %v", content, err)
		}
		s.must(workingset.Drop(t.Context(), s.g, "bad"))
	}
}

// The bundle is by git-warp 14.16.2: "one" sets a.k to 2, and braids in "two", which adds b.
func TestTheSetsOfGitWarp14KeepTheirForm(t *testing.T) {
	t.Parallel()
	bundle, err := filepath.Abs("testdata/git-warp-14.bundle")
	s := openStore(t, warptest.NewRepo(t), nil)
	s.must(err)
	warptest.Git(t, s.dir, "fetch", "--quiet", bundle, "refs/*:refs/*")
	s.must(s.write("one", add("c")))
	s.must(s.braid("one", "two"))
	s.wantNodes("one", "a b c")
	descriptor := warptest.Git(t, s.dir, "cat-file", "blob", "refs/warp/g/working-sets/one")
	if s.visible("one").Nodes["a"]["k"] != 2.0 || strings.Contains(descriptor, "strand") || strings.Count(descriptor, "workingSetId") != 2 {
		t.Errorf("got %v and %s", s.visible("one"), descriptor)
	}
}

func TestEachToolOpensTheOthersSets(t *testing.T) {
	t.Parallel()
	type call = warptest.Call
	peer, s := warptest.Peer(t), newStore(t)
	s.create("ours", workingset.CreateOptions{Owner: "ada"})
	s.create("closed", workingset.CreateOptions{ReadOnly: true})
	s.must(s.write("ours", `[{"op":"addNode","id":"b"},{"op":"setProp","id":"a","key":"k","value":1}]`))
	answers := peer.Inspect(s.dir, "g",
		call{"createStrand", map[string]string{"strandId": "theirs"}},
		call{"getStrand", "ours"},
		call{"patch", "closed", call{"addNode", "x"}},
		call{"patch", "theirs", call{"addNode", "c"}, call{"addEdge", "a", "c", "knows"}},
		call{"patch", "ours", call{"setProperty", "a", "k", 2}},
		call{"braidStrand", "theirs", map[string][]string{"braidedStrandIds": {"ours"}}},
		call{"intent", "theirs", "queued"})
	type pin struct{ BaseObservation map[string]any }
	if diff := cmp.Diff(warptest.Parse[pin](t, answers[0]), warptest.Parse[pin](t, answers[1])); diff != "" {
		t.Errorf("the base (-theirs +ours):\n%s", diff)
	}
	if !bytes.Contains(answers[2], []byte("no active writable overlay")) {
		t.Errorf("the client wrote to a read-only overlay: %s", answers[2])
	}

	s.must(s.write("theirs", `[{"op":"removeNode","id":"b"},{"op":"addNode","id":"d"}]`))
	s.must(s.braid("closed", "ours", "theirs"))
	s.wantNodes("closed", "a c d")
	ids := []string{"ours", "theirs", "closed"}
	answers = peer.Inspect(s.dir, "g", call{"state", ids[0]}, call{"state", ids[1]}, call{"state", ids[2]},
		call{"listStrandIntents", "theirs"}, call{"dropStrand", "ours"})
	if !bytes.Contains(answers[3], []byte("queued")) {
		t.Errorf("our write lost the client's intents: %s", answers[3])
	}
	if _, err := s.open("ours"); !errors.Is(err, workingset.ErrNotFound) {
		t.Errorf("after the client's drop: %v", err)
	}
	if got := warptest.Parse[warptest.Visible](t, answers[0]); len(got.Nodes) != 2 || got.Nodes["a"]["k"] != 2.0 {
		t.Errorf("the client sees %s in our set", answers[0])
	}
	for i := 1; i < len(ids); i++ {
		if diff := cmp.Diff(warptest.Parse[warptest.Visible](t, answers[i]), s.visible(ids[i])); diff != "" {
			t.Errorf("%s (-theirs +ours):\n%s", ids[i], diff)
		}
	}
	s.wantNodes("", "a")
}
