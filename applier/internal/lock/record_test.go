package lock

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/warp/storage"
)

func TestAKilledHolderIsTakenOverAtOnce(t *testing.T) {
	const dirVariable = "LOCK_TEST_HOLD"
	if dir := os.Getenv(dirVariable); dir != "" {
		acquire(t, openRepo(t, dir), Options{Lease: time.Hour})
		fmt.Println("held")
		_, _ = io.ReadAll(os.Stdin)
		return
	}
	dir := t.TempDir()
	repo := openRepo(t, dir)
	child := exec.Command(os.Args[0], "-test.run=^"+t.Name()+"$")
	child.Env = append(os.Environ(), dirVariable+"="+dir)
	defer must(child.StdinPipe()).Close()
	out := bufio.NewReader(must(child.StdoutPipe()))
	check(t, child.Start())
	must(out.ReadString('\n'))
	wantError(t, Wait(t.Context(), repo, graph, noWait), ErrHeld, fmt.Sprint(child.Process.Pid))

	check(t, child.Process.Kill())
	// It counts as dead even before its parent has collected it.
	acquire(t, repo, Options{Timeout: 20 * time.Second})
	gone := record{Info: Info{PID: child.Process.Pid, Expires: time.Now().Add(time.Hour)}, Scope: processScope()}
	if child.Wait() == nil || !gone.stale() {
		t.Error("the child lives")
	}
}

func TestWhichLocksAreStale(t *testing.T) {
	soon, past := time.Now().Add(time.Hour), time.Now().Add(-time.Second)
	self := processStart(os.Getpid())
	for name, c := range map[string]struct {
		scope, started string
		expires        time.Time
		stale          bool
	}{
		"live":                           {processScope(), self, soon, false},
		"live but expired":               {processScope(), self, past, true},
		"pid reused":                     {processScope(), "earlier", soon, true},
		"same host name, other machine":  {"elsewhere", "earlier", soon, false},
		"unknown machine":                {"", "earlier", soon, false},
		"other machine, lease has ended": {"elsewhere", "earlier", past, true},
	} {
		t.Run(name, func(t *testing.T) {
			repo := newRepo(t)
			r := record{currentFormat, Info{ID: "1d", Host: must(os.Hostname()), PID: os.Getpid(), Expires: c.expires}, c.scope, c.started}
			value := must(r.write(t.Context(), repo))
			plant(t, repo, value)
			err := Wait(t.Context(), repo, graph, noWait)
			if !c.stale {
				wantError(t, err, ErrHeld)
				return
			}
			check(t, err)
			plant(t, repo, value)
			check(t, acquire(t, repo, noWait).Do(t.Context()))
		})
	}
}

func TestAnUnreadableLockIsNamedWithAWorkingRemedy(t *testing.T) {
	dir := t.TempDir()
	repo := openRepo(t, dir)
	for value, cause := range map[storage.Hash]string{
		blob(t, repo, "text"):                 "not a lock record",
		blob(t, repo, `{"format":1}`):         "not a lock record",
		blob(t, repo, `{"id":[],"format":2}`): "newer warpschema",
		{1}:                                   "missing or damaged",
	} {
		file := filepath.Join(dir, ".git", Ref(graph))
		check(t, os.MkdirAll(filepath.Dir(file), 0o777))
		check(t, os.WriteFile(file, []byte(value.String()+"\n"), 0o666))
		_, err := Acquire(t.Context(), repo, graph, Options{})
		wantError(t, err, ErrUnreadable, cause, "schema unlock "+value.Short())
		check(t, Break(t.Context(), repo, graph, value.Short(), diag.Scope{}))
		check(t, acquire(t, repo, noWait).Release())
	}
}
