package exchange_test

import (
	"crypto/rand"
	"errors"
	"fmt"
	"os/exec"
	"strings"
	"testing"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/applier/internal/faults"
	"github.com/warpschema/warpschema/planner"
	"github.com/warpschema/warpschema/warp/storage"
)

func (c clone) configure(key, value string) {
	must(exec.Command("git", "-C", c.dir, "config", key, value).Output())
}

func noise(size int) string {
	var text strings.Builder
	for text.Len() < size {
		text.WriteString(rand.Text())
	}
	return `"` + text.String() + `"`
}

func (c clone) loadCell(id, property, value string) {
	line := fmt.Sprintf(`{"type":"Person","data":{"id":%q,%q:%s}}`, id, property, value)
	must(c.Load(c.t.Context(), []applier.Input{{Name: "row.jsonl", Reader: strings.NewReader(line)}}, applier.LoadOptions{}))
}

func TestARemoteIsReadableAfterEachPartOfAPush(t *testing.T) {
	t.Parallel()
	for key, value := range map[string]string{"receive.advertiseAtomic": "false", "receive.maxInputSize": "30k"} {
		t.Run(key, func(t *testing.T) {
			t.Parallel()
			hub := newHub(t)
			hub.configure(key, value)
			ours, properties := hub.clone(), ""
			other := ours.clone()
			for _, property := range []string{"a", "b"} {
				other.write(property, "name", `"Other"`)
				must(other.sync(false))
				properties += property + ": String? "
				must(ours.Apply(t.Context(), person(properties), applier.Options{}))
				for i := range 3 {
					ours.loadCell(fmt.Sprint(property, i), property, noise(20_000))
				}
			}
			pushes := 0
			result := must(ours.with(func(call faults.Call) error {
				if call.Name == "Push" && call.After {
					pushes++
					hub.has("")
				}
				return nil
			}).sync(false))
			if pushes < 4 || result.Pushed != (applier.Transfer{Patches: 8, Versions: 2}) {
				t.Errorf("pushed %+v in %d parts", result.Pushed, pushes)
			}
			ours.mustMatch(hub)

			for i := range 3 {
				ours.loadCell(fmt.Sprint("c", i), "a", noise(20_000))
			}
			if result := must(ours.apply(properties + "c: String?")); !result.Applied || result.SchemaVersion != 4 {
				t.Errorf("got %+v", result)
			}
			ours.mustMatch(hub)
		})
	}
}

func TestOnePatchOverTheRemotesLimitIsNamed(t *testing.T) {
	t.Parallel()
	hub := newHub(t)
	hub.configure("receive.maxInputSize", "30k")
	ours := hub.clone()
	ours.loadCell("bob", "name", noise(100_000))
	if _, err := ours.sync(false); !errors.Is(err, storage.ErrTooLarge) || !strings.Contains(err.Error(), "raise the remote's limit") {
		t.Errorf("got %v", err)
	}
}

func TestPatchesThatArriveDuringThePushAreReported(t *testing.T) {
	t.Parallel()
	for age, says := range map[string]string{`7`: "the plan's checks still pass", `"old"`: "there is now 1 violation, such as Person.age", ``: ""} {
		hub := newHub(t)
		result := must(hub.clone().with(func(call faults.Call) error {
			if call.Name == "Push" && call.After && age != "" {
				hub.write("bob", "age", age)
			}
			return nil
		}).apply("age: I32?"))
		var got string
		for _, w := range result.Warnings {
			if w.Code == planner.CodeArrived {
				got = w.Message
			}
		}
		if !result.Applied || !strings.Contains(got, says) || (got == "") != (says == "") {
			t.Errorf("age %s: applied %t, with %q", age, result.Applied, got)
		}
	}
}
