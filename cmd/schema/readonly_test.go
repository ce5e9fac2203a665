//go:build unix

package main

import (
	"errors"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

const nobody = 65534

func TestAReadOnlyStoreIsReadAndNeverHalfWritten(t *testing.T) {
	t.Parallel()
	// Root ignores modes, so it runs the command as nobody, who cannot enter t.TempDir or run the test's binary.
	root, err := os.MkdirTemp("", "read-only-")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		setModes(t, root, 0o755)
		_ = os.RemoveAll(root)
	})
	program, err := exec.LookPath("schema")
	if err != nil {
		t.Fatal(err)
	}
	warm, cold := filepath.Join(root, "warm"), filepath.Join(root, "cold")
	source := storeWithSecrets(t, 3)
	tables := runSchema(t, source, 0, "export")
	for _, pair := range [][2]string{{program, filepath.Join(root, "schema")}, {source, warm}, {source, cold}} {
		if out, err := exec.Command("cp", "-RL", pair[0], pair[1]).CombinedOutput(); err != nil {
			t.Fatalf("%v: %s", err, out)
		}
	}
	if err := os.RemoveAll(filepath.Join(cold, ".git", "warpschema")); err != nil {
		t.Fatal(err)
	}
	setModes(t, root, 0o555)

	for _, dir := range []string{warm, cold} {
		run := func(want int, args ...string) string {
			t.Helper()
			cmd := command(dir, filepath.Join(root, "schema"), args...)
			if os.Geteuid() == 0 {
				cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: nobody, Gid: nobody}}
				cmd.Env = append(cmd.Env, "HOME="+root, "GOCOVERDIR=")
			}
			out, err := cmd.CombinedOutput()
			if got := exitCode(t, err); got != want {
				t.Errorf("schema %q: exit code %d, want %d\n%s", args, got, want, out)
			}
			return string(out)
		}
		for _, args := range []string{"apply v2.pg --allow-data-loss", "load more.jsonl"} {
			if out := run(1, strings.Fields(args)...); !strings.Contains(out, "permission denied") {
				t.Errorf("schema %s does not name the cause: %s", args, out)
			}
		}
		for _, args := range []string{"plan v2.pg --allow-data-loss", "check", "status", "log", "cleanup", "graph dump"} {
			run(0, strings.Fields(args)...)
		}
		if got := run(0, "export"); !strings.HasPrefix(got, tables) {
			t.Errorf("the store has changed, and exports %s", got)
		}
	}
}

// setModes also gives root's files to nobody, since Git refuses another user's repository.
func setModes(t *testing.T, root string, mode fs.FileMode) {
	t.Helper()
	if err := filepath.WalkDir(root, func(path string, _ fs.DirEntry, err error) error {
		if err == nil && os.Geteuid() == 0 {
			err = os.Chown(path, nobody, nobody)
		}
		return errors.Join(err, os.Chmod(path, mode))
	}); err != nil {
		t.Error(err)
	}
}
