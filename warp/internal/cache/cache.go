// Package cache keeps derived files inside the Git directory. Each is replaced
// whole, by a rename, so that commands need no lock to share them.
package cache

import (
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/warpschema/warpschema/warp/internal/column"
	"github.com/warpschema/warpschema/warp/internal/share"
)

// Format is the version of the cache's layout. A file of any other is rebuilt.
type Format int

const (
	currentFormat Format = 2
	partialSuffix        = ".partial"
	// abandonedAfter is the age at which a partial file must be that of a killed process.
	abandonedAfter = time.Hour
)

// Dir is the cache of one graph.
type Dir string

// For gives the cache of a graph, under the tool's own directory.
func For(home, graph string) Dir {
	return Dir(filepath.Join(home, "cache", url.PathEscape(graph)))
}

// Sub makes a directory for files of another layout.
func (d Dir) Sub(name string) (string, error) {
	path := filepath.Join(string(d), url.PathEscape(name))
	if err := os.MkdirAll(path, 0o777); err != nil {
		return "", err
	}
	return path, nil
}

// Open restores the fields that transfer names from a file.
func (d Dir) Open(name string, transfer func(*column.Archive)) (*column.File, error) {
	return column.Open(filepath.Join(string(d), name), versioned(transfer))
}

// Saved gives the time of a file, or zero if there is none.
func (d Dir) Saved(name string) time.Time {
	info, err := os.Stat(filepath.Join(string(d), name))
	if err != nil {
		return time.Time{}
	}
	return info.ModTime()
}

func versioned(transfer func(*column.Archive)) func(*column.Archive) {
	return func(a *column.Archive) {
		format := currentFormat
		if column.Number(a, &format); format != currentFormat {
			panic(column.ErrDamaged)
		}
		transfer(a)
	}
}

// Save replaces a file, and removes those whose names extend its own, which were
// derived from the old one. It does not sync: checksums catch a torn file.
func (d Dir) Save(name string, transfer func(*column.Archive)) error {
	if err := share.Dir(string(d)); err != nil {
		return err
	}
	// Release 0.1.0 made these by the umask alone.
	for _, dir := range []string{filepath.Dir(filepath.Dir(string(d))), filepath.Dir(string(d)), string(d)} {
		share.Mend(dir)
	}
	path := filepath.Join(string(d), name)
	partial := fmt.Sprintf("%s-%d-%d%s", path, os.Getpid(), time.Now().UnixNano(), partialSuffix)
	file, err := os.OpenFile(partial, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	defer os.Remove(partial)
	share.Mend(partial)
	err = column.Catch(func() error { return column.Write(file, versioned(transfer)) })
	if err = errors.Join(err, file.Close()); err != nil {
		return err
	}
	d.sweep(name + ".")
	return os.Rename(partial, path)
}

func (d Dir) sweep(derivedPrefix string) {
	for _, file := range d.files() {
		stale := strings.HasPrefix(file.Name(), derivedPrefix)
		if strings.HasSuffix(file.Name(), partialSuffix) {
			stale = time.Since(file.ModTime()) > abandonedAfter
		}
		if stale {
			_ = os.Remove(filepath.Join(string(d), file.Name())) // the next save tries again
		}
	}
}

func (d Dir) files() []fs.FileInfo {
	entries, _ := os.ReadDir(string(d)) // a cache that cannot be listed is an empty one
	var files []fs.FileInfo
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil {
			files = append(files, info)
		}
	}
	return files
}

// Size is the number of bytes in the cache.
func (d Dir) Size() (size int64) {
	for _, file := range d.files() {
		if file.IsDir() {
			size += Dir(filepath.Join(string(d), file.Name())).Size()
		} else {
			size += file.Size()
		}
	}
	return size
}

// Clear removes every file.
func (d Dir) Clear() error {
	if err := os.RemoveAll(string(d)); err != nil && d.hasFiles() {
		return d.stuck(err)
	}
	return nil
}

func (d Dir) hasFiles() bool {
	entries, err := os.ReadDir(string(d))
	return len(entries) > 0 || err != nil && !errors.Is(err, fs.ErrNotExist)
}

func (d Dir) stuck(cause error) error {
	return fmt.Errorf("the cache would keep the dropped data: %w; have its owner delete %s, which is safe", cause, d)
}

// CheckClears finds a cache that this user may not remove.
func (d Dir) CheckClears() error {
	if !d.hasFiles() {
		return nil
	}
	probe, err := os.CreateTemp(string(d), "*"+partialSuffix)
	if err != nil {
		return d.stuck(err)
	}
	return errors.Join(probe.Close(), os.Remove(probe.Name()))
}

// Damaged names the files that do not match their checksums.
func (d Dir) Damaged() (names []string) {
	for _, info := range d.files() {
		if info.IsDir() || strings.HasSuffix(info.Name(), partialSuffix) {
			continue
		}
		file, err := column.Open(filepath.Join(string(d), info.Name()), func(*column.Archive) {})
		if err == nil {
			err = errors.Join(column.Catch(func() error { file.Verify(); return nil }), file.Close())
		}
		if errors.Is(err, column.ErrDamaged) {
			names = append(names, info.Name())
		}
	}
	return names
}
