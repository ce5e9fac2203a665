package exchange_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/applier/internal/faults"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/planner"
)

func verdict(plan *planner.Plan) (said []string) {
	for _, v := range plan.Violations {
		said = append(said, fmt.Sprint(v.Code, v.Count, v.Message))
	}
	for _, w := range plan.Warnings {
		said = append(said, string(w.Code))
	}
	return said
}

func TestARetryFindsWhatAWholeValidationDoes(t *testing.T) {
	t.Parallel()
	schema := func(node, edge, card string) *catalog.Catalog {
		return must(catalog.Compile("s.pg", fmt.Appendf(nil, "node N { %s } edge E: N -> N %s { %s }", node, card, edge)))
	}
	set := func(id, key, value string) string {
		return fmt.Sprintf(`{"op":"setProp","id":"N:%s","key":%q,"value":%s}`, id, key, value)
	}
	node := func(op, id string) string { return fmt.Sprintf(`{"op":"%sNode","id":"N:%s"}`, op, id) }
	edge := func(op, from, to string) string {
		return fmt.Sprintf(`{"op":"%sEdge","from":"N:%s","to":"N:%s","label":"E"}`, op, from, to)
	}
	// Enough rows for an index to be used.
	var rows []string
	for i := range 40 {
		id := fmt.Sprint(i)
		rows = append(rows, node("add", id), set(id, "a", id), edge("add", id, fmt.Sprint(i+1)))
	}
	origin := clone{t: t, dir: t.TempDir()}
	must(applier.Init(t.Context(), applier.Config{Dir: origin.dir}, schema("a: I32?", "", ""), applier.InitOptions{}))
	origin = origin.with(nil)
	must(origin.WriteRaw(t.Context(), []byte("["+strings.Join(rows[:len(rows)-1], ",")+"]"), applier.At{}))

	for name, c := range map[string]struct {
		next  *catalog.Catalog
		rival string
	}{
		"a new row lacks a value":        {schema("a: I32", "", ""), node("add", "new")},
		"a value is an old row's":        {schema("a: I32? @unique", "", ""), set("3", "a", "4")},
		"an input makes a bad result":    {schema(`a: I32? b: I32? @from("a * 2") @range(b, 0..100)`, "", ""), set("3", "a", "60")},
		"a result is an old row's":       {schema(`a: I32? b: I32? @from("a % 100") @unique`, "", ""), set("3", "a", "104")},
		"a result is empty":              {schema(`b: I32? @from("a < 100 ? a : null")`, "", ""), set("3", "a", "104")},
		"an end breaks an edge's rule":   {schema("a: I32?", `@assert("src.a < dst.a")`, ""), set("3", "a", "9")},
		"an edge closes a cycle":         {schema("a: I32?", "", "@acyclic"), edge("add", "9", "2")},
		"an edge is one too many":        {schema("a: I32?", "", "@card(0..1)"), edge("add", "2", "9")},
		"an undeclared value is a clash": {schema("a: I32? b: I32?", "", ""), set("3", "b", `"x"`)},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			hub, pushes := origin.clone(), 0
			hub.t = t
			must(hub.WriteRaw(t.Context(), []byte("["+set("7", "note", "0")+"]"), applier.At{}))
			before := verdict(must(hub.Plan(t.Context(), c.next, applier.Options{})))
			var want []string
			// The fault comes in the second race, after a retry that has passed.
			result, err := hub.clone().with(func(call faults.Call) error {
				if call.Name != "Push" || call.After {
					return nil
				}
				if pushes++; pushes <= 2 {
					must(hub.WriteRaw(t.Context(), []byte("["+[]string{set("7", "note", "1"), c.rival}[pushes-1]+"]"), applier.At{}))
					want = verdict(must(hub.Plan(t.Context(), c.next, applier.Options{})))
				}
				return nil
			}).Apply(t.Context(), c.next, applier.Options{Remote: hub.dir})
			if err != nil && !errors.Is(err, applier.ErrRefused) {
				t.Fatal(err)
			}
			if got := verdict(result.Plan); !slices.Equal(got, want) || slices.Equal(before, want) || pushes < 2 {
				t.Errorf("got %q after %d pushes, want %q, which was %q", got, pushes, want, before)
			}
		})
	}
}

// An attachment is read from Git each time that it is checked, and a hard drop reads every patch.
func TestARetryReadsOnlyWhatIsNew(t *testing.T) {
	t.Parallel()
	const rows = 30
	hub := newHub(t)
	must(hub.apply("old: I32? photo: Content?"))
	for i := range rows {
		hub.loadCell(fmt.Sprint(i), "photo", fmt.Sprintf(`"base64:%04d"`, i))
	}
	var blobs atomic.Int64
	var reads []int64
	result := must(hub.clone().with(func(call faults.Call) error {
		if call.Name == "Blob" && call.After {
			blobs.Add(1)
		} else if call.Name == "Push" && !call.After && len(reads) < 3 {
			if reads = append(reads, blobs.Swap(0)); len(reads) < 3 {
				hub.loadCell(fmt.Sprint("late", len(reads)), "photo", `"base64:AAAA"`)
			}
		}
		return nil
	}).Apply(t.Context(), person(`photo: Content? @assert("photo == null || size(photo) > 0")`), applier.Options{Remote: hub.dir, AllowDataLoss: true}))
	if !result.Applied || len(reads) != 3 || reads[0] < 2*rows || reads[1] >= rows || reads[2] >= rows {
		t.Errorf("applied %t, and the attempts read %v blobs", result.Applied, reads)
	}
}
