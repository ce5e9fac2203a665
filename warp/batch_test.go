package warp_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/internal/warptest"
	"github.com/warpschema/warpschema/warp/patch"
	"github.com/warpschema/warpschema/warp/storage"
)

// commit writes ops through a Batch, and calls between just before it moves the ref.
func commit(t *testing.T, dir string, between func(), ops ...patch.Op) error {
	t.Helper()
	g := open(t, warp.Config{Dir: dir, Writer: "ours"})
	return g.View(t.Context(), warp.Query{}, func(s *warp.State) error {
		b, err := s.NewBatch(t.Context(), warp.WriteOptions{})
		if err != nil {
			return err
		}
		defer b.Discard()
		for _, op := range ops {
			if err := b.Add(t.Context(), op); err != nil {
				return err
			}
		}
		between()
		_, err = b.Commit(t.Context(), g.Repository().UpdateRefs)
		return err
	})
}

func TestALargeBatchIsSplitForTheClient(t *testing.T) {
	peer, dir := warptest.Peer(t), warptest.NewRepo(t)
	var ops []patch.Op
	for i := range 3 {
		id := fmt.Append(nil, "n:", i)
		ops = append(ops, patch.Op{Kind: patch.NodeAdd, Node: id},
			patch.Op{Kind: patch.NodePropSet, Node: id, Key: []byte("k"), Value: patch.AppendText(nil, strings.Repeat("x", 4<<20))})
	}
	if err := commit(t, dir, func() {}, ops...); err != nil {
		t.Fatal(err)
	}
	same(t, "patches", "2", warptest.Git(t, dir, "rev-list", "--count", "refs/warp/default/writers/ours"))
	if got := string(peer.Run("time", dir, "default")); !strings.Contains(got, `"nodes":3`) {
		t.Errorf("the client reports %s", got)
	}
}

func TestALostRaceChangesNothing(t *testing.T) {
	dir := warptest.NewRepo(t)
	race := func() { write(t, dir, "ours", `[{"op":"addNode","id":"winner"}]`) }
	err := commit(t, dir, race, patch.Op{Kind: patch.NodeAdd, Node: []byte("loser")})
	if got := dump(t, dir); !errors.Is(err, storage.ErrRefMoved) || strings.Contains(got, "loser") || !strings.Contains(got, "winner") {
		t.Errorf("got %v and %s", err, got)
	}
}

func TestReservedBytesAreRefused(t *testing.T) {
	dir := warptest.NewRepo(t)
	for _, op := range []patch.Op{
		{Kind: patch.NodeAdd, Node: []byte("\x01a")},
		{Kind: patch.NodeAdd, Node: []byte("a\x00b")},
		{Kind: patch.EdgeAdd, Node: []byte("a"), To: []byte("b"), Label: []byte("l\x00")},
		{Kind: patch.NodePropSet, Node: []byte("a"), Key: []byte("k\x00"), Value: patch.AppendNull(nil)},
	} {
		if err := commit(t, dir, func() {}, op); !errors.Is(err, patch.ErrReserved) {
			t.Errorf("%+v: got %v", op, err)
		}
	}
	same(t, "refs", "", warptest.Git(t, dir, "for-each-ref"))
}

func TestARemoveSparesThoseThatShareItsDot(t *testing.T) {
	// Two chains under one writer id, written apart, use the same dots.
	dir := warptest.NewRepo(t)
	ops := `[{"op":"addNode","id":"%[1]s"},{"op":"setProp","id":"%[1]s","key":"k","value":"%[1]s"},{"op":"addNode","id":"hub"},
		{"op":"addEdge","from":"hub","to":"hub","label":"%[1]s"},{"op":"setEdgeProp","from":"hub","to":"hub","label":"%[1]s","key":"k","value":1}]`
	write(t, dir, "w", fmt.Sprintf(ops, "doomed"))
	tip := warptest.Git(t, dir, "rev-parse", "refs/warp/default/writers/w")
	warptest.Git(t, dir, "update-ref", "-d", "refs/warp/default/writers/w")
	write(t, dir, "w", fmt.Sprintf(ops, "bystander"))
	warptest.Git(t, dir, "update-ref", "refs/warp/default/writers/other", tip)

	err := commit(t, dir, func() {}, patch.Op{Kind: patch.NodeRemove, Node: []byte("doomed")},
		patch.Op{Kind: patch.EdgeRemove, Node: []byte("hub"), To: []byte("hub"), Label: []byte("doomed")})
	if err != nil {
		t.Fatal(err)
	}
	got, _, _ := strings.Cut(dump(t, dir), `,"stateHash"`)
	same(t, "graph", `{"nodes":{
  "bystander":{"k":"bystander"},
  "hub":{}
},"edges":[
  {"from":"hub","to":"hub","label":"bystander","props":{"k":1}}
]`, got)
}

func TestAddAllWritesWhatAddDoes(t *testing.T) {
	// Enough for several patches, with removes of rows in the patch that is being sealed.
	ops := func(yield func(patch.Op) bool) {
		for i := range 70_000 {
			id := fmt.Append(nil, "n:", i)
			if !yield(patch.Op{Kind: patch.NodeAdd, Node: id}) ||
				!yield(patch.Op{Kind: patch.NodePropSet, Node: id, Key: []byte("k"), Value: patch.AppendInt(nil, int64(i))}) ||
				i == 25_000 && !yield(patch.Op{Kind: patch.NodeRemove, Node: []byte("n:24999")}) {
				return
			}
		}
	}
	dir := warptest.NewRepo(t)
	g := open(t, warp.Config{Dir: dir, Writer: "ours"})
	err := g.View(t.Context(), warp.Query{}, func(s *warp.State) error {
		b, err := s.NewBatch(t.Context(), warp.WriteOptions{})
		if err != nil {
			return err
		}
		defer b.Discard()
		if err = b.AddAll(t.Context(), ops); err == nil {
			_, err = b.Commit(t.Context(), g.Repository().UpdateRefs)
		}
		return err
	})
	oneByOne := warptest.NewRepo(t)
	if err = errors.Join(err, commit(t, oneByOne, func() {}, slices.Collect(ops)...)); err != nil {
		t.Fatal(err)
	}
	bodies := func(dir string) string {
		return warptest.Git(t, dir, "log", "--format=%T", "refs/warp/default/writers/ours")
	}
	same(t, "patches", bodies(oneByOne), bodies(dir))
	if got := dump(t, dir); strings.Count(got, `"k"`) != 69_999 || strings.Contains(got, `"n:24999"`) {
		t.Errorf("the graph has %d values", strings.Count(got, `"k"`))
	}
}
