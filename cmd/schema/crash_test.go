//go:build unix

package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/warpschema/warpschema/applier"
)

const schemaHead = "refs/warp/default/schema/head"

// storeWithSecrets has people whose ssn v2.pg drops, and more of them in more.jsonl.
func storeWithSecrets(t *testing.T, people int, initFlags ...string) string {
	t.Helper()
	dir := t.TempDir()
	var rows, more strings.Builder
	for i := range people {
		fmt.Fprintf(&rows, `{"type":"Person","data":{"name":"p%d","ssn":"secret-%[1]d"}}`+"\n", i)
		fmt.Fprintf(&more, `{"type":"Person","data":{"name":"q%d"}}`+"\n", i)
	}
	writeFile(t, dir, "v1.pg", "node Person { name: String @key  ssn: String? }")
	writeFile(t, dir, "v2.pg", "node Person { name: String @key }")
	writeFile(t, dir, "rows.jsonl", rows.String())
	writeFile(t, dir, "more.jsonl", more.String())
	gitIn(t, dir, "init", "-q", "--template=")
	runSchema(t, dir, 0, append([]string{"init", "v1.pg"}, initFlags...)...)
	runSchema(t, dir, 0, "load", "rows.jsonl")
	return dir
}

func gitIn(t *testing.T, dir string, args ...string) string {
	t.Helper()
	out, err := command(dir, "git", args...).CombinedOutput()
	if err != nil {
		t.Fatalf("git %q: %v\n%s", args, err, out)
	}
	return strings.TrimSpace(string(out))
}

func copyOfStore(t *testing.T, dir string) string {
	t.Helper()
	copied := t.TempDir()
	if err := os.CopyFS(copied, os.DirFS(dir)); err != nil {
		t.Fatal(err)
	}
	return copied
}

func startProcess(t *testing.T, cmd *exec.Cmd) {
	t.Helper()
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = cmd.Process.Kill() })
}

// waitFor polls, since what it waits for is in another process.
func waitFor(t *testing.T, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !done(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("still waiting for %s", what)
		}
	}
}

// killedRuns runs a command on a copy of a store, and gives that and the copies in which it was killed.
func killedRuns(t *testing.T, base string, random *rand.Rand, kills int, args ...string) (whole string, killed []string) {
	t.Helper()
	whole = copyOfStore(t, base)
	began := time.Now()
	runSchema(t, whole, 0, args...)
	took := time.Since(began)
	for range kills {
		dir := copyOfStore(t, base)
		// A transaction that Git has begun outlives the kill.
		cmd := command(dir, "schema", args...)
		gone := outlives(t, cmd)
		time.Sleep(time.Duration(random.Float64() * float64(took)))
		_ = cmd.Process.Kill()
		_ = cmd.Wait()
		gone()
		gitIn(t, dir, "fsck", "--strict")
		killed = append(killed, dir)
	}
	return whole, killed
}

func TestSeededKillsOfTheProcess(t *testing.T) {
	t.Parallel()
	random := rand.New(rand.NewPCG(4, 7))
	for _, client := range []string{"16", "17", "19"} {
		base := storeWithSecrets(t, 500, "--git-warp", client)
		before := runSchema(t, base, 0, "export")
		// With no time to wait for the lock, a rerun succeeds only by taking it from the dead.
		for _, args := range [][]string{
			{"apply", "v2.pg", "--allow-data-loss", "--lock-timeout=0s"},
			{"load", "more.jsonl", "--lock-timeout=0s"},
		} {
			whole, killed := killedRuns(t, base, random, 2, args...)
			after, raw := runSchema(t, whole, 0, "export"), runSchema(t, whole, 0, "graph", "dump")
			for _, dir := range killed {
				if got := runSchema(t, dir, 0, "export"); got != before && got != after {
					t.Fatalf("for git-warp %s, a kill of %q left tables that are neither the old nor the new:\n%s", client, args, got)
				}
				runSchema(t, dir, 0, args...)
				if runSchema(t, dir, 0, "export") != after || runSchema(t, dir, 0, "graph", "dump") != raw {
					t.Fatalf("for git-warp %s, after a kill, %q did not finish", client, args)
				}
			}
		}
	}
}

