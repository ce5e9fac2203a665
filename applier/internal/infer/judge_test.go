package infer_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/fxamacker/cbor/v2"
)

func times(n int, values ...any) []any { return slices.Repeat(values, n) }

func TestJudgements(t *testing.T) {
	t.Parallel()
	cases := []struct {
		key    string
		values []any
		want   string
	}{
		{"small", []any{0, -5, 3.0}, "small: I32\n"},
		{"wide", []any{1, math.MaxInt32 + 1}, "wide: I64\n"},
		{"huge", []any{1, uint64(math.MaxUint64)}, "huge: U64\n"},
		{"real", []any{1, 0.1}, "real: F64\n"},
		{"inexact", []any{0.5, 1<<53 + 1}, "inexact: Json\n"},
		{"absent", []any{true, nil}, "absent: Bool?\n"},
		{"day", []any{"2024-02-29"}, "day: Date @encoding(iso)\n"},
		{"moment", []any{"2024-02-29", "2024-01-01T00:00:00Z", cbor.Tag{Number: 1, Content: 5}}, "moment: DateTime @encoding(iso)\n"},
		{"no_day", []any{"2024-02-29", "2023-02-29"}, "no_day: String\n"},
		{"seenAt", []any{1.7e12}, "consider DateTime @encoding(millis).\n    seenAt: I64\n"},
		{"bytes", []any{1.7e12}, "{\n    bytes: I64\n"},
		{"blob", []any{[]byte{1}}, "blob: Blob\n"},
		{"vector", times(2, cbor.Tag{Number: 85, Content: make([]byte, 12)}), "vector: Vector(3)\n"},
		{"embedding", times(2, times(32, 0.1)), "consider Vector(32), which rounds them to F32.\n    embedding: [F64]\n"},
		{"tags", append(times(3, []any{"a", "b"}), []any{}), "tags: [enum(a, b)]\n"},
		{"state", times(3, "open", "in progress"), `state: enum("in progress", open)` + "\n"},
		{"few", times(2, "open", "shut"), "few: String\n"},
		{"remark", times(5, "Yes.", "No."), "remark: String\n"},
		{"slip", append(times(9, "closed", "open"), "closd"), `"closd" (1 use) may be a stray for "closed".`},
		{"slug", []any{"a", "b", "c", "d", "e"}, "consider @key.\n    slug: String\n"},
		{"twice", []any{"a", "b", "c", "d", "a"}, "{\n    twice: String\n"},
		{"mixed", []any{1, 2, "x"}, `No other type fits 2 numbers (I32) and 1 string (such as "x").` + "\n    mixed: Json\n"},
		{"object", []any{object{"a": 1}, object{}}, "{\n    object: Json\n"},
		{"objects", []any{[]any{object{"a": 1}}}, "{\n    objects: Json\n"},
		{"medley", []any{[]any{1, "x"}}, "medley: Json\n"},
		{"empty", []any{[]any{}}, "such as [String].\n    empty: Json\n"},
		{"share", []any{0, 0.1, 0.2, 0.5, 1}, "All lie in 0..1: consider a @range.\n    share: F64\n"},
		{"ratio", []any{0, 0.1, 0.2, 0.5, 1.5}, "{\n    ratio: F64\n"},
		{"author", times(5, "ann", "bob"), "author: String\n"},
		{"closedBy", times(5, "ann", "bob"), "closedBy: String\n"},
		{"standby", times(5, "hot", "cold"), "standby: enum(cold, hot)\n"},
		{"lead", times(5, "Ann Lee", "Émile de Vries"), "lead: String\n"},
		{"stage", times(5, "To Do", "In Progress"), `stage: enum("In Progress", "To Do")`},
		{"order", times(5, "PO-1041", "PO-1042"), "order: String\n"},
		{"tail", append(times(20, "x"), "p", "q", "r"), "tail: String\n"},
		{"_content", []any{attachment("one"), attachment("")}, "{\n    content: Content\n"},
		{"_content", []any{attachment("one"), "prose"}, `Undeclared: "_content": git-warp keeps attachments under this key, and the store has none for 1 row of 2`},
		{"_content", []any{strings.Repeat("a", 40)}, `Undeclared: "_content"`},
		{"id", []any{1}, `stored_id: I32 @stored_as("id")`},
		{"Prénom Usuel", []any{1}, `prenom_usuel: I32 @stored_as("Prénom Usuel")`},
	}
	var h history
	for i, c := range cases {
		for row, value := range c.values {
			id := fmt.Sprintf("T%02d:%d", i, row)
			h.node(id)
			h.set(id, c.key, value)
		}
		ghost := fmt.Sprintf("T%02d:removed", i)
		h.ghost(ghost)
		h.set(ghost, c.key, object{})
	}
	inferred, _ := adopt(t, h.store(t))
	for i, block := range strings.Split(inferred.Source, "\n\n")[1:] {
		if !strings.Contains(block, cases[i].want) {
			t.Errorf("%s\nlacks %q", block, cases[i].want)
		}
	}
}

func TestNames(t *testing.T) {
	t.Parallel()
	var h history
	for _, id := range []string{"user:1", "user:2", "User:1", "line-item:1", "2024:1", "名前:1", "loose", ":odd"} {
		h.node(id)
	}
	h.edge("user:1", "user:2", "WORKS_WITH")
	h.edge("user:1", "user:2", "WORKS_WITH#second")
	h.edge("user:1", "line-item:1", "owns")
	h.edge("User:1", "line-item:1", "owns")
	h.edge("loose", ":odd", "sees")
	const want = `// Inferred from the data of graph "g".

node LineItem @stored_as("line-item") {}

node Node @stored_as("名前") {}

node Node2024 @stored_as("2024") {}

// These ids have no prefix, and may be of several kinds.
node Unprefixed @stored_as("") {}

node User {}

node User2 @stored_as("user") {}

edge Owns: User | User2 -> LineItem @stored_as("owns")

// What follows "#" in a label is taken for an edge's id: ["second"].
edge WORKS_WITH: User2 -> User2

// Undeclared: 1 node under ":": no type can bind ids that start with a colon.
// Undeclared: 1 edge "sees" from "" to ":": an end is undeclared.
`
	if inferred, _ := adopt(t, h.store(t)); inferred.Source != want {
		t.Errorf("got\n%s", inferred.Source)
	}
}

func TestEmptyGraph(t *testing.T) {
	t.Parallel()
	if inferred, c := adopt(t, history{}.store(t)); len(c.Types) > 0 || inferred.Undeclared == nil {
		t.Errorf("got %+v", inferred)
	}
}

func TestLabelsThatNameRelationsAfterAHashAreListedAndNotFolded(t *testing.T) {
	t.Parallel()
	var h history
	for _, id := range []string{"P:1", "P:2", "P:3"} {
		h.node(id)
	}
	h.edge("P:1", "P:2", "terms#knows")
	h.edge("P:2", "P:3", "terms#knows")
	h.edge("P:1", "P:3", "terms#manages")
	inferred, _ := adopt(t, h.store(t))
	for _, want := range []string{`Undeclared: 2 edges "terms#knows"`, `Undeclared: 1 edge "terms#manages"`} {
		if !strings.Contains(inferred.Source, want) || strings.Contains(inferred.Source, "\nedge ") {
			t.Errorf("%s\nlacks %q, or declares an edge", inferred.Source, want)
		}
	}
}
