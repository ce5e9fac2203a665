package exchange_test

import (
	"errors"
	"maps"
	"strings"
	"testing"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/applier/internal/faults"
)

func TestLoserOfARacePlansAgainOnTop(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		loser   string
		version int
		applied bool
	}{
		"a file that has the winner's change too": {"email: String? phone: String?", 3, true},
		"the same file": {"email: String?", 2, false},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			hub := newHub(t)
			winner := hub.clone()
			loser := hub.clone().beforePush(func() { must(winner.apply("email: String?")) })
			result := must(loser.apply(c.loser))
			if result.SchemaVersion != c.version || result.Applied != c.applied || len(result.Steps) != c.version-2 {
				t.Errorf("version %d, applied %t, steps %v", result.SchemaVersion, result.Applied, result.Steps)
			}
			if won, kept := must(winner.Log(t.Context()))[1], must(hub.Log(t.Context()))[1]; won.Commit != kept.Commit {
				t.Errorf("the remote's version 2 is %s, not the winner's", kept.Commit)
			}
			loser.mustMatch(hub)
		})
	}
}

func TestLoserOfARaceDoesNotUndoTheWinner(t *testing.T) {
	t.Parallel()
	hub := newHub(t)
	winner := hub.clone()
	plain := clone{t: t, dir: emptyRepository(t), remote: hub.dir}
	for property, loser := range map[string]clone{"email": hub.clone(), "phone": plain} {
		loser = loser.beforePush(func() { must(winner.apply(property + ": String?")) })
		if loser.dir != plain.dir {
			must(loser.with(nil).sync(false))
		}
		before := loser.refs()
		result, err := loser.apply("age: I32?")
		if !errors.Is(err, applier.ErrRefused) || !strings.Contains(err.Error(), "Person."+property) || result.Applied {
			t.Errorf("got %+v, %v", result, err)
		}
		if !maps.Equal(before, loser.refs()) {
			t.Error("the refusal moved a ref")
		}
		winner.mustMatch(hub)
	}
}

func TestWritePushedDuringAnApplyIsValidated(t *testing.T) {
	t.Parallel()
	hub := newHub(t)
	c := hub.clone().beforePush(func() { hub.write("bob", "age", `"old"`) })
	result, err := c.apply("age: I32?")
	if !errors.Is(err, applier.ErrRefused) || len(result.Violations) != 1 || result.Violations[0].Samples[0].ID != "bob" {
		t.Errorf("got %+v, %v", result, err)
	}
}

func TestANewWriterThatComesDuringTheValidationIsValidated(t *testing.T) {
	t.Parallel()
	hub := newHub(t)
	newcomer, came := hub.clone(), false
	newcomer.write("bob", "age", `"old"`)
	result, err := hub.clone().with(func(call faults.Call) error {
		if call.Name == "Fetch" && call.After && !came {
			came = true
			must(newcomer.sync(false))
		}
		return nil
	}).apply("age: I32?")
	if !errors.Is(err, applier.ErrRefused) || len(result.Violations) != 1 {
		t.Errorf("got %+v, %v", result, err)
	}
}

func TestSyncThatLosesARaceTriesAgain(t *testing.T) {
	t.Parallel()
	hub := newHub(t)
	c := hub.clone()
	c.write("bob", "name", `"Bob"`)
	relay := c.clone()
	relay.remote = hub.dir
	c.write("cy", "name", `"Cy"`)
	result := must(c.beforePush(func() { must(relay.sync(false)) }).sync(false))
	if result.Pushed != (applier.Transfer{Patches: 1}) {
		t.Errorf("pushed %+v", result.Pushed)
	}
	c.mustMatch(hub)
}

func TestApplyTellsTheTruthAboutAFailedPush(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		fails            func(call faults.Call, pushed bool) bool
		arrives, applied bool
		says             string
	}{
		"it never left":     {func(c faults.Call, _ bool) bool { return c.Name == "Push" }, false, false, "nothing was published"},
		"the reply is lost": {func(c faults.Call, _ bool) bool { return c.Name == "Push" && c.After }, true, true, ""},
		"the remote is gone afterwards": {
			func(c faults.Call, pushed bool) bool { return pushed && (c.Name == "Push" || c.Name == "Fetch") }, true, false, "it is not known",
		},
		"the local head does not move": {
			func(c faults.Call, pushed bool) bool { return pushed && len(c.Updates) > 1 && c.Name == "UpdateRefs" }, true, true, "on the remote, but not here",
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			hub := newHub(t)
			pushed, sound := false, hub.clone()
			result, err := sound.with(func(call faults.Call) error {
				if pushed = pushed || call.Name == "Push" && call.After; c.fails(call, pushed) {
					return faults.ErrInjected
				}
				return nil
			}).apply("email: String?")
			if (err == nil) != (c.says == "") || err != nil && !strings.Contains(err.Error(), c.says) || (result != nil && result.Applied) != c.applied {
				t.Errorf("got %+v, %v", result, err)
			}
			if arrived := len(must(hub.Log(t.Context()))) == 2; arrived != c.arrives {
				t.Errorf("the version arrived: %t", arrived)
			}
			must(sound.sync(false))
			sound.mustMatch(hub)
		})
	}
}
