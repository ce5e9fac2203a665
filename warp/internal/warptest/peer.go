package warptest

import (
	"encoding/json"
	"os"
	"os/exec"
	"strings"
	"testing"
)

// Client is an installed git-warp, the JavaScript client.
type Client struct {
	t   testing.TB
	dir string
}

// Peer returns git-warp 15, or skips the test.
func Peer(t testing.TB) Client {
	t.Helper()
	return installed(t, "WARP_PEER_DIR", "15.0.1")
}

// Peer11 returns git-warp 11, or skips the test.
func Peer11(t testing.TB) Client {
	t.Helper()
	return installed(t, "WARP_PEER_11_DIR", "11.5.0")
}

func installed(t testing.TB, variable, version string) Client {
	t.Helper()
	dir := os.Getenv(variable)
	if dir == "" {
		t.Skipf("set %s to a directory where `npm install @git-stunts/git-warp@%s` was run", variable, version)
	}
	return Client{t, dir}
}

// Try runs a command of peer.mjs. The error quotes what it printed to stderr.
func (c Client) Try(stdin string, args ...string) ([]byte, error) {
	return c.node("peer.mjs", []byte(stdin), args)
}

// Run runs a command of peer.mjs, such as "random", "bulk" or "checkpoint", which must succeed.
func (c Client) Run(args ...string) []byte {
	c.t.Helper()
	return c.Script("peer.mjs", nil, args...)
}

// Dump returns the visible state of a graph as JSON.
func (c Client) Dump(dir, graph string) []byte {
	c.t.Helper()
	return c.Run("dump", dir, graph)
}

// Write commits a JSON array of ops as one patch, and returns the commit's id.
func (c Client) Write(dir, graph, writer, ops string) string {
	c.t.Helper()
	return strings.TrimSpace(string(c.Script("peer.mjs", []byte(ops), "write", dir, graph, writer, "-")))
}

// Script runs a driver in warp/testdata, which must succeed.
func (c Client) Script(name string, stdin []byte, args ...string) []byte {
	c.t.Helper()
	out, err := c.node(name, stdin, args)
	if err != nil {
		c.t.Fatal(err)
	}
	return out
}

func (c Client) node(script string, stdin []byte, args []string) ([]byte, error) {
	cmd := exec.CommandContext(c.t.Context(), "node", append([]string{Testdata(c.t, script)}, args...)...)
	return run(cmd, stdin, "WARP_PEER_DIR="+c.dir)
}

// Ask gives questions, as JSON, to a driver in warp/testdata that prints one answer for each.
func Ask[Answer, Question any](c Client, questions []Question, script string, args ...string) []Answer {
	c.t.Helper()
	in, err := json.Marshal(questions)
	if err != nil {
		c.t.Fatal(err)
	}
	var answers []Answer
	if err := json.Unmarshal(c.Script(script, in, args...), &answers); err != nil || len(answers) != len(questions) {
		c.t.Fatalf("%s gave %d answers to %d questions: %v", script, len(answers), len(questions), err)
	}
	return answers
}
