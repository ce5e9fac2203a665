package git

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/warpschema/warpschema/warp/storage"
)

var errWrongContent = errors.New("its content does not match its id")

// objectStore finds objects in a directory and its alternates. It maps packs
// instead of loading their indexes, so a small read costs little in a big store.
type objectStore struct {
	dir string
	// borrowed holds the alternates that the environment names.
	borrowed  []string
	inflaters sync.Pool
	bases     baseCache

	mu    sync.RWMutex // readers keep the packs mapped
	dirs  []string
	packs []*pack
	// incoming holds the directories of fetched objects that no ref names yet.
	incoming []string
	fault    error // why some pack or directory could not be used
	closed   bool
}

func (s *objectStore) read(id storage.Hash, buf []byte) (object, error) {
	z, ok := s.inflaters.Get().(*inflater)
	if !ok {
		z = new(inflater)
	}
	defer s.inflaters.Put(z)

	// The first read, a new pack and `git gc` all show as a miss. Git adds a pack
	// before it removes what that replaces, but a listing can straddle both.
	o, err := s.search(z, id, buf)
	for rescans := 0; err != nil && rescans < 3; rescans++ {
		s.rescan()
		o, err = s.search(z, id, buf)
	}
	return o, err
}

// search returns the first sound copy of an object.
func (s *objectStore) search(z *inflater, id storage.Hash, buf []byte) (object, error) {
	s.mu.RLock()
	defer s.mu.RUnlock()
	if s.closed {
		return object{}, os.ErrClosed
	}
	failure := s.fault
	for _, p := range s.packs {
		offset, ok := p.find(id)
		if !ok {
			continue
		}
		o, err := p.read(z, &s.bases, offset, buf)
		if err = verified(o, id, err); err == nil {
			return o, nil
		}
		failure = fmt.Errorf("%s.pack: %w", p.path, err)
	}
	for _, dir := range s.dirs {
		path := loosePath(dir, id)
		o, err := z.readLoose(path, buf)
		if err = verified(o, id, err); err == nil {
			return o, nil
		} else if !errors.Is(err, os.ErrNotExist) {
			failure = fmt.Errorf("%s: %w", path, err)
		}
	}
	if failure == nil {
		failure = storage.ErrMissing
	}
	return object{}, failure
}

func verified(o object, id storage.Hash, err error) error {
	if err == nil && o.id() != id {
		return errWrongContent
	}
	return err
}

// rescan maps the packs that have appeared and releases those that have gone.
func (s *objectStore) rescan() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed {
		return
	}
	gone := make(map[string]*pack, len(s.packs))
	for _, p := range s.packs {
		gone[p.path] = p
	}
	s.dirs, s.packs, s.fault = slices.Concat(s.incoming, withAlternates(nil, s.dir)), nil, nil
	for _, dir := range s.borrowed {
		s.dirs = withAlternates(s.dirs, dir)
	}
	note := func(err error) {
		if err != nil && !errors.Is(err, os.ErrNotExist) {
			s.fault = err
		}
	}
	for _, dir := range s.dirs {
		entries, err := os.ReadDir(filepath.Join(dir, "pack"))
		note(err)
		for _, entry := range entries {
			name, ok := strings.CutSuffix(entry.Name(), ".idx")
			if !ok || strings.HasPrefix(name, ".") {
				continue
			}
			path := filepath.Join(dir, "pack", name)
			p, known := gone[path]
			if known && p.current() {
				delete(gone, path)
			} else if p, err = openPack(path); err != nil {
				note(err)
				continue
			}
			s.packs = append(s.packs, p)
		}
	}
	for _, p := range gone {
		_ = p.close() // nothing was written, so nothing is lost
	}
}

func (s *objectStore) close() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	var err error
	for _, p := range s.packs {
		err = errors.Join(err, p.close())
	}
	for _, dir := range s.incoming {
		_ = os.RemoveAll(dir) // or else `git gc` does
	}
	s.packs, s.incoming, s.closed = nil, nil, true
	return err
}

// withAlternates appends dir and the object directories that it borrows from.
func withAlternates(dirs []string, dir string) []string {
	if slices.Contains(dirs, dir) {
		return dirs
	}
	dirs = append(dirs, dir)
	list, _ := os.ReadFile(filepath.Join(dir, "info", "alternates"))
	for line := range strings.Lines(string(list)) {
		line = strings.TrimRight(line, "\r\n")
		if line == "" || line[0] == '#' {
			continue
		}
		if unquoted, err := strconv.Unquote(line); line[0] == '"' && err == nil {
			line = unquoted
		}
		dirs = withAlternates(dirs, resolve(dir, line))
	}
	return dirs
}