func TestSeededKillsOfAnUpgrade(t *testing.T) {
	t.Parallel()
	base, random := storeWithSecrets(t, 50), rand.New(rand.NewPCG(4, 7))
	runSchema(t, base, 0, "apply", "v2.pg")
	tables := func(dir string) string {
		return runSchema(t, dir, 0, "export") + runSchema(t, dir, 0, "export", "--at", "1")
	}
	before := tables(base)
	prepare, finish := []string{"upgrade", "prepare", "--lock-timeout=0s"}, []string{"upgrade", "finish", "--lock-timeout=0s"}
	migrate := func(dir string) {
		if err := migrateTo19(t.Context(), dir); err != nil {
			t.Fatal(err)
		}
	}
	prepared, inPrepare := killedRuns(t, base, random, 3, prepare...)
	for _, dir := range inPrepare {
		runSchema(t, dir, 0, prepare...)
		migrate(dir)
	}
	migrate(prepared)
	_, inFinish := killedRuns(t, prepared, random, 3, finish...)
	for _, dir := range append(inPrepare, inFinish...) {
		runSchema(t, dir, 0, finish...)
		if got, parked := tables(dir), gitIn(t, dir, "for-each-ref", "refs/warpschema"); got != before || parked != "" {
			t.Errorf("after a kill, the upgrade left the refs %q and the tables\n%s", parked, got)
		}
	}
}

// outlives starts cmd, and gives a function that waits for it and all its children to be gone.
func outlives(t *testing.T, cmd *exec.Cmd) (gone func()) {
	t.Helper()
	r, w, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	cmd.ExtraFiles = []*os.File{nil, nil, nil, nil, nil, w} // clear of those that the command gives Git
	startProcess(t, cmd)
	_ = w.Close()
	return func() {
		_, _ = r.Read(make([]byte, 1))
		_ = r.Close()
	}
}

// stalled starts the command with a script in front of Git, and returns once that has
// called stall, with the id of the script's process group. $GIT is the real one.
func stalled(t *testing.T, dir, script string, args ...string) (cmd *exec.Cmd, stderr *strings.Builder, group int) {
	t.Helper()
	git, err := exec.LookPath("git")
	if err != nil {
		t.Fatal(err)
	}
	bin := t.TempDir()
	mark := filepath.Join(bin, "stalled")
	// A shell writes the script: a file that this process had open could be busy for another test's fork.
	write := command(bin, "sh", "-c", "cat >git && chmod +x git")
	write.Stdin = strings.NewReader("#!/bin/sh\nstall() { echo $$ >\"$MARK\"; exec sleep 60; }\n" + script + "\nexec \"$GIT\" \"$@\"\n")
	if err := write.Run(); err != nil {
		t.Fatal(err)
	}
	cmd, stderr = command(dir, "schema", args...), &strings.Builder{}
	cmd.Env = append(cmd.Env, "PATH="+bin+":"+os.Getenv("PATH"), "GIT="+git, "MARK="+mark)
	cmd.Stderr = stderr
	startProcess(t, cmd)
	waitFor(t, "Git to stall", func() bool {
		text, _ := os.ReadFile(mark)
		group, _ = strconv.Atoi(strings.TrimSpace(string(text)))
		return group > 1
	})
	return cmd, stderr, group
}

// afterPublishing stalls the first listing of refs that would show version 2.
const afterPublishing = `case "$*" in *for-each-ref*)
	[ ! -s "$MARK" ] && "$GIT" log -1 --format=%s ` + schemaHead + ` | grep -q 'version 2' && stall
esac`

