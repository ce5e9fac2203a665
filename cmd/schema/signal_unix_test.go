//go:build unix

package main

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"
)

const lockRef = "refs/warp/default/schema/__schema_apply_lock__"

// stallingGit stands in for git. It stalls the first call that is made under the lock, until
// it is stopped or the file "resume" appears.
const stallingGit = `#!/bin/sh
if [ -e "$STORE/.git/` + lockRef + `" ] && [ ! -e "$STORE/stalled" ]; then
	: >"$STORE/stalled"
	while [ -d "$STORE" ] && [ ! -e "$STORE/resume" ]; do sleep 0.02; done
fi
exec "$REAL_GIT" "$@"
`

// withStalledApply makes a store, and returns once a real apply to it holds the lock.
func withStalledApply(t *testing.T) (dir string, apply *exec.Cmd, stderr *strings.Builder) {
	dir, stderr = newTracker(t), &strings.Builder{}
	git, err := exec.LookPath("git")
	writeFile(t, dir, "bin/git", stallingGit)
	apply = command(dir, "schema", "apply", inRepository(t, "examples/tracker-v2.pg"))
	apply.Env = append(apply.Env, "STORE="+dir, "REAL_GIT="+git, "PATH="+filepath.Join(dir, "bin")+":"+os.Getenv("PATH"))
	apply.Stderr = stderr
	if err := errors.Join(err, os.Chmod(filepath.Join(dir, "bin/git"), 0o755), apply.Start()); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = apply.Process.Kill() })
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(5 * time.Millisecond) {
		if _, err := os.Stat(filepath.Join(dir, "stalled")); err == nil {
			return dir, apply, stderr
		} else if time.Now().After(deadline) {
			t.Fatal("the apply never called git under the lock")
		}
	}
}

func status(t *testing.T, dir, path string) string {
	whole, parseErr := parseJSON(runSchema(t, dir, 0, "status", "--json"))
	value, err := valueAt(whole, strings.Split(path, "."))
	if err := errors.Join(parseErr, err); err != nil {
		t.Fatal(err)
	}
	return strings.Trim(showJSON(value), `"`)
}

func TestSignalLeavesNoLock(t *testing.T) {
	t.Parallel()
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM} {
		dir, apply, stderr := withStalledApply(t)
		if err := apply.Process.Signal(signal); err != nil {
			t.Fatal(err)
		}
		code := exitCode(t, apply.Wait())
		if lock := status(t, dir, "lock"); code != 130 || lock != "null" || !strings.HasPrefix(stderr.String(), "interrupted") {
			t.Errorf("%v: exit code %d, lock %s, stderr %s", signal, code, lock, stderr)
		}
		runSchema(t, dir, 0, "apply", inRepository(t, "examples/tracker-v2.pg"), "--lock-timeout", "0")
	}
}

func TestHeldLockAndUnlock(t *testing.T) {
	t.Parallel()
	dir, apply, stderr := withStalledApply(t)
	if out := runSchema(t, dir, 4, "apply", inRepository(t, "examples/tracker-v2.pg"), "--lock-timeout", "0", "--json"); out != "" {
		t.Errorf("a time-out printed %s", out)
	}
	runSchema(t, dir, 4, "load", inRepository(t, "examples/tracker.jsonl"), "--lock-timeout", "20ms")
	id := status(t, dir, "lock.id")
	if out := runSchema(t, dir, 0, "status"); !strings.Contains(out, id) {
		t.Errorf("status does not give the lock's id:\n%s", out)
	}
	runSchema(t, dir, 0, "unlock", id)
	writeFile(t, dir, "resume", "")
	if code := exitCode(t, apply.Wait()); code != 1 || status(t, dir, "schema_version") != "1" {
		t.Errorf("the displaced holder exited %d: %s", code, stderr)
	}
}

func TestSignalEndsAWaitForStdin(t *testing.T) {
	t.Parallel()
	dir := newTracker(t)
	before := status(t, dir, "writers")
	load := command(dir, "schema", "load", "-")
	stdin, err := load.StdinPipe()
	if err := errors.Join(err, load.Start()); err != nil {
		t.Fatal(err)
	}
	// More than a pipe holds, so the write returns only once the command is reading.
	_, err = stdin.Write([]byte(`{"type":"Person","data":{"handle":"cy","name":"Cy"}}` + strings.Repeat("\n", 2<<20)))
	if err := errors.Join(err, load.Process.Signal(os.Interrupt)); err != nil {
		t.Fatal(err)
	}
	if code := exitCode(t, load.Wait()); code != 130 || status(t, dir, "writers") != before {
		t.Errorf("exit code %d, writers %s", code, status(t, dir, "writers"))
	}
}

func TestClosedStdoutIsQuiet(t *testing.T) {
	t.Parallel()
	dir := newTracker(t)
	for want, args := range map[int][]string{0: {"export"}, 3: {"plan", inRepository(t, "examples/tracker-v2-refused.pg")}} {
		r, w, err := os.Pipe()
		if err := errors.Join(err, r.Close()); err != nil {
			t.Fatal(err)
		}
		var stderr strings.Builder
		cmd := command(dir, "schema", args...)
		cmd.Stdout, cmd.Stderr = w, &stderr
		if code := exitCode(t, cmd.Run()); code != want || stderr.Len() > 0 {
			t.Errorf("%s: exit code %d, stderr %s", args[0], code, &stderr)
		}
		w.Close()
	}
}

func TestServerStopsOnSignal(t *testing.T) {
	t.Parallel()
	_, server := startServer(t, t.TempDir())
	if err := errors.Join(server.Process.Signal(syscall.SIGTERM), server.Wait()); err != nil {
		t.Error(err)
	}
}
