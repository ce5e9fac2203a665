package main

import (
	"archive/zip"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

// buildLastRelease gives a directory in which the last release's command is named released.
func buildLastRelease(t *testing.T) string {
	lines := strings.Split(strings.TrimSpace(readFile(t, inRepository(t, ".ci/releases"))), "\n")
	commit, dir := strings.Fields(lines[len(lines)-1])[1], t.TempDir()
	archive := filepath.Join(dir, "source.zip")
	if out, err := exec.Command("git", "-C", inRepository(t, "."), "archive", "-o", archive, commit).CombinedOutput(); err != nil {
		t.Skipf("this needs a clone with the released commit %s: %s", commit, out)
	}
	source, err := zip.OpenReader(archive)
	if err != nil {
		t.Fatal(err)
	}
	defer source.Close()
	if err := os.CopyFS(filepath.Join(dir, "source"), source); err != nil {
		t.Fatal(err)
	}
	build := exec.Command("go", "build", "-buildvcs=false", "-o", filepath.Join(dir, "released"), "./cmd/schema")
	build.Dir = filepath.Join(dir, "source")
	if out, err := build.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	return dir
}

// Each script of testdata/released has the last release, as the command released, and this
// build work on the same stores.
func TestAgainstTheLastRelease(t *testing.T) {
	t.Parallel()
	bin, params := buildLastRelease(t), scriptParams(t, "testdata/released")
	setup := params.Setup
	params.Setup = func(env *testscript.Env) error {
		env.Setenv("PATH", bin+string(os.PathListSeparator)+env.Getenv("PATH"))
		return setup(env)
	}
	testscript.Run(t, params)
}
