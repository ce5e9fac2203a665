package applier_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/warpschema/warpschema/applier"
)

func TestLoadCorpus(t *testing.T) {
	t.Parallel()
	corpus := os.Getenv("WARPSCHEMA_CORPUS")
	if corpus == "" {
		t.Skip("set WARPSCHEMA_CORPUS to a directory of real schemas and data")
	}
	for name, want := range map[string]struct{ nodes, edges, pending int64 }{
		"beads": {26, 22, 24}, "codebase-issues": {48, 103, 27}, "context": {9, 4, 0}, "library": {18, 26, 0},
		"people": {6, 5, 0}, "people-keyless": {6, 5, 0}, "pharma-intel": {113, 200, 0}, "search": {5, 0, 0},
		"signals": {22, 24, 0}, "starwars": {66, 146, 20}, "starwars-keyless": {59, 120, 0},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			read := func(extension string) string {
				text, err := os.ReadFile(filepath.Join(corpus, "schemas", name+extension))
				if err != nil {
					t.Fatal(err)
				}
				return string(text)
			}
			s := newDataStore(t, read(".pg"))
			result := s.load(applier.Merge, read(".jsonl"))
			checked, err := s.Check(t.Context(), applier.At{})
			if s.must(err); checked.Nodes != want.nodes || checked.Edges != want.edges || result.Pending != want.pending ||
				result.Nodes.Created != want.nodes || result.Edges.Created != want.edges {
				t.Errorf("got %+v and %+v, want %+v", result, checked, want)
			}
			s.roundTrip()
			s.load(applier.Delete, read(".jsonl"))
			s.want("")
		})
	}
}
