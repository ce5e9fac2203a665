//go:build unix

package main

import (
	"bytes"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

// team is a directory where users of one group, each with a umask that shares nothing, run commands.
type team struct {
	t   *testing.T
	dir string
}

const ada, bob, teamGroup = 61001, 61002, 61000

func newTeam(t *testing.T) team {
	if os.Geteuid() != 0 {
		t.Skip("only root can run commands as other users")
	}
	check := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	dir := t.TempDir()
	check(os.Chmod(filepath.Dir(dir), 0o755))
	check(os.Chmod(dir, 0o777))
	path, err := exec.LookPath("schema")
	check(err)
	program, err := os.ReadFile(path)
	check(err)
	for name, text := range map[string]string{
		"v1.pg":     "node Person { name: String? secret: String? }",
		"v2.pg":     "node Person { name: String? }",
		"row.jsonl": `{"type":"Person","data":{"id":"ada","secret":"swordfish"}}`,
		"trusting":  "[safe]\ndirectory = *\n",
	} {
		check(os.WriteFile(filepath.Join(dir, name), []byte(text), 0o644))
	}
	// Were it written by this process, a fork elsewhere in it could hold it open, and it would not run.
	copying := exec.Command("sh", "-c", "cat >schema && chmod 755 schema")
	copying.Dir, copying.Stdin = dir, bytes.NewReader(program)
	check(copying.Run())
	return team{t, dir}
}

func (m team) run(user uint32, want int, line string) string {
	m.t.Helper()
	cmd := command(m.dir, "sh", "-c", "umask 077; "+line)
	cmd.Env = append(cmd.Env, "HOME="+m.dir, "GIT_CONFIG_GLOBAL="+filepath.Join(m.dir, "trusting"))
	cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: user, Gid: teamGroup}}
	out, err := cmd.CombinedOutput()
	if got := exitCode(m.t, err); got != want {
		m.t.Fatalf("%s: exit code %d, want %d\n%s", line, got, want, out)
	}
	return string(out)
}

func (m team) cacheHolds(text string) (found bool) {
	_ = filepath.WalkDir(filepath.Join(m.dir, "store", "warpschema", "cache"), func(path string, _ fs.DirEntry, _ error) error {
		data, _ := os.ReadFile(path)
		found = found || bytes.Contains(data, []byte(text))
		return nil
	})
	return found
}

func TestAnotherUserOfASharedRepository(t *testing.T) {
	t.Parallel()
	m := newTeam(t)
	const schema = "./schema --store store "
	m.run(ada, 0, "git init -q --bare --shared=group store && "+schema+"init v1.pg && "+schema+"load row.jsonl && "+schema+"check")
	if closed := m.run(ada, 0, `find store/warpschema store/info ! -perm -g+rw`); closed != "" || !m.cacheHolds("swordfish") {
		t.Fatalf("the cache lacks the value, or the group cannot write:\n%s", closed)
	}
	if out := m.run(bob, 1, "GIT_CONFIG_GLOBAL=/dev/null "+schema+"status"); !strings.Contains(out, "safe.directory") {
		t.Errorf("a repository that is not trusted gave: %s", out)
	}
	m.run(bob, 0, schema+"load row.jsonl")

	// As release 0.1.0 left it.
	m.run(ada, 0, "chmod -R g-w store/warpschema/cache")
	const drop = schema + "apply v2.pg --allow-data-loss"
	if out := m.run(bob, 1, drop); !strings.Contains(out, "nothing was published") || !strings.Contains(out, "have its owner delete") {
		t.Errorf("a cache that cannot be cleared gave: %s", out)
	}
	m.run(ada, 0, "rm -r store/warpschema/cache && "+schema+"check")
	if m.run(bob, 0, drop); m.cacheHolds("swordfish") {
		t.Error("the cache holds the dropped value")
	}
}
