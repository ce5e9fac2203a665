package git

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"github.com/warpschema/warpschema/warp/internal/share"
	"github.com/warpschema/warpschema/warp/storage"
)

// A Git lock file does not say whose it is, and removing a live one loses
// updates. So each transaction leaves an intent: a file that lists its refs,
// claimed for as long as we or our git live. A lock file is removed only when an
// unclaimed intent accounts for it.

// intentWindow is how long after writing an intent its git may still take locks.
const intentWindow = 5 * time.Second

// patience is how long to bear with a lock file.
type patience struct {
	abandoned time.Duration // its age before an intent may account for it
	stale     time.Duration // its age before it is reported
	total     time.Duration // the wait for a ref that others keep taking
}

// busyFile finds the lock file that stopped git. The reftable backend names none.
func busyFile(stderr string) (file string, busy bool) {
	if file, ok := between(stderr, "Unable to create '", "': File exists"); ok {
		return file, true
	}
	return "", strings.Contains(stderr, "cannot lock references")
}

// awaitLockFile returns nil when the transaction is worth another try.
func (r *Repository) awaitLockFile(ctx context.Context, file string, began time.Time) error {
	var age time.Duration
	file = cmp.Or(file, r.refFile("reftable/tables.list.lock"))
	if info, err := os.Stat(file); err == nil {
		age = time.Since(info.ModTime())
	}
	switch {
	case age > r.patience.abandoned && r.clearAbandoned():
		return nil
	case age > r.patience.stale:
		return fmt.Errorf("%w: Git's lock file %s is %s old, so a killed process probably left it; if no git is running in this repository, delete that file and try again",
			storage.ErrRefBusy, file, age.Round(time.Second))
	case time.Since(began) > r.patience.total:
		return fmt.Errorf("%w: other processes kept Git's lock %s for %s; try again", storage.ErrRefBusy, file, r.patience.total)
	}
	return pause(ctx, 10*time.Millisecond)
}

func (r *Repository) intentDir() string {
	return filepath.Join(r.commonDir, "warpschema", "transactions")
}

// recordIntent returns a function to call after cmd has run. Without an intent
// a lock file is reported instead of cleared, so failing to write one is harmless.
func (r *Repository) recordIntent(cmd *exec.Cmd, updates []storage.RefUpdate) (done func()) {
	dir := r.intentDir()
	_ = share.Dir(dir)
	f, err := os.CreateTemp(dir, "v1-")
	if err != nil {
		return func() {}
	}
	if share.Mend(f.Name()); claim(f) {
		var text strings.Builder
		for _, u := range updates {
			fmt.Fprintf(&text, "%s %s\n", u.Name, u.New)
			if u.New.IsZero() && !u.Old.IsZero() {
				fmt.Fprintf(&text, "packed-refs %s\n", u.New)
			}
		}
		_, _ = f.WriteString(text.String())
		cmd.ExtraFiles = []*os.File{f}
	}
	return func() {
		_ = f.Close()
		if killed := cmd.ProcessState != nil && !cmd.ProcessState.Exited(); !killed {
			_ = os.Remove(f.Name())
		}
	}
}

// clearAbandoned removes the lock files of dead transactions, and reports whether there were any.
func (r *Repository) clearAbandoned() (cleared bool) {
	dir, err := os.Open(r.intentDir())
	if err != nil {
		return false
	}
	defer dir.Close()
	// One at a time, or the slower could remove a lock taken since the faster finished.
	if !claim(dir) {
		return false
	}
	names, _ := dir.Readdirnames(0)
	for _, name := range names {
		if strings.HasPrefix(name, "v1-") && r.clearIntent(filepath.Join(dir.Name(), name)) {
			cleared = true
		}
	}
	return cleared
}

func (r *Repository) clearIntent(path string) (cleared bool) {
	f, err := os.Open(path)
	if err != nil {
		return false
	}
	defer f.Close()
	intent, err := f.Stat()
	if err != nil || intent.Size() == 0 || !claim(f) {
		return false
	}
	text, _ := io.ReadAll(f)
	spent := true
	for line := range strings.Lines(string(text)) {
		name, value, _ := strings.Cut(line, " ")
		file := r.refFile(name) + ".lock"
		lock, err := os.Stat(file)
		if err != nil || !filepath.IsLocal(name) {
			continue
		}
		content, err := os.ReadFile(file)
		after := lock.ModTime().Sub(intent.ModTime())
		if err != nil || after < 0 || after > intentWindow || !strings.HasPrefix(value, string(content)) {
			continue
		}
		if time.Since(lock.ModTime()) > r.patience.abandoned && os.Remove(file) == nil {
			cleared = true
		} else {
			spent = false
		}
	}
	if spent {
		_ = os.Remove(path)
	}
	return cleared
}
