package main

import (
	"errors"
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

var update = flag.Bool("update", false, "rewrite the expected output in scripts and docs")

// inRepository gives the absolute path of one of the project's own files.
func inRepository(t testing.TB, name string) string {
	t.Helper()
	path, err := filepath.Abs(filepath.Join("..", "..", name))
	if err != nil {
		t.Fatal(err)
	}
	return path
}

// gitConfig stands for the user's, so that a repository's own settings win over it.
var gitConfig, _ = filepath.Abs("testdata/gitconfig")

// isolated is an environment in which Git has an identity, and sees neither the
// user's configuration nor a repository above root.
func isolated(root string) []string {
	return []string{
		"GIT_CEILING_DIRECTORIES=" + filepath.Dir(root),
		"GIT_CONFIG_NOSYSTEM=1", "GIT_CONFIG_GLOBAL=" + gitConfig,
		"GORACE=atexit_sleep_ms=0",
	}
}

// command prepares a program to run, isolated, in dir.
func command(dir, program string, args ...string) *exec.Cmd {
	cmd := exec.Command(program, args...)
	cmd.Dir = dir
	cmd.Env = append(slices.DeleteFunc(cmd.Environ(), func(entry string) bool {
		return strings.HasPrefix(entry, "GIT_") || strings.HasPrefix(entry, "SCHEMA_")
	}), isolated(dir)...)
	return cmd
}

// runSchema runs the command in dir, and gives its stdout if it exits with the wanted code.
func runSchema(t testing.TB, dir string, want int, args ...string) string {
	t.Helper()
	cmd := command(dir, "schema", args...)
	var stderr strings.Builder
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if got := exitCode(t, err); got != want {
		t.Fatalf("schema %q: exit code %d, want %d\n%s%s", args, got, want, out, &stderr)
	}
	return string(out)
}

func exitCode(t testing.TB, err error) int {
	t.Helper()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		return exit.ExitCode()
	} else if err != nil {
		t.Fatal(err)
	}
	return 0
}

func writeFile(t testing.TB, dir, name, content string) {
	t.Helper()
	path := filepath.Join(dir, name)
	if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o777), os.WriteFile(path, []byte(content), 0o666)); err != nil {
		t.Fatal(err)
	}
}

func readFile(t testing.TB, path string) string {
	t.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

// newTracker makes a store that holds the example tracker, at version 1.
func newTracker(t *testing.T) string {
	dir := t.TempDir()
	runSchema(t, dir, 0, "init", inRepository(t, "examples/tracker-v1.pg"))
	runSchema(t, dir, 0, "load", inRepository(t, "examples/tracker.jsonl"))
	return dir
}
