//go:build unix

package git

import (
	"bufio"
	"fmt"
	"testing"
	"time"

	"github.com/warpschema/warpschema/warp/storage"
)

func TestOnlyADeadTransactionsLockFilesAreCleared(t *testing.T) {
	r := newRepo(t)
	r.patience = patience{abandoned: 0, stale: 300 * time.Millisecond, total: time.Minute}
	x, y := publish(t, r, refA, 1), publish(t, r, refB, 1)
	const gone = prefix + "gone"
	check(t, r.UpdateRefs(t.Context(), update{Name: gone, New: x}))
	updates := []update{{Name: refA, Old: x, New: y}, {Name: refB, Old: y, New: y}, {Name: gone, Old: x}}

	cmd := r.command(t.Context(), "update-ref", "--stdin")
	done := r.recordIntent(cmd, updates)
	stdin, replies := must(cmd.StdinPipe()), bufio.NewScanner(must(cmd.StdoutPipe()))
	check(t, cmd.Start())
	must(fmt.Fprintf(stdin, "start\nupdate %s %s %s\nverify %s %s\ndelete %s %s\nprepare\n", refA, y, x, refB, y, gone, x))
	for replies.Text() != "prepare: ok" {
		if !replies.Scan() {
			t.Fatal("git ended early")
		}
	}
	// As if we had died while git lives on.
	check(t, cmd.ExtraFiles[0].Close())
	wantError(t, r.UpdateRefs(t.Context(), updates...), storage.ErrRefBusy)

	check(t, cmd.Process.Kill())
	wantError(t, cmd.Wait(), nil, "killed")
	done()
	check(t, r.UpdateRefs(t.Context(), updates...))
	wantRefs(t, r, map[string]storage.Hash{refA: y, refB: y})
	if left := glob(r, "warpschema/transactions/*"); len(left) > 0 {
		t.Errorf("left %v", left)
	}
}
