package warp_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/internal/warptest"
)

const addTheEdge = `{"op":"addNode","id":"a"},{"op":"addEdge","from":"a","to":"a","label":"l"}`

func setOnTheEdge(key, value string) string {
	return fmt.Sprintf(`{"op":"setEdgeProp","from":"a","to":"a","label":"l","key":%q,"value":%q}`, key, value)
}

// writeInForm writes one patch, and checks that it is in the form that was asked for.
func writeInForm(t *testing.T, dir, writer string, newForm bool, ops ...string) string {
	t.Helper()
	g, source := open(t, warp.Config{Dir: dir, Writer: writer, NoCache: true}), "["+strings.Join(ops, ",")+"]"
	commit, err := g.WriteJSON(t.Context(), warp.Coordinate{}, []byte(source), warp.WriteOptions{EdgeProps: newForm})
	if err != nil {
		t.Fatal(err)
	}
	body := warptest.Git(t, dir, "cat-file", "blob", commit.String()+":patch.cbor")
	if strings.Contains(body, "EdgePropSet") != (newForm && strings.Contains(source, "setEdgeProp")) {
		t.Fatalf("%s was written as %q", source, body)
	}
	return commit.String()
}

// The writers never see each other, so their nth patches tie on the lamport, and the greater id wins.
func TestAHistoryMeansTheSameInAnyFormsAndAnyOrder(t *testing.T) {
	t.Parallel()
	history := map[string][][]string{
		"x": {
			{addTheEdge, setOnTheEdge("hidden-x", "x")},
			{addTheEdge, setOnTheEdge("before-the-add", "x")},
			{setOnTheEdge("tie", "x"), setOnTheEdge("x-is-later", "early x")},
			{setOnTheEdge("x-is-later", "x"), setOnTheEdge("y-is-later", "x")},
		},
		"y": {
			{addTheEdge, setOnTheEdge("hidden-y", "y")},
			{addTheEdge, setOnTheEdge("after-the-add", "y")},
			{setOnTheEdge("tie", "y"), setOnTheEdge("x-is-later", "y")},
			{setOnTheEdge("y-is-later", "early y")},
			{setOnTheEdge("y-is-later", "y")},
		},
	}
	const want = `"props":{"after-the-add":"y","tie":"y","x-is-later":"x","y-is-later":"y"}`

	random := rand.New(rand.NewPCG(7, 4))
	for _, newForm := range []string{"", "x", "y", "xy"} {
		dir, chains := warptest.NewRepo(t), map[string][]string{}
		ref := func(writer string) string { return "refs/warp/default/writers/" + writer }
		for writer, patches := range history {
			for _, ops := range patches {
				chains[writer] = append(chains[writer], writeInForm(t, dir, writer, strings.Contains(newForm, writer), ops...))
			}
			warptest.Git(t, dir, "update-ref", "-d", ref(writer))
		}
		// Each order starts from a cache of its first arrival, and takes the rest on top of it.
		for _, order := range []string{"xxxxyyyyy", "yyyyyxxxx", shuffled(random, "xxxxyyyyy")} {
			arrived := map[string]int{}
			for _, writer := range strings.Split(order, "") {
				warptest.Git(t, dir, "update-ref", ref(writer), chains[writer][arrived[writer]])
				arrived[writer]++
				same(t, "the cache against a replay", dumpAt(t, warp.Config{Dir: dir, NoCache: true}, warp.Coordinate{}), dump(t, dir))
			}
			if got := dump(t, dir); !strings.Contains(got, want) {
				t.Errorf("with %q in the new form, order %s gives %s", newForm, order, got)
			}
			if err := open(t, warp.Config{Dir: dir}).ClearCache(t.Context()); err != nil {
				t.Fatal(err)
			}
			warptest.Git(t, dir, "update-ref", "-d", ref("x"))
			warptest.Git(t, dir, "update-ref", "-d", ref("y"))
		}
	}
}

func shuffled(random *rand.Rand, text string) string {
	letters := []byte(text)
	random.Shuffle(len(letters), func(i, j int) { letters[i], letters[j] = letters[j], letters[i] })
	return string(letters)
}
