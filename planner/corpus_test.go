package planner_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/warpschema/warpschema/planner"
)

func TestCorpusEdits(t *testing.T) {
	corpus := os.Getenv("WARPSCHEMA_CORPUS")
	if corpus == "" {
		t.Skip("set WARPSCHEMA_CORPUS to plan real schema edits")
	}
	type counts = map[planner.Kind]int
	for name, want := range map[string]counts{
		"code-graph-calls": {planner.AddType: 3, planner.DropProperty: 1, planner.DropType: 1},
		"codebase-recast": {
			planner.AddType: 14, planner.DropType: 12, planner.DropProperty: 1, planner.ChangeEndpoints: 1,
			planner.UpdateTypeMetadata: 5, planner.UpdatePropertyMetadata: 6,
		},
		"industry-edge":    {planner.AddType: 1},
		"people-keys":      {planner.AddConstraint: 2},
		"people-ver":       {planner.AddProperty: 1},
		"spike-embed":      {planner.AddProperty: 5, planner.AddConstraint: 5},
		"starwars-comment": {},
		"starwars-embed":   {planner.AddProperty: 1, planner.AddConstraint: 1, planner.UpdateTypeMetadata: 6, planner.UpdatePropertyMetadata: 4},
		"starwars-keys":    {planner.AddType: 3, planner.AddProperty: 12, planner.ChangeEnumConstraint: 3, planner.AddConstraint: 8},
	} {
		t.Run(name, func(t *testing.T) {
			read := func(file string) string {
				data, err := os.ReadFile(filepath.Join(corpus, "edits", name, file))
				if err != nil {
					t.Fatal(err)
				}
				return string(data)
			}
			old := lawfulPlan(t, nil, read("old.pg"), planner.Options{}).Catalog()
			if marshal(t, old) != marshal(t, compile(t, read("old.pg"))) {
				t.Error("the first version differs from the compiled schema")
			}
			got := counts{}
			for _, s := range lawfulPlan(t, old, read("new.pg"), planner.Options{}).Steps {
				got[s.Kind]++
			}
			if diff := cmp.Diff(want, got); diff != "" {
				t.Errorf("steps (-want +got):\n%s", diff)
			}
		})
	}
}
