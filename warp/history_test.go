package warp_test

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/internal/warptest"
)

func receiptsOf(t *testing.T, g *warp.Graph) (receipts []warp.Receipt) {
	t.Helper()
	if err := g.Receipts(t.Context(), warp.Query{}, func(r warp.Receipt) error { receipts = append(receipts, r); return nil }); err != nil {
		t.Fatal(err)
	}
	return receipts
}

func conflictsOf(t *testing.T, g *warp.Graph) string {
	t.Helper()
	var text strings.Builder
	err := g.Conflicts(t.Context(), warp.Query{}, func(c warp.Conflict) error {
		fmt.Fprintf(&text, "%s%s.%s: %s %s%s < %s %s%s\n", c.Node, c.Label, c.Key,
			c.Loser.Writer, c.Loser.Op, c.Loser.Value, c.Winner.Writer, c.Winner.Op, c.Winner.Value)
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return text.String()
}

func keyOf(target warp.Target) string {
	if target.IsEdge() {
		return target.From + "\x00" + target.To + "\x00" + target.Label
	}
	return target.Node
}

func targetsIn(receipts []warp.Receipt) (targets []warp.Target) {
	for _, receipt := range receipts {
		for _, op := range receipt.Ops {
			if !slices.Contains(targets, op.Target) {
				targets = append(targets, op.Target)
			}
		}
	}
	return targets
}

func TestReceiptsAndProvenanceAgreeWithTheClient(t *testing.T) {
	t.Parallel()
	peer, dir := warptest.Peer(t), warptest.NewRepo(t)
	peer.Run("random", dir, "g", "5", "160")
	g := open(t, warp.Config{Dir: dir})
	receipts := receiptsOf(t, g)
	targets, calls := targetsIn(receipts), []warptest.Call{{"receipts"}}
	for _, target := range targets {
		calls = append(calls, warptest.Call{"provenance", keyOf(target)})
	}
	answers := peer.Inspect(dir, "g", calls...)

	theirs := warptest.Parse[[]struct {
		PatchSha string
		Ops      []struct{ Op, Result string }
	}](t, answers[0])
	same(t, "patches", fmt.Sprint(len(theirs)), fmt.Sprint(len(receipts)))
	superseded := 0
	for i, receipt := range receipts {
		same(t, "the order of patches", theirs[i].PatchSha, receipt.Commit.String())
		for j, op := range receipt.Ops {
			want := theirs[i].Ops[j]
			same(t, "the op", strings.Replace(want.Op, "Tombstone", "Remove", 1), op.Op)
			// The client also says "applied" of an add that was removed already, and of a
			// property that a later add of its edge hides, though neither ever shows.
			unseen := want.Result == "applied" && (op.Op == "EdgePropSet" && op.Outcome == warp.Superseded ||
				strings.HasSuffix(op.Op, "Add") && op.Outcome == warp.Redundant)
			if !unseen {
				same(t, fmt.Sprintf("the outcome of %+v", op), want.Result, string(op.Outcome))
			}
			if want.Result == "superseded" {
				superseded++
			}
		}
	}
	if superseded == 0 {
		t.Error("no write was superseded, so the history tests too little")
	}

	for i, target := range targets {
		history, err := g.Provenance(t.Context(), warp.Query{}, target)
		var commits []string
		for _, touch := range history {
			commits = append(commits, touch.Commit.String())
		}
		slices.Sort(commits)
		same(t, target.Describe(), fmt.Sprint(warptest.Parse[[]string](t, answers[i+1]), nil), fmt.Sprint(commits, err))
	}
}

func TestSlicesAgreeWithTheClient(t *testing.T) {
	t.Parallel()
	peer, dir, r := warptest.Peer(t), warptest.NewRepo(t), rand.New(rand.NewPCG(3, 4))
	for range 20 {
		write(t, dir, fmt.Sprint("w", r.IntN(3)), randomOps(r, 2))
	}
	g := open(t, warp.Config{Dir: dir})
	targets := targetsIn(receiptsOf(t, g))[:10]
	var calls []warptest.Call
	for _, target := range targets {
		calls = append(calls, warptest.Call{"slice", keyOf(target)})
	}
	distinct := map[string]bool{}
	for i, answer := range peer.Inspect(dir, "default", calls...) {
		var out bytes.Buffer
		state, err := g.Slice(t.Context(), warp.Query{}, targets[i])
		if err != nil || state.Dump(&out) != nil {
			t.Fatal(err)
		}
		if diff := cmp.Diff(warptest.Parse[warptest.Visible](t, answer), warptest.Parse[warptest.Visible](t, out.Bytes())); diff != "" {
			t.Errorf("%v (-client +ours):\n%s", targets[i], diff)
		}
		distinct[out.String()] = true
	}
	if len(distinct) < 2 {
		t.Error("every cone is the same, so the history tests too little")
	}
}

func TestHistoryIsTheSameInEitherWireForm(t *testing.T) {
	t.Parallel()
	var reports []string
	for _, newForm := range [][]bool{{false, false}, {true, true}, {true, false}} {
		dir, r := warptest.NewRepo(t), rand.New(rand.NewPCG(1, 2))
		for i := range 6 {
			g := open(t, warp.Config{Dir: dir, Writer: fmt.Sprint("w", i%2)})
			if _, err := g.WriteJSON(t.Context(), warp.Coordinate{}, []byte(randomOps(r, 40)), warp.WriteOptions{EdgeProps: newForm[i%2]}); err != nil {
				t.Fatal(err)
			}
		}
		g := open(t, warp.Config{Dir: dir})
		report, receipts := conflictsOf(t, g), receiptsOf(t, g)
		for _, receipt := range receipts {
			for _, op := range receipt.Ops {
				report += fmt.Sprintln(receipt.Writer, receipt.Lamport, op.OpInfo, op.Outcome)
			}
		}
		for _, target := range targetsIn(receipts) {
			history, err := g.Provenance(t.Context(), warp.Query{}, target)
			for _, touch := range history {
				report += fmt.Sprintln("provenance", target, touch.Writer, touch.Lamport, touch.Ops, err)
			}
		}
		reports = append(reports, report)
	}
	same(t, "the new form", reports[0], reports[1])
	same(t, "mixed forms", reports[0], reports[2])
	if !strings.Contains(reports[0], " EdgePropSet ") || strings.Contains(reports[0], " PropSet") {
		t.Errorf("ops are not under their canonical names:\n%s", reports[0])
	}
}

func TestConflictsAreTheLossesToAnotherWriter(t *testing.T) {
	t.Parallel()
	const edge = `"from":"a","to":"b","label":"e"`
	set := func(key string, value int) string {
		return fmt.Sprintf(`{"op":"setProp","id":"a","key":%q,"value":%d}`, key, value)
	}
	dir := warptest.NewRepo(t)
	write(t, dir, "ada", `[{"op":"addNode","id":"a"},{"op":"addNode","id":"b"},{"op":"addEdge",`+edge+`},
		{"op":"setEdgeProp",`+edge+`,"key":"w","value":5},{"op":"setEdgeProp",`+edge+`,"key":"gone","value":null},`+
		set("k", 1)+","+set("k", 2)+","+set("same", 7)+`]`)
	write(t, dir, "bob", `[`+set("k", 3)+","+set("same", 7)+`,{"op":"addEdge",`+edge+`},{"op":"addNode","id":"b"}]`)
	// Cy removes b without having seen Bob's add.
	bob := warptest.Git(t, dir, "rev-parse", "refs/warp/default/writers/bob")
	warptest.Git(t, dir, "update-ref", "-d", "refs/warp/default/writers/bob")
	write(t, dir, "cy", `[{"op":"removeNode","id":"b"}]`)
	warptest.Git(t, dir, "update-ref", "refs/warp/default/writers/bob", bob)
	same(t, "conflicts", "a.k: ada NodePropSet2 < bob NodePropSet3\ne.w: ada EdgePropSet5 < bob EdgeAdd\nb.: cy NodeRemove < bob NodeAdd\n",
		conflictsOf(t, open(t, warp.Config{Dir: dir})))
}

func TestADiffLeadsFromOneDumpToTheOther(t *testing.T) {
	t.Parallel()
	dir, r := warptest.NewRepo(t), rand.New(rand.NewPCG(5, 6))
	for range 8 {
		write(t, dir, fmt.Sprint("w", r.IntN(2)), randomOps(r, 30))
	}
	rowsAt := func(at warp.Coordinate) map[warp.Target]map[string]any {
		dump := warptest.Parse[struct {
			Nodes map[string]map[string]any
			Edges []struct {
				warp.Target
				Props map[string]any
			}
		}](t, []byte(dumpAt(t, warp.Config{Dir: dir}, at)))
		rows := map[warp.Target]map[string]any{}
		for id, properties := range dump.Nodes {
			rows[warp.Target{Node: id}] = properties
		}
		for _, edge := range dump.Edges {
			rows[edge.Target] = edge.Props
		}
		return rows
	}
	for range 20 {
		from, to := warp.Coordinate{Ceiling: new(r.Uint64N(9))}, warp.Coordinate{Ceiling: new(r.Uint64N(9))}
		changes, err := open(t, warp.Config{Dir: dir}).Diff(t.Context(), warp.Query{Coordinate: from}, warp.Query{Coordinate: to})
		if err != nil {
			t.Fatal(err)
		}
		rows := rowsAt(from)
		for _, change := range changes {
			if (rows[change.Target] == nil) != (change.Kind == warp.Added) || change.Kind == warp.Changed && len(change.Properties) == 0 {
				t.Fatalf("%+v, where there was %v", change, rows[change.Target])
			}
			if change.Kind == warp.Added {
				rows[change.Target] = map[string]any{}
			}
			for _, p := range change.Properties {
				if old, had := rows[change.Target][p.Key]; had != (p.Before != nil) || had && old != warptest.Parse[any](t, p.Before) || bytes.Equal(p.Before, p.After) {
					t.Fatalf("%+v, where there was %v", change, old)
				}
				if delete(rows[change.Target], p.Key); p.After != nil {
					rows[change.Target][p.Key] = warptest.Parse[any](t, p.After)
				}
			}
			if change.Kind == warp.Removed {
				delete(rows, change.Target)
			}
		}
		if diff := cmp.Diff(rowsAt(to), rows); diff != "" {
			t.Fatalf("from %d to %d:\n%s", *from.Ceiling, *to.Ceiling, diff)
		}
	}
}

func TestCoverageIsTheClientsAnchor(t *testing.T) {
	t.Parallel()
	peer, dir := warptest.Peer(t), warptest.NewRepo(t)
	write(t, dir, "b", `[{"op":"addNode","id":"b"}]`)
	write(t, dir, "a", `[{"op":"addNode","id":"a"}]`)
	anchor := func() string {
		return warptest.Git(t, dir, "log", "-1", "--format=%T %P %B", "refs/warp/default/coverage/head")
	}
	if _, err := open(t, warp.Config{Dir: dir}).Cover(t.Context()); err != nil {
		t.Fatal(err)
	}
	ours := anchor()
	peer.Run("coverage", dir, "default")
	same(t, "the anchor", anchor(), ours)
}