// insidePublishing stalls Git when it has locked the schema's ref and not yet moved it. Its
// replies go nowhere, since one to a dead reader would end it with a clean rollback.
const insidePublishing = `case "$*" in *update-ref*)
	input=$(tr '\0' '\n')
	case "$input" in *"update ` + schemaHead + `"*)
		{
			echo "$input" | sed 's/^commit$/prepare/' | tr '\n' '\0'
			until [ -s .git/` + schemaHead + `.lock ]; do sleep 0.05; done
			stall
		} | "$GIT" "$@" >/dev/null
		exit
	esac
	echo "$input" | tr '\n' '\0' | "$GIT" "$@"
	exit
esac`

func TestAKillInsideGitsTransactionIsRecoveredFrom(t *testing.T) {
	t.Parallel()
	dir := storeWithSecrets(t, 1)
	cmd, _, group := stalled(t, dir, insidePublishing, "apply", "v2.pg")
	_ = cmd.Process.Kill()
	_ = cmd.Wait()
	// Stopped first, Git cannot see its input end and roll back before its own kill arrives.
	if err := errors.Join(syscall.Kill(-group, syscall.SIGSTOP), syscall.Kill(-group, syscall.SIGKILL)); err != nil {
		t.Fatal(err)
	}
	lockFiles := func() []string {
		files, _ := filepath.Glob(filepath.Join(dir, ".git/refs/warp/default/schema/*.lock"))
		return files
	}
	if len(lockFiles()) != 2 {
		t.Fatalf("the kill left %q", lockFiles())
	}
	if out := runSchema(t, dir, 0, "apply", "v2.pg", "--lock-timeout=0s", "--json"); !strings.Contains(out, `"applied": true`) || len(lockFiles()) > 0 {
		t.Errorf("the rerun left %q, and gave %s", lockFiles(), out)
	}
}

func TestALiveHolderIsNamedAndADeadOneTakenOver(t *testing.T) {
	t.Parallel()
	dir := storeWithSecrets(t, 1, "--git-warp=19")
	cmd, _, group := stalled(t, dir, afterPublishing, "apply", "v2.pg", "--allow-data-loss")
	lock := func() applier.LockInfo {
		var status struct{ Lock applier.LockInfo }
		if err := json.Unmarshal([]byte(runSchema(t, dir, 0, "status", "--json")), &status); err != nil {
			t.Fatal(err)
		}
		return status.Lock
	}
	if held := lock(); held.PID != cmd.Process.Pid || held.Stale {
		t.Errorf("the lock of process %d is %+v", cmd.Process.Pid, held)
	}
	runSchema(t, dir, 4, "apply", "v2.pg", "--lock-timeout=50ms")
	runSchema(t, dir, 4, "load", "more.jsonl", "--lock-timeout=0s")

	_ = cmd.Process.Kill()
	_ = cmd.Wait()
	_ = syscall.Kill(-group, syscall.SIGKILL)
	if !lock().Stale || !strings.Contains(runSchema(t, dir, 0, "graph", "dump"), "secret") {
		t.Errorf("the kill did not leave a stale lock and a clean-up to finish: %+v", lock())
	}
	runSchema(t, dir, 0, "apply", "v2.pg", "--lock-timeout=0s")
	if raw := runSchema(t, dir, 0, "graph", "dump"); strings.Contains(raw, "secret") {
		t.Errorf("the rerun left %s", raw)
	}
}

func TestAnInterruptionAfterPublishingSaysSoAndLeavesNoLock(t *testing.T) {
	t.Parallel()
	dir := storeWithSecrets(t, 1, "--git-warp=17")
	cmd, stderr, group := stalled(t, dir, afterPublishing, "apply", "v2.pg", "--allow-data-loss")
	_ = cmd.Process.Signal(os.Interrupt)
	// The clean-up outlasts a signal, so it stops only if Git does too.
	_ = syscall.Kill(-group, syscall.SIGKILL)
	if code := exitCode(t, cmd.Wait()); code != 130 || !strings.Contains(stderr.String(), "version 2 is published") {
		t.Errorf("exit code %d: %s", code, stderr)
	}
	if refs := gitIn(t, dir, "for-each-ref"); strings.Contains(refs, "lock") {
		t.Errorf("the refs are\n%s", refs)
	}
}
