package main

import (
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// TestTour runs the tour from another directory, and lets it build the command.
func TestTour(t *testing.T) {
	t.Parallel()
	tour := command(t.TempDir(), "sh", inRepository(t, "examples/tour.sh"))
	tour.Env = append(tour.Env, "SCHEMA=")
	if out, err := tour.CombinedOutput(); err != nil || !strings.Contains(string(out), "That was the tour") {
		t.Fatalf("%v\n%s", err, out)
	}
}

func TestTourFailsLoudly(t *testing.T) {
	t.Parallel()
	tour := command(t.TempDir(), "sh", inRepository(t, "examples/tour.sh"))
	silent, err := exec.LookPath("true")
	if err != nil {
		t.Fatal(err)
	}
	tour.Env = append(tour.Env, "SCHEMA="+silent)
	if out, err := tour.CombinedOutput(); exitCode(t, err) != 1 || !strings.Contains(string(out), "The tour failed") {
		t.Fatalf("with a command that does nothing: %v\n%s", err, out)
	}
}

func TestExamplesAreTidy(t *testing.T) {
	t.Parallel()
	dir := inRepository(t, "examples")
	schemas, _ := filepath.Glob(filepath.Join(dir, "*.pg"))
	runSchema(t, dir, 0, "fmt", "--check")
	runSchema(t, dir, 0, append([]string{"lint", "--strict"}, schemas...)...)
}
