package git

import (
	"os"
	"os/exec"
	"syscall"

	"golang.org/x/sys/windows"
)

// detach keeps the console, with its prompts and its Ctrl-C, from the command.
func detach(cmd *exec.Cmd) {
	cmd.SysProcAttr = &syscall.SysProcAttr{CreationFlags: windows.CREATE_NEW_PROCESS_GROUP | windows.CREATE_NO_WINDOW}
}

// ownedOnOneDevice leaves the question to Git.
func ownedOnOneDevice(...string) bool { return false }

// claim always fails: a child cannot inherit a file lock here.
func claim(*os.File) bool { return false }

// syncPath flushes a file. Windows has no such call for a directory.
func syncPath(path string) error {
	if info, err := os.Stat(path); err != nil || info.IsDir() {
		return err
	}
	f, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	defer f.Close()
	return f.Sync()
}

const hasFileLocks = false
