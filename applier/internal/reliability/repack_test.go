package reliability

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/applier/internal/faults"
	"github.com/warpschema/warpschema/warp/storage"
)

// manyPeople is enough for a pack, where a smaller write leaves loose objects.
func manyPeople() string {
	var lines strings.Builder
	for i := range 600 {
		fmt.Fprintf(&lines, `{"type":"Person","data":{"name":"p%d","ssn":"%s"}}`+"\n", i, strings.Repeat(fmt.Sprint(i, "-"), 700))
	}
	return lines.String()
}

// repacking runs `git repack -ad` just before each move of a writer's ref.
func (s store) repacking() *applier.Graph {
	return s.open(hooked(func(c faults.Call) error {
		if moves(c, "/writers/ours") {
			s.git("repack", "-adq")
		}
		return nil
	}))
}

func (s store) keeps() []string {
	keeps, _ := filepath.Glob(filepath.Join(s.dir, "objects", "pack", "*.keep"))
	return keeps
}

func TestARepackBeforeTheRefMovesLosesNothing(t *testing.T) {
	s := newStore(t)
	clone := s.copy(t)
	_, err := load(t.Context(), s.repacking(), manyPeople())
	must(t, err)
	_, err = clone.repacking().Sync(t.Context(), applier.SyncOptions{Remote: s.dir})
	must(t, err)
	for _, written := range []store{s, clone} {
		same(t, "the .keep files once the ref has moved", len(written.keeps()), 0)
		written.git("repack", "-adq")
		written.git("fsck", "--strict")
	}
	same(t, "the clone's rows", strings.Count(clone.export(0), `"type":"Person"`), 602)
}

// What a plan has fetched must not lie about unreferenced, for a later fetch would rely on it.
func TestARepackAfterAPlanAndDuringASyncLosesNothing(t *testing.T) {
	s := newStore(t)
	clone := s.copy(t)
	_, err := load(t.Context(), s.Graph, manyPeople())
	must(t, err)
	planner := clone.open(applier.Config{})
	_, err = planner.Plan(t.Context(), compile(t, first), applier.Options{Remote: s.dir})
	must(t, errors.Join(err, planner.Close()))
	_, err = clone.repacking().Sync(t.Context(), applier.SyncOptions{Remote: s.dir})
	must(t, err)
	clone.git("fsck", "--strict")
}

func TestTheKeepFileOfAKilledLoadIsRemovedAndAUsersIsNot(t *testing.T) {
	s := newStore(t)
	var left store
	_, err := load(t.Context(), s.open(hooked(func(c faults.Call) error {
		if moves(c, "/writers/ours") {
			left = s.copy(t)
		}
		return nil
	})), manyPeople())
	must(t, err)
	same(t, "the .keep files that a kill leaves", len(left.keeps()), 1)
	users := filepath.Join(left.dir, "objects", "pack", "pack-0.keep")
	must(t, os.WriteFile(users, nil, 0o666))
	left.write("client", `[{"op":"addNode","id":"Badge:2"}]`)
	same(t, "the .keep files after a write", fmt.Sprint(left.keeps()), fmt.Sprint([]string{users}))
}

func TestAMissingTipIsFoundThroughAWarmCache(t *testing.T) {
	s := newStore(t)
	tip := s.write("late", `[{"op":"addNode","id":"Badge:2"}]`).String()
	must(t, s.Raw().ClearCache(t.Context()))
	s.export(0)
	must(t, os.Remove(filepath.Join(s.dir, "objects", tip[:2], tip[2:])))
	_, statusErr := s.Status(t.Context())
	_, checkErr := s.Check(t.Context(), applier.At{})
	_, loadErr := load(t.Context(), s.Graph, `{"type":"Badge","data":{"id":"3"}}`)
	_, applyErr := s.Apply(t.Context(), compile(t, renamed), applier.Options{})
	for _, err := range []error{statusErr, checkErr, loadErr, applyErr} {
		if !errors.Is(err, storage.ErrMissing) || !says(err, "writer late") {
			t.Errorf("got %v", err)
		}
	}
}
