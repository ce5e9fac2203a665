package git

import (
	"errors"
	"os"
	"path/filepath"

	"golang.org/x/sync/errgroup"

	"github.com/warpschema/warpschema/warp/internal/share"
)

// syncPaths flushes paths together, so that a journal can commit them as one.
// Git removes directories that it has emptied; the nearest that is left stands in.
func syncPaths(paths ...string) error {
	var group errgroup.Group
	for _, path := range paths {
		group.Go(func() error {
			err := syncPath(path)
			for errors.Is(err, os.ErrNotExist) && path != filepath.Dir(path) {
				path = filepath.Dir(path)
				err = syncPath(path)
			}
			return err
		})
	}
	return group.Wait()
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// tempFile is a file that gets its name only once it is whole and on disk.
// `git gc` clears away those that a crash leaves, by their tmp_ prefix.
type tempFile struct{ *os.File }

func newTempFile(dir, kind string) (tempFile, error) {
	f, err := os.CreateTemp(dir, "tmp_"+kind+"_")
	return tempFile{f}, err
}

// publish syncs the file and puts it in place of whatever is at path. The
// caller syncs the directory.
func (f tempFile) publish(path string) error {
	if dir, err := os.Stat(filepath.Dir(f.Name())); err == nil {
		_ = f.Chmod(dir.Mode() & 0o444) // some file systems have no modes
	}
	if err := errors.Join(f.Sync(), f.Close()); err != nil {
		return err
	}
	err := os.Rename(f.Name(), path)
	// The directory may be new, or `git gc` may just have removed it.
	for attempt := 0; err != nil && attempt < 3; attempt++ {
		if err = share.Dir(filepath.Dir(path)); err == nil {
			_ = os.Chmod(path, 0o644) // Windows does not replace a read-only file
			err = os.Rename(f.Name(), path)
		}
	}
	return err
}

// discard removes the file unless it was published.
func (f tempFile) discard() {
	_ = f.Close()
	_ = os.Remove(f.Name())
}
