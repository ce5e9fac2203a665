package main

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/warpschema/warpschema/planner"
)

type tally = map[string]int64

// TestCorpusEdits takes edits from public histories through the command. The expected results are model-labelled.
func TestCorpusEdits(t *testing.T) {
	t.Parallel()
	corpus := corpusDir(t)
	for name, want := range map[string]struct{ steps, violations tally }{
		"code-graph-calls": {steps: tally{"add_type": 3, "drop_property": 1, "drop_type": 1}},
		"codebase-recast": {steps: tally{
			"add_type": 14, "drop_type": 12, "drop_property": 1, "change_endpoints": 1, "update_type_metadata": 5, "update_property_metadata": 6,
		}},
		"industry-edge":    {steps: tally{"add_type": 1}},
		"people-keys":      {steps: tally{"add_constraint": 2}},
		"people-ver":       {steps: tally{"add_property": 1}},
		"spike-embed":      {steps: tally{"add_property": 5, "add_constraint": 5}},
		"starwars-comment": {steps: tally{}},
		"starwars-embed":   {steps: tally{"add_property": 1, "add_constraint": 1, "update_type_metadata": 6, "update_property_metadata": 4}},
		"starwars-keys": {
			steps: tally{"add_type": 3, "add_property": 12, "change_enum_constraint": 3, "add_constraint": 8},
			violations: tally{
				"OG-MF-103 Battle.slug map[]": 6, "OG-MF-103 Character.slug map[]": 20, "OG-MF-103 Droid.slug map[]": 2,
				"OG-MF-103 Faction.slug map[]": 6, "OG-MF-103 Location.slug map[]": 5, "OG-MF-103 Planet.slug map[]": 8,
				"OG-MF-103 Starship.slug map[]": 6, "OG-MF-103 Weapon.slug map[]": 6,
				"OG-MF-103 Faction.side map[]": 6, "OG-MF-103 Planet.climate map[]": 8,

				"OG-MF-107 Battle.era map[Original Trilogy:3 Prequel:3]":                           6,
				"OG-MF-107 Character.alignment map[Hero:11 Villain:9]":                             20,
				"OG-MF-107 Character.era map[Clone Wars:1 Empire:1 Original Trilogy:8 Prequel:10]": 20,
			},
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			dir, edit := t.TempDir(), filepath.Join(corpus, "edits", name)
			next, data := filepath.Join(edit, "new.pg"), filepath.Join(edit, "data.jsonl")
			runSchema(t, dir, 0, "init", filepath.Join(edit, "old.pg"))
			if _, err := os.Stat(data); err == nil {
				runSchema(t, dir, 0, "load", data)
			}
			code := 0
			if want.violations != nil {
				code = 3
			}
			steps, violations := tallyPlan(t, runSchema(t, dir, code, "plan", next, "--json"))
			if diff := cmp.Diff(want.steps, steps) + cmp.Diff(want.violations, violations); diff != "" {
				t.Errorf("-want +got:\n%s", diff)
			}
			if runSchema(t, dir, code, "apply", next); code == 0 {
				runSchema(t, dir, 0, "plan", next, "--detailed-exitcode")
			}
			runSchema(t, dir, 0, "check")
			if _, err := os.Stat(data); err == nil {
				expectNoRowGainedOrLost(t, dir, data)
			}
		})
	}
}

// Each real data set goes through a change to every type, and through compact.
func TestCorpusDataKeepsItsRows(t *testing.T) {
	t.Parallel()
	files, _ := filepath.Glob(filepath.Join(corpusDir(t), "schemas", "*.jsonl"))
	if len(files) == 0 {
		t.Fatal("the corpus has no data")
	}
	for _, data := range files {
		t.Run(filepath.Base(data), func(t *testing.T) {
			t.Parallel()
			dir, schema := t.TempDir(), strings.TrimSuffix(data, ".jsonl")+".pg"
			runSchema(t, dir, 0, "init", schema)
			runSchema(t, dir, 0, "load", data)
			source := runSchema(t, dir, 0, "show")
			source = regexp.MustCompile(`: *I32\b`).ReplaceAllString(source, ": F64")
			source = regexp.MustCompile(`: *Date\b`).ReplaceAllString(source, ": DateTime")
			source = regexp.MustCompile(`(?m)^((?:node|edge) [^{\n]*\{)$`).ReplaceAllString(source, "$1 added_later: String?")
			writeFile(t, dir, "next.pg", source)
			runSchema(t, dir, 2, "plan", "next.pg", "--detailed-exitcode")
			runSchema(t, dir, 0, "apply", "next.pg")
			expectNoRowGainedOrLost(t, dir, data)
			runSchema(t, dir, 0, "compact", "--into", "copy")
			expectNoRowGainedOrLost(t, filepath.Join(dir, "copy"), data)
		})
	}
}

// expectNoRowGainedOrLost expects a row for each record of a file, before and after loading it again.
func expectNoRowGainedOrLost(t *testing.T, dir, data string) {
	records := len(regexp.MustCompile(`(?m)^\s*\{`).FindAllString(readFile(t, data), -1))
	before := runSchema(t, dir, 0, "export")
	if rows := strings.Count(before, "\n"); rows != records {
		t.Errorf("%d records made %d rows", records, rows)
	}
	runSchema(t, dir, 0, "load", data)
	if diff := cmp.Diff(before, runSchema(t, dir, 0, "export")); diff != "" {
		t.Errorf("-before +after the reload:\n%s", diff)
	}
}

func corpusDir(t *testing.T) string {
	corpus := os.Getenv("WARPSCHEMA_CORPUS")
	if corpus == "" {
		t.Skip("set WARPSCHEMA_CORPUS to a directory of real schemas and edits")
	}
	return corpus
}

// tallyPlan counts the steps of each kind, and the rows of each violation.
func tallyPlan(t *testing.T, output string) (steps, violations tally) {
	var plan planner.Plan
	if err := json.Unmarshal([]byte(output), &plan); err != nil {
		t.Fatal(err)
	}
	steps = tally{}
	for _, step := range plan.Steps {
		steps[string(step.Kind)]++
	}
	for _, v := range plan.Violations {
		if violations == nil {
			violations = tally{}
		}
		violations[fmt.Sprint(v.Code, " ", v.TypeName, ".", v.PropertyName, " ", v.Values)] += v.Count
	}
	return steps, violations
}
