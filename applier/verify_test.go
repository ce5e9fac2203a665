package applier_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/catalog"
)

func TestVerifyReadsTheCatalogsOfEarlierVersions(t *testing.T) {
	t.Parallel()
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	config := applier.Config{Dir: t.TempDir()}
	first, err := catalog.Compile("v1.pg", []byte("node A {}"))
	check(err)
	second, err := catalog.Compile("v2.pg", []byte("node A {} node B {}"))
	check(err)
	_, err = applier.Init(t.Context(), config, first, applier.InitOptions{})
	check(err)
	g, err := applier.Open(t.Context(), config)
	check(err)
	defer g.Close()
	_, err = g.Apply(t.Context(), second, applier.Options{})
	check(err)

	objects := filepath.Join(config.Dir, ".git", "objects")
	id, err := exec.CommandContext(t.Context(), "git", "--git-dir", filepath.Dir(objects), "rev-parse", "refs/warp/default/schema/head^:catalog.json").Output()
	check(err)
	check(os.Remove(filepath.Join(objects, string(id[:2]), string(id[2:40]))))
	v, err := g.Verify(t.Context(), applier.At{})
	check(err)
	if len(v.Damage) != 1 || !strings.HasPrefix(v.Damage[0].Name, "schema version 1 ") || !strings.Contains(v.Damage[0].Problem, "missing") {
		t.Errorf("got %+v", v.Damage)
	}
}
