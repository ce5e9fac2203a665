//go:build unix

package git

import (
	"errors"
	"os"
	"os/exec"
	"syscall"
)

// detach gives the command a session of its own, and so no terminal.
func detach(cmd *exec.Cmd) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGTERM) }
}

// ownedOnOneDevice reports whether all paths are this user's and on one file system.
func ownedOnOneDevice(paths ...string) bool {
	var first syscall.Stat_t
	for i, path := range paths {
		var st syscall.Stat_t
		if syscall.Stat(path, &st) != nil {
			return false
		}
		if i == 0 {
			first = st
		}
		if int(st.Uid) != os.Geteuid() || st.Dev != first.Dev {
			return false
		}
	}
	return true
}

// claim takes a lock that lasts until every process holding f has closed it or died.
func claim(f *os.File) bool {
	return syscall.Flock(int(f.Fd()), syscall.LOCK_EX|syscall.LOCK_NB) == nil
}

// syncPath flushes a file or a directory, where the file system can.
func syncPath(path string) error {
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer f.Close()
	if err := f.Sync(); err != nil && !errors.Is(err, syscall.EINVAL) && !errors.Is(err, errors.ErrUnsupported) {
		return err
	}
	return nil
}

const hasFileLocks = true
