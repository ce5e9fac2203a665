// Package stage builds the content of a new or empty directory out of sight, so that it
// appears whole or not at all.
package stage

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/gofrs/flock"
)

// ErrInUse means that the directory holds something.
var ErrInUse = errors.New("is in use")

const (
	prefix   = ".schema-partial-"
	lockName = "lock"
)

// Stage is a directory that is being filled.
type Stage struct {
	// Dir is where to write. It exists.
	Dir string

	final, scratch string
	// inside says that the final directory exists. It is kept: it may be private, a link or a mount point.
	inside bool
	lock   *flock.Flock
}

// New starts to fill a directory, and removes what a killed process left there or beside it.
func New(final string) (*Stage, error) {
	s := &Stage{final: filepath.Clean(final)}
	sweep(s.final)
	entries, err := os.ReadDir(s.final)
	s.inside = !errors.Is(err, fs.ErrNotExist)
	if len(entries) > 0 || err != nil && s.inside {
		return nil, errors.Join(fmt.Errorf("%s %w", final, ErrInUse), err)
	}
	parent := s.final
	if !s.inside {
		parent = filepath.Dir(s.final)
		sweep(parent)
	}
	s.scratch = filepath.Join(parent, prefix+rand.Text())
	s.Dir, s.lock = filepath.Join(s.scratch, "content"), flock.New(filepath.Join(s.scratch, lockName))
	if err := os.MkdirAll(s.scratch, 0o777); err != nil {
		return nil, err
	}
	// Where there are no file locks, sweep can take none either.
	_ = s.lock.Lock()
	if err := os.Mkdir(s.Dir, 0o777); err != nil {
		s.Discard()
		return nil, err
	}
	return s, nil
}

func sweep(dir string) {
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		if !entry.IsDir() || !strings.HasPrefix(entry.Name(), prefix) {
			continue
		}
		scratch := filepath.Join(dir, entry.Name())
		lock := flock.New(filepath.Join(scratch, lockName))
		if abandoned, _ := lock.TryLock(); abandoned {
			_ = lock.Unlock()
			_ = os.RemoveAll(scratch)
		}
	}
}

// Publish moves the content into place, and makes that durable.
func (s *Stage) Publish() error {
	if !s.inside {
		if err := os.Rename(s.Dir, s.final); err != nil {
			return err
		}
		return s.sync(filepath.Dir(s.final))
	}
	entries, err := os.ReadDir(s.Dir)
	for _, entry := range entries {
		err = errors.Join(err, os.Rename(filepath.Join(s.Dir, entry.Name()), filepath.Join(s.final, entry.Name())))
	}
	if err != nil {
		return err
	}
	return s.sync(s.final)
}

func (s *Stage) sync(dir string) error {
	if runtime.GOOS == "windows" {
		return nil // it cannot sync a directory
	}
	f, err := os.Open(dir)
	if err == nil {
		err = errors.Join(f.Sync(), f.Close())
	}
	if err != nil {
		return fmt.Errorf("%s is complete, but may not be on disk yet: %w", s.final, err)
	}
	return nil
}

// Discard removes whatever was not published.
func (s *Stage) Discard() {
	_ = s.lock.Unlock()
	_ = os.RemoveAll(s.scratch)
}
