// Package warptest gives tests real Git repositories, graphs that git-warp
// wrote, and git-warp itself.
package warptest

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// startDir is read before any test changes directory.
var startDir, _ = os.Getwd()

// Testdata returns the path of a file under warp/testdata.
func Testdata(t testing.TB, name string) string {
	t.Helper()
	for dir := startDir; ; dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return filepath.Join(dir, "warp", "testdata", name)
		}
		if dir == filepath.Dir(dir) {
			t.Fatalf("no go.mod above %s", startDir)
		}
	}
}

// NewRepo returns the directory of an empty bare repository.
func NewRepo(t testing.TB) string {
	t.Helper()
	dir := t.TempDir()
	Git(t, dir, "init", "--quiet", "--bare", "--template=")
	return dir
}

// Git runs git in dir, and returns its output without the last line end.
func Git(t testing.TB, dir string, args ...string) string {
	t.Helper()
	return strings.TrimSuffix(string(GitInput(t, dir, nil, args...)), "\n")
}

// GitInput runs git in dir with stdin, and returns its exact output.
func GitInput(t testing.TB, dir string, stdin []byte, args ...string) []byte {
	t.Helper()
	out, err := run(exec.CommandContext(t.Context(), "git", append([]string{"-C", dir}, args...)...), stdin)
	if err != nil {
		t.Fatal(err)
	}
	return out
}

// run keeps the user's Git settings, and the repository of a hook that runs the tests, from cmd.
func run(cmd *exec.Cmd, stdin []byte, env ...string) ([]byte, error) {
	for _, setting := range os.Environ() {
		if !strings.HasPrefix(setting, "GIT_") {
			cmd.Env = append(cmd.Env, setting)
		}
	}
	cmd.Env = append(append(cmd.Env, env...), "GIT_CONFIG_GLOBAL="+os.DevNull, "GIT_CONFIG_NOSYSTEM=1",
		"GIT_AUTHOR_NAME=test", "GIT_AUTHOR_EMAIL=test@example.invalid",
		"GIT_COMMITTER_NAME=test", "GIT_COMMITTER_EMAIL=test@example.invalid")
	var stderr bytes.Buffer
	cmd.Stdin, cmd.Stderr = bytes.NewReader(stdin), &stderr
	out, err := cmd.Output()
	if err != nil {
		err = fmt.Errorf("%s: %w: %s", strings.Join(cmd.Args, " "), err, bytes.TrimSpace(stderr.Bytes()))
	}
	return out, err
}

// Graph is a private copy of a graph that git-warp wrote.
type Graph struct {
	// Dir is a bare repository, and Name the graph in it.
	Dir, Name string
	// JSON is the state that git-warp reports, as `peer.mjs dump` prints it.
	JSON []byte
}

type indexEntry struct{ Name, Graph string }

func readIndex(t testing.TB) (index []indexEntry) {
	t.Helper()
	if err := json.Unmarshal(readFixture(t, "index.json"), &index); err != nil {
		t.Fatal(err)
	}
	return index
}

func readFixture(t testing.TB, file string) []byte {
	t.Helper()
	data, err := os.ReadFile(Testdata(t, "fixtures/"+file))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// FixtureNames lists the fixtures.
func FixtureNames(t testing.TB) (names []string) {
	t.Helper()
	for _, entry := range readIndex(t) {
		names = append(names, entry.Name)
	}
	return names
}

// Fixture unpacks a fixture into a new repository.
func Fixture(t testing.TB, name string) Graph {
	t.Helper()
	for _, entry := range readIndex(t) {
		if entry.Name == name {
			dir := NewRepo(t)
			Git(t, dir, "-c", "maintenance.auto=false", "fetch", "--quiet", Testdata(t, "fixtures/"+name+".bundle"), "refs/*:refs/*")
			return Graph{Dir: dir, Name: entry.Graph, JSON: readFixture(t, name+".json")}
		}
	}
	t.Fatalf("no fixture is named %q", name)
	return Graph{}
}

// CorpusFile returns the path of a file among the graphs that git-warp 18 and 19 wrote.
func CorpusFile(t testing.TB, name string) string {
	t.Helper()
	corpus := os.Getenv("WARPSCHEMA_CORPUS")
	if corpus == "" {
		t.Skip("set WARPSCHEMA_CORPUS to a directory that has real graphs in warp-17-19")
	}
	return filepath.Join(corpus, "warp-17-19", name)
}

// CorpusRepo unpacks one of their bundles into a new repository.
func CorpusRepo(t testing.TB, name string) string {
	t.Helper()
	bundle, dir := CorpusFile(t, name+".bundle"), NewRepo(t)
	Git(t, dir, "-c", "maintenance.auto=false", "fetch", "--quiet", bundle, "refs/*:refs/*")
	return dir
}
