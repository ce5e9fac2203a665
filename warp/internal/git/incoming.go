package git

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/warp/internal/share"
	"github.com/warpschema/warpschema/warp/storage"
)

// A fetch moves no ref, so Git would take what it brings for garbage. Like receive-pack,
// we have it write to a directory of its own, which joins the repository just before a
// ref moves. So a plan or a refused sync also leaves none of the remote's data behind.

// incomingPrefix is one that `git gc` clears away after a kill.
const incomingPrefix = "tmp_objdir-warpschema-"

// seeIncoming lets a command read all that was fetched.
func (r *Repository) seeIncoming(cmd *exec.Cmd, more ...string) {
	var quoted []string
	for _, dir := range slices.Concat(r.objects.incomingDirs(), r.borrowed, more) {
		quoted = append(quoted, quotedPath(dir))
	}
	if len(quoted) > 0 {
		cmd.Env = append(cmd.Env, "GIT_ALTERNATE_OBJECT_DIRECTORIES="+strings.Join(quoted, string(os.PathListSeparator)))
	}
}

func quotedPath(path string) string {
	return `"` + strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\n", `\n`).Replace(path) + `"`
}

// writeIncoming sends a command's new objects to a directory of their own. Call the
// function that it returns once the command has ended.
func (r *Repository) writeIncoming(cmd *exec.Cmd) (ended func(succeeded bool)) {
	dir, err := os.MkdirTemp(r.objects.dir, incomingPrefix)
	if err != nil {
		return func(bool) {} // a read-only store can still learn that there is nothing to fetch
	}
	r.seeIncoming(cmd, r.objects.dir)
	cmd.Env = append(cmd.Env, "GIT_OBJECT_DIRECTORY="+dir)
	return func(succeeded bool) {
		if files, _ := filesIn(dir); succeeded && len(files) > 0 {
			r.objects.addIncoming(dir)
		} else {
			_ = os.RemoveAll(dir)
		}
	}
}

// filesIn lists a directory's files by relative path, with pack indexes last, because
// readers find a pack by its index.
func filesIn(dir string) (files []string, err error) {
	err = fs.WalkDir(os.DirFS(dir), ".", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			files = append(files, filepath.FromSlash(path))
		}
		return err
	})
	rank := func(file string) int { return slices.Index([]string{".pack", ".idx"}, filepath.Ext(file)) }
	slices.SortStableFunc(files, func(a, b string) int { return cmp.Compare(rank(a), rank(b)) })
	return files, err
}

// admitIncoming moves all that was fetched into the repository, if the updates may need it.
func (r *Repository) admitIncoming(updates []storage.RefUpdate) error {
	if len(r.objects.incomingDirs()) == 0 || !r.namesACommit(updates) {
		return nil
	}
	r.admitting.Lock()
	defer r.admitting.Unlock()
	for _, dir := range r.objects.incomingDirs() {
		err := r.admit(dir)
		if err == nil || errors.Is(err, fs.ErrNotExist) {
			r.objects.dropIncoming(dir)
		}
		if err != nil {
			return fmt.Errorf("keep the fetched objects: %w", err)
		}
	}
	return nil
}

func (r *Repository) admit(dir string) error {
	files, err := filesIn(dir)
	if err != nil {
		return err
	}
	r.objects.unmap(dir) // Windows does not move a mapped file
	changed := []string{r.objects.dir}
	for _, file := range files {
		target := filepath.Join(r.objects.dir, file)
		if filepath.Ext(file) == ".keep" {
			continue
		}
		if err := share.Dir(filepath.Dir(target)); err != nil {
			return err
		}
		if pack, ok := strings.CutSuffix(target, ".pack"); ok {
			if err := r.keepPack(pack); err != nil {
				return err
			}
		}
		if err := os.Rename(filepath.Join(dir, file), target); err != nil && !exists(target) {
			return err
		}
		changed = append(changed, filepath.Dir(target))
	}
	slices.Sort(changed)
	return syncPaths(slices.Compact(changed)...)
}

func (s *objectStore) incomingDirs() []string {
	s.mu.RLock()
	defer s.mu.RUnlock()
	return slices.Clone(s.incoming)
}

func (s *objectStore) addIncoming(dir string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.incoming = append(s.incoming, dir)
}

func (s *objectStore) dropIncoming(dir string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.incoming = slices.DeleteFunc(s.incoming, func(other string) bool { return other == dir })
	_ = os.RemoveAll(dir) // or else `git gc` does
}

// unmap releases the packs of one directory. A read that misses them maps them again.
func (s *objectStore) unmap(dir string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.packs = slices.DeleteFunc(s.packs, func(p *pack) bool {
		inside := filepath.Dir(filepath.Dir(p.path)) == dir
		if inside {
			_ = p.close() // nothing was written, so nothing is lost
		}
		return inside
	})
}
