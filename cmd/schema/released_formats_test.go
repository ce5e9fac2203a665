package main

import (
	"encoding/json"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/rogpeppe/go-internal/txtar"

	"github.com/warpschema/warpschema/planner"
)

// Each folder of testdata/formats holds a store as a release wrote it, and what that
// release answered. That of format 1 holds all 21 kinds of step that it could publish.
func TestStoresOfEveryReleasedFormatOpenWhole(t *testing.T) {
	t.Parallel()
	folders, _ := filepath.Glob(inRepository(t, "cmd/schema/testdata/formats/*"))
	unseen := planner.Kinds()
	for _, folder := range folders {
		store := plumbingWith(t, "")
		store.id("", "fetch", "-q", filepath.Join(folder, "store.bundle"), "refs/warp/*:refs/warp/*")
		for _, answer := range txtar.Parse([]byte(readFile(t, filepath.Join(folder, "answers.txtar")))).Files {
			if diff := cmp.Diff(string(answer.Data), runSchema(t, store.dir, 0, strings.Fields(answer.Name)...)); diff != "" {
				t.Errorf("format %s, schema %s (-released +now):\n%s", filepath.Base(folder), answer.Name, diff)
			}
		}
		var log struct {
			Versions []struct{ Steps []planner.Step }
		}
		if err := json.Unmarshal([]byte(runSchema(t, store.dir, 0, "log", "--json")), &log); err != nil {
			t.Fatal(err)
		}
		for _, version := range log.Versions {
			for _, step := range version.Steps {
				unseen = slices.DeleteFunc(unseen, func(k planner.Kind) bool { return k == step.Kind })
			}
		}
		runSchema(t, store.dir, 0, "graph", "verify")
		runSchema(t, store.dir, 0, "apply", filepath.Join(folder, "next.pg"), "--plan", filepath.Join(folder, "next.plan"))
		runSchema(t, store.dir, 0, "plan", filepath.Join(folder, "next.pg"), "--detailed-exitcode")
		runSchema(t, store.dir, 0, "check")
	}
	if known := len(planner.Kinds()) - len(unseen); known < 21 {
		t.Errorf("only %d stored kinds of step are known; none is of kind %v", known, unseen)
	}
}
