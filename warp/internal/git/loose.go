package git

import (
	"bytes"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"

	"github.com/go-git/go-git/v5/plumbing"
	"github.com/klauspost/compress/zlib"
	"golang.org/x/sync/errgroup"

	"github.com/warpschema/warpschema/warp/storage"
)

func loosePath(dir string, id storage.Hash) string {
	const separator = string(filepath.Separator)
	name := id.String()
	return dir + separator + name[:2] + separator + name[2:]
}

func (z *inflater) readLoose(path string, buf []byte) (object, error) {
	// O_NONBLOCK means nothing to a file, but spares Go four calls to set and clear it.
	f, err := os.OpenFile(path, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	if err != nil {
		return object{}, err
	}
	z.file.Reset()
	_, err = z.file.ReadFrom(f)
	_ = f.Close()
	if err != nil {
		return object{}, err
	}
	if z.file.Len() == 0 {
		return object{}, errors.New("the file is empty")
	}
	if err := z.start(z.file.Bytes()); err != nil {
		return object{}, err
	}
	// A short object ends within the header's buffer, and finish meets any error again.
	n, _ := io.ReadFull(z.stream, z.header[:])
	header, start, ended := bytes.Cut(z.header[:n], []byte{0})
	kindText, sizeText, _ := strings.Cut(string(header), " ")
	kind, kindErr := plumbing.ParseObjectType(kindText)
	size, sizeErr := strconv.ParseUint(sizeText, 10, 63)
	if !ended || kindErr != nil || sizeErr != nil {
		return object{}, errors.New("its header is unreadable")
	}
	data, err := z.finish(append(buf[:0], start...), size)
	return object{kind, data}, err
}

// writeLoose replaces any file that is there: it may be damaged, unsynced, or
// old enough for `git gc` to prune before a ref names it.
func writeLoose(dir string, objects []staged) error {
	if len(objects) == 0 {
		return nil
	}
	var (
		group errgroup.Group
		dirs  = []string{dir}
	)
	deflater := newDeflater()
	for _, o := range objects {
		// A bytes.Buffer never fails, so neither does the deflater.
		var file bytes.Buffer
		deflater.Reset(&file)
		_, _ = deflater.Write(o.appendHeader(nil))
		_, _ = deflater.Write(o.data)
		_ = deflater.Close()

		path := loosePath(dir, o.hash)
		dirs = append(dirs, filepath.Dir(path))
		group.Go(func() error {
			f, err := newTempFile(dir, "obj")
			if err != nil {
				return err
			}
			defer f.discard()
			if _, err := file.WriteTo(f); err != nil {
				return err
			}
			return f.publish(path)
		})
	}
	if err := group.Wait(); err != nil {
		return err
	}
	return syncPaths(dirs...)
}

func newDeflater() *zlib.Writer {
	w, _ := zlib.NewWriterLevel(nil, zlib.BestSpeed) // fails only on a bad level
	return w
}

// removeDamagedLoose clears the damaged loose copies of objects that a new pack holds.
func removeDamagedLoose(dir string, packed map[storage.Hash]struct{}) {
	var (
		listed [256]bool
		z      inflater
	)
	for id := range packed {
		if listed[id[0]] {
			continue
		}
		listed[id[0]] = true
		fan := filepath.Dir(loosePath(dir, id))
		entries, _ := os.ReadDir(fan)
		for _, entry := range entries {
			id, err := storage.ParseHash(filepath.Base(fan) + entry.Name())
			if _, ok := packed[id]; err != nil || !ok {
				continue
			}
			path := loosePath(dir, id)
			if o, err := z.readLoose(path, nil); verified(o, id, err) != nil {
				_ = os.Remove(path) // readers prefer the pack in any case
			}
		}
	}
}
