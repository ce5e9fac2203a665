package exchange_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/applier/internal/faults"
)

func (c clone) loadBob(state applier.State) (*applier.LoadResult, error) {
	const line = `{"type":"Person","data":{"id":"bob","name":"Bob"}}`
	return c.Load(c.t.Context(), []applier.Input{{Name: "row.jsonl", Reader: strings.NewReader(line)}}, applier.LoadOptions{Remote: c.remote, IfState: state})
}

func (c clone) has(text string) bool {
	var rows strings.Builder
	must(c.Export(c.t.Context(), &rows, applier.ExportOptions{}))
	return strings.Contains(rows.String(), text)
}

func TestALoadThatLosesARaceIsValidatedAgain(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		rival     func(hub clone)
		withState bool
		want      error
	}{
		"to another row":      {func(hub clone) { hub.write("cy", "name", `"Cy"`) }, false, nil},
		"to the same name":    {func(hub clone) { hub.write("cy", "name", `"Bob"`) }, false, applier.ErrRefused},
		"to a version":        {func(hub clone) { must(hub.apply(`@unique @check(name, "^A")`)) }, false, applier.ErrRefused},
		"having named states": {func(hub clone) { hub.write("cy", "name", `"Cy"`) }, true, applier.ErrStateMoved},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			hub := newHub(t)
			must(hub.apply("@unique"))
			ours := hub.clone().beforePush(func() { c.rival(hub) })
			var state applier.State
			if c.withState {
				state = must(ours.Status(t.Context())).State
			}
			result, err := ours.loadBob(state)
			lands := c.want == nil
			if !errors.Is(err, c.want) || result.Loaded != lands || hub.has(`"bob"`) != lands || ours.has(`"bob"`) != lands {
				t.Fatalf("got %+v, %v", result, err)
			}
			if lands {
				ours.mustMatch(hub)
			}
		})
	}
}

func TestABackfillThatLosesARaceTakesInTheWinner(t *testing.T) {
	t.Parallel()
	hub := newHub(t)
	must(hub.apply("age: I32?"))
	must(hub.apply(`years: I32? @rename_from("age")`))
	hub.write("ada", "age", "1")
	ours := hub.clone().beforePush(func() { hub.write("ada", "years", "40") })
	result := must(ours.Backfill(t.Context(), applier.BackfillOptions{Remote: ours.remote}))
	ours.mustMatch(hub)
	if checked := must(hub.CheckWith(t.Context(), applier.CheckOptions{Strict: true})); result.Written != 1 || !checked.IsClean() || !hub.has(`"years":40`) {
		t.Errorf("got %+v, and then %+v", result, checked)
	}
}

// Whichever call fails, the error says where the row is, and the same load again leaves it on both sides.
func TestALoadTellsTheTruthAboutEachFailure(t *testing.T) {
	t.Parallel()
	var calls []faults.Call
	must(newHub(t).clone().with(func(call faults.Call) error {
		if call.Name == "Push" || call.Name == "UpdateRefs" || !call.After && (call.Name == "Fetch" || call.Name == "Writer.Sync") {
			calls = append(calls, call)
		}
		return nil
	}).loadBob(""))
	for _, call := range calls {
		for name, fail := range map[string]faults.Hook{"once": faults.FailOnce(call.N, call.After), "for good": faults.FailFrom(call.N, call.After)} {
			t.Run(fmt.Sprint(call.N, " ", call.Name, " ", call.After, " ", name), func(t *testing.T) {
				t.Parallel()
				hub := newHub(t)
				ours := hub.clone()
				_, err := ours.with(fail).loadBob("")
				says := func(text string) bool { return strings.Contains(err.Error(), text) }
				switch there, here := hub.has("Bob"), ours.has("Bob"); {
				case here && !there, err == nil && !here, err != nil && !errors.Is(err, faults.ErrInjected),
					err != nil && !says("not known whether") && there != says("the change was made"):
					t.Fatalf("it is there: %t, here: %t, and the error is %v", there, here, err)
				}
				if held := must(ours.Status(t.Context())).Lock; held != nil { // its holder is this process
					must(0, ours.Unlock(t.Context(), held.ID))
				}
				must(ours.loadBob(""))
				if ours.mustMatch(hub); !hub.has("Bob") {
					t.Error("the second load did not arrive")
				}
			})
		}
	}
}
