package applier_test

import (
	"errors"
	"fmt"
	"maps"
	"strings"
	"testing"

	"github.com/warpschema/warpschema/applier"
)

func TestLoadNamesTheCause(t *testing.T) {
	t.Parallel()
	const rest = `node F { x: F64 @key } node Bare @stored_as("") { k: String @key } node Twin {} node TWIN {}` + "\n"
	s := newDataStore(t, rest+`node Human { k: String @key  years: I32?  gone: I32?  mood: enum(up, down)? } node Old {} edge E: Human -> Human`)
	s.apply(rest + `node Person @rename_from("Human") { k: String @key  age: I32? @rename_from("years")
  mood: enum(glad, down)? @remap("up", to="glad") } edge E: Person -> Person`)
	for line, want := range map[string]string{
		`Human {"k":"a"}`:                `"Human" was renamed to Person`,
		`Persn {"k":"a"}`:                `did you mean "Person"?`,
		`Old {}`:                         `"Old" was dropped`,
		`twin {}`:                        "could be TWIN or Twin",
		`E {}`:                           "is an edge type",
		`Person {"k":"a","years":1}`:     "Person.years was renamed to age",
		`Person {"k":"a","gone":1}`:      "Person.gone was dropped",
		`Person {"k":"a","mod":1}`:       `did you mean "mood"?`,
		`Person {"k":"a","mood":"up"}`:   `"up" was remapped to "glad"`,
		`Person {"k":"a","mood":"Down"}`: `did you mean "down"?`,
		`Person {"k":"a","age":"ten"}`:   "Person.age: ",
		`Person {"k":"a\u0000"}`:         "holds NUL",
		`Person {"k":"\u0001a"}`:         "starts with U+0001",
		`E ok>ok {"id":"a\u0000"}`:       "holds NUL",
		`E ok>ok {"id":""}`:              "cannot be empty",
		`F {"x":{"$float":"NaN"}}`:       "a key cannot be NaN",
		`Bare {"k":"a:b"}`:               "has a colon",
		`E ok>nobody {}`:                 `E "to": no Person has the id or k "nobody"`,
		`Twin {"id":"a","x":1}`:          "it has none",
		`Person {"id":"a","k":"` + strings.Repeat("x", 9<<20) + `"}`: "8 MiB",
	} {
		if _, got := s.refuse(applier.Merge, `Person {"k":"ok"}`, line); !strings.HasPrefix(got, "data.jsonl:2: ") ||
			!strings.Contains(got, want) || strings.Count(got, "\n") != 1 {
			t.Errorf("%.80s: got %.300q, want one error with %s", line, got, want)
		}
	}
	for mode, first := range map[applier.LoadMode]string{applier.Merge: `Person {"k":"ok","age":1}`, applier.Append: `Person {"k":"ok"}`} {
		if _, got := s.refuse(mode, first, `Person {"k":"ok","age":2}`); !strings.HasPrefix(got, "data.jsonl:2: this line and data.jsonl:1 are the same Person") {
			t.Errorf("%s: got %s", mode, got)
		}
	}
	// Edges that miss a faulty node would hide the cause.
	if result, got := s.refuse(applier.Merge, `E a>a {}`, `Human {"k":"a"}`); len(result.Errors) != 1 {
		t.Errorf("got %s", got)
	}
}

func TestLoadReportsTheFirstTwentyErrors(t *testing.T) {
	t.Parallel()
	s := newDataStore(t, crewSchema)
	var lines []string
	for i := range 30 {
		lines = append(lines, `E a>b {}`, fmt.Sprintf(`P {"k":"%d","n":"x"}`, i))
	}
	lines[0] = `P {"k":"a"}`
	result, got := s.refuse(applier.Merge, lines...)
	if len(result.Errors) != 20 || result.Errors[0].Pos.Line != 2 || result.Errors[19].Pos.Line != 21 {
		t.Errorf("got\n%s", got)
	}
}

func TestLoadIsAtomicOverInputs(t *testing.T) {
	t.Parallel()
	s := newDataStore(t, crewSchema)
	before, broken := s.refs(), dataFile(`P {"k":"b","n":"x"}`, `{"type":`)
	broken.Name = "broken.jsonl"
	result, err := s.Load(t.Context(), []applier.Input{dataFile(`P {"k":"a"}`), broken}, applier.LoadOptions{})
	if err == nil || errors.Is(err, applier.ErrRefused) || len(result.Errors) != 2 || result.Errors[1].Pos.File != "broken.jsonl" || !maps.Equal(before, s.refs()) {
		t.Fatalf("got %+v, %v", result, err)
	}
	_, err = s.Load(t.Context(), []applier.Input{dataFile(`E a>a {}`), dataFile(`P {"k":"a"}`)}, applier.LoadOptions{})
	s.must(err)
	s.want("E", `E a>a {"id":"a->a","w":null}`)
}

func TestLoadViolationsPointAtLines(t *testing.T) {
	t.Parallel()
	s := newDataStore(t, `node P { k: String @key  mail: String? @unique  n: I32? }`)
	s.load(applier.Merge, `P {"k":"a","mail":"m"}`, `P {"k":"b"}`)
	result, got := s.refuse(applier.Merge, `P {"k":"a","n":1}`, `P {"k":"c"}`, `P {"k":"b","mail":"m"}`)
	if len(result.Violations) != 1 || len(result.Errors) != 1 || !strings.HasPrefix(got, `data.jsonl:3: P "b", in mail: `) {
		t.Fatalf("got %+v", result)
	}
	if samples := result.Violations[0].Samples; samples[0].Commit == "" || samples[1].Commit != "" {
		t.Errorf("only the published write has a commit, got %+v", samples)
	}
}

func TestLoadRefusesAnInputWithNoReader(t *testing.T) {
	t.Parallel()
	_, err := newDataStore(t, crewSchema).Load(t.Context(), []applier.Input{{Name: "rows"}}, applier.LoadOptions{})
	if err == nil || !strings.Contains(err.Error(), `"rows" has no Reader`) {
		t.Errorf("got %v", err)
	}
}
