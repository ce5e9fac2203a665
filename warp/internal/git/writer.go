package git

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/go-git/go-git/v5/plumbing"
	"golang.org/x/sync/errgroup"

	"github.com/warpschema/warpschema/warp/internal/share"
	"github.com/warpschema/warpschema/warp/storage"
)

// A writer's objects stay loose while they are within both limits. Each loose
// object costs two syncs; each pack slows every later reader a little.
const (
	maxLooseObjects = 32
	batchBytes      = 1 << 20
)

var errWriterEnded = errors.New("the object writer was already synced or discarded")

// staged is an object that is not on disk yet.
type staged struct {
	object
	hash storage.Hash
}

// batch holds staged objects and the memory that they lie in.
type batch struct {
	objects []staged
	arena   []byte
}

// writer fills one batch while another goroutine compresses the one before.
type writer struct {
	ctx  context.Context
	repo *Repository
	seen map[storage.Hash]struct{}
	err  error

	filling, flushing batch
	flush             errgroup.Group
	pack              *packWriter
}

// NewWriter implements storage.Repository.
func (r *Repository) NewWriter(ctx context.Context) (storage.Writer, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return &writer{ctx: ctx, repo: r, seen: map[storage.Hash]struct{}{}}, nil
}

func (w *writer) Blob(data []byte) (storage.Hash, error) {
	return w.add(object{plumbing.BlobObject, data})
}

func (w *writer) Tree(entries []storage.Entry) (storage.Hash, error) {
	data, err := encodeTree(entries)
	if err != nil {
		return storage.Hash{}, err
	}
	return w.add(object{plumbing.TreeObject, data})
}

func (w *writer) Commit(commit storage.Commit) (storage.Hash, error) {
	data, err := encodeCommit(commit)
	if err != nil {
		return storage.Hash{}, err
	}
	return w.add(object{plumbing.CommitObject, data})
}

func (w *writer) usable() error {
	if w.err != nil {
		return w.err
	}
	return w.ctx.Err()
}

func (w *writer) add(o object) (storage.Hash, error) {
	if err := w.usable(); err != nil {
		return storage.Hash{}, err
	}
	id := o.id()
	if _, ok := w.seen[id]; ok {
		return id, nil
	}
	w.seen[id] = struct{}{}
	b := &w.filling
	b.arena = append(b.arena, o.data...)
	o.data = b.arena[len(b.arena)-len(o.data):]
	b.objects = append(b.objects, staged{o, id})
	if len(b.arena) > batchBytes {
		if err := w.flushBatch(); err != nil {
			w.err = w.failure(err)
			return storage.Hash{}, w.err
		}
	}
	return id, nil
}

func (w *writer) failure(err error) error {
	return fmt.Errorf("write objects to %s: %w", w.repo.objects.dir, err)
}

func (w *writer) flushBatch() (err error) {
	if err := w.flush.Wait(); err != nil {
		return err
	}
	if w.pack == nil {
		if w.pack, err = newPackWriter(filepath.Join(w.repo.objects.dir, "pack")); err != nil {
			return err
		}
	}
	w.filling, w.flushing = batch{w.flushing.objects[:0], w.flushing.arena[:0]}, w.filling
	w.flush.Go(func() error { return w.pack.add(w.flushing.objects) })
	return nil
}

func (w *writer) Sync() error {
	defer w.Discard()
	if err := w.usable(); err != nil {
		return err
	}
	if err := w.persist(); err != nil {
		return w.failure(err)
	}
	return nil
}

func (w *writer) persist() error {
	dir := w.repo.objects.dir
	if w.pack == nil && len(w.filling.objects) <= maxLooseObjects {
		return writeLoose(dir, w.filling.objects)
	}
	if err := w.flushBatch(); err != nil {
		return err
	}
	if err := w.flush.Wait(); err != nil {
		return err
	}
	if err := w.pack.publish(w.repo.keepPack); err != nil {
		return err
	}
	removeDamagedLoose(dir, w.seen)
	w.repo.keepPatchesWhole()
	return nil
}

func (w *writer) Discard() {
	_ = w.flush.Wait() // its output is being thrown away
	if w.pack != nil {
		w.pack.file.discard()
	}
	w.pack, w.seen, w.filling, w.flushing, w.err = nil, nil, batch{}, batch{}, errWriterEnded
}

// keepPatchesWhole tells `git gc` not to seek deltas between patches: they make
// it many times slower, and the pack larger and slower to read. It is only a
// hint, so a failure to give it is ignored.
func (r *Repository) keepPatchesWhole() {
	path := filepath.Join(r.commonDir, "info", "attributes")
	text, _ := os.ReadFile(path)
	have, missing := strings.Split(strings.ReplaceAll(string(text), "\r", ""), "\n"), ""
	// From git-warp 17 on, a patch is in chunks that are named by their SHA-256.
	for _, name := range []string{"patch.cbor", strings.Repeat("[0-9a-f]", 8) + strings.Repeat("?", 56)} {
		if !slices.Contains(have, name+" -delta") {
			missing += name + " -delta\n"
		}
	}
	if missing == "" {
		return
	}
	if have[len(have)-1] != "" {
		missing = "\n" + missing
	}
	_ = share.Dir(filepath.Dir(path))
	if f, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o666); err == nil {
		_, _ = f.WriteString(missing)
		_ = f.Close()
		share.Mend(path)
	}
}
