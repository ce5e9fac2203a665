// Package atomicfile replaces a file so that a reader sees the old content or the new, never a part.
package atomicfile

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// Write makes data the content of the named file.
func Write(name string, data []byte) error {
	f, err := Create(name)
	if err != nil {
		return err
	}
	defer f.Discard()
	if _, err := f.Write(data); err != nil {
		return err
	}
	return f.Publish()
}

// File is content that takes a name once it is whole. Call Discard when done with it.
type File struct {
	name string
	file *os.File
	// target is empty for a pipe or a device, which must not be renamed over.
	target string
}

// Create starts one. An existing file keeps its permissions, and a symbolic link stays one.
func Create(name string) (_ *File, err error) {
	f := &File{name: name}
	old, err := os.Stat(name)
	exists := err == nil
	if exists && !old.Mode().IsRegular() {
		f.file, err = os.OpenFile(name, os.O_WRONLY, 0)
		return f, f.explain(err)
	}
	resolved, _ := filepath.EvalSymlinks(name)
	f.target = cmp.Or(resolved, name)
	f.file, err = os.OpenFile(filepath.Join(filepath.Dir(f.target), ".schema-"+rand.Text()), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err == nil && exists {
		if err = f.file.Chmod(old.Mode().Perm()); err != nil {
			f.Discard()
		}
	}
	return f, f.explain(err)
}

func (f *File) explain(err error) error {
	if cause, ok := errors.AsType[*fs.PathError](err); ok {
		err = cause.Err // its path may be the temporary one
	}
	if err != nil {
		return fmt.Errorf("write %s: %w", f.name, err)
	}
	return nil
}

func (f *File) Write(data []byte) (int, error) {
	n, err := f.file.Write(data)
	return n, f.explain(err)
}

// Publish gives the content its name.
func (f *File) Publish() error {
	if f.target == "" {
		return f.explain(f.file.Close())
	}
	if err := cmp.Or(f.file.Sync(), f.file.Close()); err != nil {
		return f.explain(err)
	}
	return f.explain(os.Rename(f.file.Name(), f.target))
}

// Discard drops what was not published.
func (f *File) Discard() {
	if _ = f.file.Close(); f.target != "" {
		_ = os.Remove(f.file.Name())
	}
}
