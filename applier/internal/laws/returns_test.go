package laws

import (
	"testing"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/warp"
)

// These are the corners of a revert that random histories seldom reach.

func TestAnOldClientsValueGoesBackPastAMergeOfValues(t *testing.T) {
	s := withNodeA(t, false, "p: enum(a, b)?", "")
	s.migrate(bodies(`p: enum(c)? @remap("a", to="c") @remap("b", to="c")`, ""))
	s.write("blind", false, calls(op{"set", nodeA, "p", "b"}))
	equal(t, "the warnings", 0, len(s.mustRevert(1).Warnings))
	s.shows(0, map[string]datum{"N:a.p": "b"})
}

func TestARevertMendsNoViolation(t *testing.T) {
	s := withNodeA(t, false, "p: I32?", "")
	away := s.offline()
	s.migrate(bodies("p: String? @convert", ""))
	s.mustRevert(1)
	s.deliver(writerRef("away"), away.write("away", true, calls(op{"set", nodeA, "p", "7"})))
	s.expectViolations("N.p: 1 map[7:1] OG-MF-113")
}

func TestWhatCouldNotGoBackFitsWhenTheChangeIsMadeAgain(t *testing.T) {
	s := withNodeA(t, false, "p: enum(a)?", "")
	s.migrate(bodies("p: enum(a, b)?", ""))
	away := s.offline()
	s.mustRevert(1)
	s.deliver(writerRef("away"), away.write("away", true, calls(op{"set", nodeA, "p", "b"})))
	s.expectViolations("N.p: 1 map[b:1] OG-MF-113")
	s.migrate(bodies("p: enum(a, b, c)?", ""))
	s.expectViolations()
}

func TestARevertValidatesWhatANamesakeWasHeldTo(t *testing.T) {
	s := withNodeA(t, false, "p: I32?  @range(p, 0..7)", "")
	s.migrate(bodies(`q: I32? @rename_from("p")  p: I32?  @range(p, 0..7)`, ""))
	s.mustLoad(`{"type":"N","data":{"id":"a","q":9}}`)
	plan := must(s.Plan(t.Context(), nil, applier.Options{RevertTo: 1}))(t)
	equal(t, "the violations", []string{"N.p: 1 map[9:1] "}, describe(plan.Violations, false))
	equal(t, "the first step", "drop property (soft: data kept)", plan.Steps[0].Summary())
}

func TestHintsThatARevertBringsBackAreSpent(t *testing.T) {
	const swapped = `p: enum(a, b)? @remap("a", to="b") @remap("b", to="a")`
	s := withNodeA(t, false, "p: enum(a, b)?", `,"p":"a"`)
	s.migrate(bodies(swapped, ""))
	s.migrate(bodies("p: enum(a, b)?", ""))
	s.mustRevert(2)
	s.plansNothing(bodies(swapped, ""))
}

func TestAnEncodingReachesPastARevert(t *testing.T) {
	s := withNodeA(t, false, "p: DateTime?", "")
	s.write("blind", false, calls(op{"set", nodeA, "p", 7}))
	s.migrate(bodies("p: String? @convert", ""))
	s.mustRevert(1)
	s.migrate(bodies("p: DateTime? @encoding(seconds)", ""))
	s.shows(0, map[string]datum{"N:a.p": "1970-01-01T00:00:07Z"})
}

func TestEdgesThatARevertHidAreInTheWayOnceTheyHaveShown(t *testing.T) {
	ending := func(in string) string { return "node A {}\nnode B {}\nnode C {}\nedge E: A -> " + in }
	s := newStore(t, false)
	s.migrate(ending("A"))
	s.migrate(ending("A | B | C"))
	s.write("blind", false, calls(op{verb: "add", row: row{id: "A:1"}}, op{verb: "add", row: row{id: "B:1"}}, op{verb: "add", row: row{from: "A:1", to: "B:1", label: "E"}}))
	s.mustRevert(1)
	s.migrate(ending("A | B"))
	equal(t, "the edges in the way", 1, s.refusal(ending("A")).Count)
}

func TestARevertShowsAComputedCellAsItReadsToday(t *testing.T) {
	s := withNodeA(t, false, "n: I64", `,"n":1`)
	s.migrate(bodies(`m: I64 @from("n + 1")`, ""))
	s.migrate(bodies(`m: I64 @from("m * 3")`, ""))
	example := s.mustRevert(2).Steps[0].Examples[0]
	equal(t, "before and after", "6 2", string(example.Before)+" "+string(example.After))
}

func TestABackfillRoundsNoInstantToADay(t *testing.T) {
	s := withNodeA(t, false, "p: DateTime?", "")
	s.write("blind", false, calls(op{"set", nodeA, "p", millisPerDay}))
	away := s.offline()
	s.migrate(bodies("p: Date? @convert", ""))
	s.deliver(writerRef("away"), away.write("away", true, calls(op{"set", nodeA, "p", 7})))
	must(s.Backfill(t.Context(), applier.BackfillOptions{}))(t)
	raw := must(s.Raw().Read(t.Context(), warp.Query{}))(t)
	defer raw.Close()
	equal[datum](t, "the raw value", "1970-01-01T00:00:00.007Z", rawCell(t, raw, nodeA, "p"))
}
