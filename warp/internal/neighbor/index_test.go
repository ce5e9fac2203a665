package neighbor_test

import (
	"strings"
	"testing"

	"github.com/warpschema/warpschema/warp/internal/crdt"
	"github.com/warpschema/warpschema/warp/internal/neighbor"
	"github.com/warpschema/warpschema/warp/patch"
)

// stateOf takes edges as three letters: source, target and label.
func stateOf(t *testing.T, edges string) *crdt.State {
	t.Helper()
	p := patch.Patch{Writer: "w", Lamport: 1}
	for _, e := range strings.Fields(edges) {
		p.Ops = append(p.Ops, patch.Op{Kind: patch.EdgeAdd, Node: []byte(e[:1]), To: []byte(e[1:2]), Label: []byte(e[2:]), Dot: patch.Dot{Writer: []byte("w")}})
	}
	state := crdt.New(nil)
	if err := state.Apply("w", crdt.Entry{}, &p); err != nil {
		t.Fatal(err)
	}
	return state
}

func TestCheckFindsAnIndexOfAnotherState(t *testing.T) {
	saved := neighbor.Build(stateOf(t, "abx bcx cay"), 3)
	for edges, fault := range map[string]string{
		"abx bcx cay":     "",
		"abx bcx cay acz": "",
		"abx bcx bay":     "source",
		"abx bcx cby":     "target",
		"abx bcx cax":     "label",
		"abx bcx":         "source",
	} {
		err := neighbor.New(stateOf(t, edges), &saved).Check()
		if (err == nil) != (fault == "") || err != nil && !strings.Contains(err.Error(), fault) {
			t.Errorf("%s: got %v, want a fault of %q", edges, err, fault)
		}
	}
}
