package git

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/go-git/go-git/v5/plumbing"

	"github.com/warpschema/warpschema/warp/internal/share"
	"github.com/warpschema/warpschema/warp/storage"
)

// `git repack -ad` deletes a pack that no ref reaches, however new it is, unless a .keep
// file lies beside it (git-index-pack(1)). So each pack that we add has one until a ref
// names its objects.

// keepNote tells our .keep files from those of Git and of users.
const keepNote = "warpschema: kept until a ref names it\n"

// keepLifetime is when a .keep file counts as left behind, on systems without file locks.
const keepLifetime = 24 * time.Hour

// keep is a .keep file, which is claimed for as long as we live.
type keep struct {
	pack string // without the extension
	file *os.File
}

// keepPack must come before the pack appears. A pack that is kept already is left so.
func (r *Repository) keepPack(pack string) error {
	file, err := os.OpenFile(pack+".keep", os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if errors.Is(err, os.ErrExist) {
		return nil
	} else if err != nil {
		return err
	}
	claim(file)
	share.Mend(file.Name())
	r.mu.Lock()
	defer r.mu.Unlock()
	r.keeps = append(r.keeps, keep{pack, file})
	_, err = file.WriteString(keepNote)
	return err
}

func (k keep) release() {
	_ = k.file.Close()
	_ = os.Remove(k.file.Name()) // or else a later sweep does
}

// releaseKeeps lets go of the packs that these updates have made reachable.
func (r *Repository) releaseKeeps(updates []storage.RefUpdate) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.keeps = slices.DeleteFunc(r.keeps, func(k keep) bool {
		p, err := openPack(k.pack)
		if err != nil {
			return false
		}
		named := slices.ContainsFunc(updates, func(u storage.RefUpdate) bool { _, holds := p.find(u.New); return holds })
		if _ = p.close(); named {
			k.release()
		}
		return named
	})
}

// sweepKeeps removes the .keep files of processes that were killed.
func (r *Repository) sweepKeeps() {
	dir := filepath.Join(r.objects.dir, "pack")
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		if path := filepath.Join(dir, entry.Name()); strings.HasSuffix(path, ".keep") && isLeftBehind(path) {
			_ = os.Remove(path) // a later sweep tries again
		}
	}
}

func isLeftBehind(keep string) bool {
	if note, err := os.ReadFile(keep); err != nil || string(note) != keepNote {
		return false
	}
	file, err := os.Open(keep)
	if err != nil {
		return false
	}
	defer file.Close()
	info, err := file.Stat()
	return claim(file) || !hasFileLocks && err == nil && time.Since(info.ModTime()) > keepLifetime
}

// namesACommit is false for the updates of a lock, which is a blob.
func (r *Repository) namesACommit(updates []storage.RefUpdate) bool {
	return slices.ContainsFunc(updates, func(u storage.RefUpdate) bool {
		if u.New == u.Old || u.New.IsZero() {
			return false
		}
		o, err := r.objects.read(u.New, nil)
		return err == nil && o.kind == plumbing.CommitObject
	})
}
