package laws

import (
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/internal/nodetest"
	"github.com/warpschema/warpschema/planner"
)

// This file tries generated TypeScript on what random histories seldom reach.

func newTrial(node *runtime, s *store) trial {
	return trial{node.release(s), &dice{Rand: rand.New(rand.NewPCG(1, 2))}, map[string]int{}}
}

// expectExactReads holds readT to the export with no doubt allowed, and has it throw for each misfit.
func (tr trial) expectExactReads() {
	rows := tr.rows()
	for i, got := range tr.read(rows, false) {
		tr.compare(rows[i], got, func(*catalog.Property) bool { return true })
		if delete(rows[i].cells, "id"); got.Result != nil && !same(rows[i].cells, got.Result) {
			tr.t.Fatalf("%v is exported as %s, but read as %s", rows[i].row, asJSON(rows[i].cells), asJSON(got.Result))
		}
	}
}

func TestGeneratedCodeMakesEveryConversion(t *testing.T) {
	t.Parallel()
	node, s := startRuntime(t), newStore(t, false)
	stored := map[string]string{
		"String": `["", "a", "é😀%", "true", "1", "-0", "007", "1.50", "1e3", "0.1", "16777217", "9007199254740993", "NaN", "[0.1,2]", "[0.1, 2]", "2026-01-02",
			"2026-01-02T01:00:00,5+01", "2026-02-30", "2026-01-02T24:00:00Z"]`,
		"Bool": `[true, false]`, "I32": `[0, 1, -7, 16777217]`, "I64 @encoding(text)": `[1, "86400000", "-9007199254740993", {"$bigint": "7"}]`,
		"F32": `[1, 0.1, 1e30]`, "F64": `[1, 0.1, 1.5, 0.123456789012, 1e19, {"$float": "Infinity"}]`,
		"Date": `[1, "2026-01-02", {"$date": "1970-01-01T00:00:00.000Z"}]`, "DateTime": `[1, "2026-01-02T00:00:00.000Z", "+012026-01-02T03:04Z"]`,
		"DateTime @encoding(seconds)": `[1.5, 86400]`, "Blob": `[{"$bytes": "c3a9"}, {"$bytes": "ff"}]`, vectorType: `[[0.1, 2], [0, 1]]`,
		"Json": `["a", 7, true, [1, 2], {"$bytes": "00"}, {"a": null}]`, "[String]": `[[], ["1"], ["1", "0.1"]]`, "[I32]": `[[1], [0, 1]]`, "[DateTime]": `[[0], [1, 2]]`,
	}
	declare := func(name, property, shape, hints string) string {
		scalar, encoding, _ := strings.Cut(shape, " ")
		return fmt.Sprintf("node %s { %s: %s? %s %s }\n", name, property, scalar, encoding, hints)
	}
	var before, after string
	var ops []op
	shapes := slices.Sorted(maps.Keys(stored))
	for i, from := range shapes {
		var values []datum
		must(0, json.Unmarshal([]byte(stored[from]), &values))(t)
		for j, to := range shapes {
			name := fmt.Sprintf("From%dTo%d", i, j)
			was, now := declare(name, "was", from, ""), declare(name, "now", to, `@rename_from("was") @convert`)
			if i == j || !must(planner.Diff(compile(t, was), compile(t, now), planner.Options{}))(t).Supported {
				continue
			}
			before, after = before+was, after+now
			for n, v := range values {
				r := row{id: fmt.Sprint(name, ":", n)}
				ops = append(ops, op{verb: "add", row: r}, op{"set", r, "was", v})
			}
		}
	}
	s.migrate(before)
	s.migrate(after)
	s.write("old", false, calls(ops...))
	s.gitWarp = 15 // for the store's own reducer: the client is slow with this many rows
	tr := newTrial(node, s)
	tr.expectExactReads()
	tr.readAfterABackfill()
	tr.writeRows()
	t.Run("tsc", func(t *testing.T) { nodetest.TypeCheck(t, tr.path) })
}

func TestGeneratedCodeRoundsAnF32AsTheLensDoes(t *testing.T) {
	t.Parallel()
	node, s := startRuntime(t), newStore(t, false)
	random, numbers := rand.New(rand.NewPCG(3, 4)), []float64{}
	for exponent := -149; exponent < 128; exponent++ {
		numbers = append(numbers, math.Ldexp(1, exponent))
		for range 10 {
			numbers = append(numbers, -math.Ldexp(1+random.Float64()*0.99, exponent), float64(1<<21+random.IntN(1<<21))+0.25)
		}
	}
	s.migrate(fmt.Sprintf("node N { p: Vector(%d) }", len(numbers)))
	s.set("blind", "N:n", "p", numbers)
	newTrial(node, s).expectExactReads()
}

func TestGeneratedCodeFollowsTheHintsOfARevert(t *testing.T) {
	t.Parallel()
	node, s := startRuntime(t), newStore(t, false)
	declare := func(values, hints string) string {
		return fmt.Sprintf("node N { p: enum(%s)? %s  q: [enum(%[1]s)]? %[2]s }", values, hints)
	}
	s.migrate(declare("a, b, c", ""))
	s.migrate(declare("x, y, z", `@remap("a", to="x") @remap("b", to="x") @remap("c", to="y")`))
	s.migrate(declare("u, v, w", `@remap("x", to="u") @remap("y", to="v") @remap("z", to="w")`))
	if _, err := s.Apply(t.Context(), compile(t, declare("a, b, c", `@remap("u", to="b")`)), applier.Options{RevertTo: 1}); err != nil {
		t.Fatal(err)
	}
	for _, value := range strings.Split("abcxyzuvw", "") {
		s.set("blind", "N:p"+value, "p", value)
		s.set("blind", "N:q"+value, "q", []string{value})
	}
	s.set("blind", "N:both", "q", []string{"x", "y"})
	tr := newTrial(node, s)
	tr.expectExactReads()
	equal(t, "the rows that cannot go back", 4, tr.reached["misfit"])
	t.Run("tsc", func(t *testing.T) { nodetest.TypeCheck(t, tr.path) })
}

// git-warp 17 carries no BigInt, so a former key that would need one gets today's form.
func TestAFormerKeyGetsOnlyWhatTheGraphCarries(t *testing.T) {
	s := newStore(t, false)
	s.gitWarp = 17
	s.migrate(`node N { was: I64? }`)
	s.migrate(`node N { now: String? @rename_from("was") @convert }`)
	s.load(`{"type":"N","data":{"id":"n","now":"9007199254740993"}}`)
	equal(t, "the values in today's form", 1, must(s.Backfill(t.Context(), applier.BackfillOptions{}))(t).Foreign)
	equal(t, "the former key", `"9007199254740993"`, string(s.rawProps([]exportedRow{{row: row{id: "N:n"}}})[0]["was"]))
	equal(t, "drift", []applier.Drift{}, s.check().Drift)
}
