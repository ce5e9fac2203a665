package applier_test

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/planner"
)

const (
	firstRelease  = `node Task { estimate: I32? }`
	secondRelease = `node Task { points: I32? @rename_from("estimate") }`
)

func startUp(t *testing.T, dir, source string) (*applier.Graph, *applier.Result, error) {
	t.Helper()
	schema, err := catalog.Compile("app.pg", []byte(source))
	if err != nil {
		t.Fatal(err)
	}
	g, result, err := applier.Ensure(t.Context(), applier.Config{Dir: dir}, schema, applier.Options{Backfill: true})
	if g != nil {
		t.Cleanup(func() { _ = g.Close() })
	}
	return g, result, err
}

func TestEnsureGoesForwardAndNeverBack(t *testing.T) {
	t.Parallel()
	dir := filepath.Join(t.TempDir(), "not", "there")
	for i, c := range []struct {
		source          string
		applied, behind bool
		version         int
		written         int64
	}{
		{firstRelease, true, false, 1, 0},
		{firstRelease, false, false, 1, 0},
		{secondRelease, true, false, 2, 1},
		{firstRelease, false, true, 2, 0},
		{secondRelease, false, false, 2, 0},
	} {
		g, result, err := startUp(t, dir, c.source)
		if err != nil {
			t.Fatal(i, err)
		}
		behind := len(result.Warnings) > 0 && result.Warnings[0].Code == planner.CodeRollback
		if result.Applied != c.applied || result.SchemaVersion != c.version || behind != c.behind || result.Backfill.Written != c.written {
			t.Errorf("start %d gives %+v, %+v and %+v", i, result, result.Warnings, result.Backfill)
		}
		if _, err := g.WriteRaw(t.Context(), []byte(`[{"op":"addNode","id":"Task:1"},{"op":"setProp","id":"Task:1","key":"estimate","value":2}]`), applier.At{}); err != nil {
			t.Fatal(err)
		}
	}
	if g, result, err := startUp(t, dir, `node Task { points: I32?  owner: String }`); g != nil || !errors.Is(err, applier.ErrRefused) || len(result.Violations) != 1 {
		t.Errorf("with a row in the way, got %v, %+v and %v", g, result, err)
	}
}

// The test runs itself as each of the programs, first where there is no repository.
func TestEnsureInSeveralProcesses(t *testing.T) {
	if dir := os.Getenv("ENSURE_DIR"); dir != "" {
		_, result, err := startUp(t, dir, os.Getenv("ENSURE_SCHEMA"))
		if err != nil {
			t.Fatal(err)
		}
		fmt.Println("applied:", result.Applied)
		return
	}
	t.Parallel()
	dir := filepath.Join(t.TempDir(), "store")
	for _, releases := range [][]string{{firstRelease}, {firstRelease, secondRelease}} {
		var programs sync.WaitGroup
		outputs := make([]string, 6)
		for i := range outputs {
			programs.Go(func() {
				program := exec.Command(os.Args[0], "-test.run=^"+t.Name()+"$")
				program.Env = append(os.Environ(), "ENSURE_DIR="+dir, "ENSURE_SCHEMA="+releases[i%len(releases)], "GORACE=atexit_sleep_ms=0")
				out, err := program.CombinedOutput()
				if outputs[i] = string(out); err != nil {
					t.Errorf("%v\n%s", err, out)
				}
			})
		}
		programs.Wait()
		if n := strings.Count(strings.Join(outputs, ""), "applied: true"); n != 1 {
			t.Errorf("%d programs applied a version", n)
		}
	}
	if _, result, err := startUp(t, dir, secondRelease); err != nil || result.Applied || result.SchemaVersion != 2 {
		t.Errorf("got %+v and %v", result, err)
	}
}
