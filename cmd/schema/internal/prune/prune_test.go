package prune_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/cmd/schema/internal/prune"
	"github.com/warpschema/warpschema/cmd/schema/internal/schematest"
	"github.com/warpschema/warpschema/planner"
)

func plan(t *testing.T, accepted *catalog.Catalog, text string) (*catalog.Catalog, *planner.Plan) {
	t.Helper()
	c, err := catalog.Compile("schema.pg", []byte(text))
	if err != nil {
		t.Fatalf("%v\n%s", err, text)
	}
	p, err := planner.Diff(accepted, c, planner.Options{Stored: true})
	if err != nil {
		t.Fatal(err)
	}
	return c, p
}

func steps(p *planner.Plan) string { return planner.StepsFingerprint(slices.Values(p.Steps)) }

var hint = regexp.MustCompile(`@(rename_from|remap)\([^)]*\)`)

// The file has the hints of two versions that the store has applied, and perhaps those of a third.
func TestPruningKeepsThePlanAndNoSpentHint(t *testing.T) {
	t.Parallel()
	removed, kept := 0, 0
	for seed := range uint64(300) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			k := &schematest.Maker{Rand: rand.New(rand.NewPCG(seed, 0))}
			model, layout := k.Schema(), schematest.RandomLayout(k.Rand)
			_, p := plan(t, nil, model.Text(model, layout))
			accepted := p.Catalog()
			for _, suffix := range []string{"1", "2"} {
				next := k.Edit(model, 6, suffix)
				if _, p = plan(t, accepted, next.Text(model, layout)); p.Supported {
					accepted, model = p.Catalog(), next.Spent(model)
				}
			}
			next := k.Edit(model, k.IntN(8), "3")
			text := next.Text(model, layout)
			c, before := plan(t, accepted, text)
			files, err := prune.Hints(accepted, c)
			if err != nil {
				t.Fatal(err)
			}
			pruned := files[0].Text
			if _, after := plan(t, accepted, pruned); steps(after) != steps(before) {
				t.Fatalf("the steps change between:\n%s\nand:\n%s", text, pruned)
			}
			rest := func(text string) string { return strings.Join(strings.Fields(hint.ReplaceAllString(text, "")), "") }
			if rest(pruned) != rest(text) {
				t.Fatalf("more than hints changes between:\n%s\nand:\n%s", text, pruned)
			}
			maps.DeleteFunc(next, func(key, _ string) bool { return strings.HasSuffix(key, ".hint") })
			fresh := next.Text(model, layout)
			got, want := hint.FindAllString(pruned, -1), hint.FindAllString(fresh, -1)
			if _, bare := plan(t, accepted, fresh); steps(bare) == steps(before) && !slices.Equal(got, want) {
				t.Fatalf("want only the hints %q of:\n%s\nin:\n%s\nafter:\n%s", want, text, pruned, accepted.Text())
			}
			removed, kept = removed+len(hint.FindAllString(text, -1))-len(got), kept+len(got)
		})
	}
	if min(removed, kept) < 100 {
		t.Errorf("%d hints were removed and %d kept, which tests too little", removed, kept)
	}
}
