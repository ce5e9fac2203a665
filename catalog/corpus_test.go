package catalog_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/warpschema/warpschema/catalog"
)

func corpusFiles(t *testing.T) []string {
	t.Helper()
	dir := os.Getenv("WARPSCHEMA_CORPUS")
	if dir == "" {
		t.Skip("WARPSCHEMA_CORPUS is not set")
	}
	schemas, _ := filepath.Glob(filepath.Join(dir, "schemas", "*.pg"))
	edits, _ := filepath.Glob(filepath.Join(dir, "edits", "*", "*.pg"))
	if len(schemas) == 0 || len(edits) == 0 {
		t.Fatalf("%s lacks schemas or edits", dir)
	}
	return append(schemas, edits...)
}

func TestCorpusCompilesWithoutNoise(t *testing.T) {
	for _, name := range corpusFiles(t) {
		c, err := catalog.Load(name)
		if err != nil {
			t.Error(err)
		} else if warnings := c.Lint(); len(warnings) > 0 {
			t.Error(warnings)
		}
	}
}
