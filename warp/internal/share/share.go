// Package share makes files and directories inside a repository as open as the directory that holds
// them, whatever the umask. Git has made that directory as core.sharedRepository says.
package share

import (
	"errors"
	"os"
	"path/filepath"
)

// Dir makes a directory, with any parents that are missing.
func Dir(dir string) error {
	err := os.Mkdir(dir, 0o777)
	if errors.Is(err, os.ErrNotExist) && dir != filepath.Dir(dir) {
		if err = Dir(filepath.Dir(dir)); err == nil {
			err = os.Mkdir(dir, 0o777)
		}
	}
	if errors.Is(err, os.ErrExist) {
		return nil
	} else if err == nil {
		Mend(dir)
	}
	return err
}

// Mend gives a file or a directory its parent's permissions, if the caller owns it and the file system has any.
func Mend(path string) {
	parent, err := os.Stat(filepath.Dir(path))
	own, ownErr := os.Stat(path)
	if err != nil || ownErr != nil {
		return
	}
	mode := parent.Mode() &^ os.ModeSticky
	if !own.IsDir() {
		mode &= 0o666
	}
	if mode != own.Mode() {
		_ = os.Chmod(path, mode)
	}
}
