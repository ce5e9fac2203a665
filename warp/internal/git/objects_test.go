package git

import (
	"bytes"
	"context"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/go-git/go-billy/v5/osfs"
	"github.com/go-git/go-git/v5/plumbing"
	"github.com/go-git/go-git/v5/plumbing/cache"
	"github.com/go-git/go-git/v5/storage/filesystem"
	"github.com/google/go-cmp/cmp"
	"golang.org/x/sync/errgroup"

	"github.com/warpschema/warpschema/warp/storage"
)

func writeBlob(t *testing.T, r *Repository, data []byte) storage.Hash {
	w := must(r.NewWriter(t.Context()))
	id := must(w.Blob(data))
	check(t, w.Sync())
	return id
}

func goGit(workDir string) *filesystem.Storage {
	return filesystem.NewStorageWithOptions(osfs.New(filepath.Join(workDir, ".git")), cache.NewObjectLRUDefault(), filesystem.Options{KeepDescriptors: true})
}

func noise(n int) []byte {
	data := make([]byte, n)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data)
	return data
}

func TestReadsAgreeWithGoGit(t *testing.T) {
	r := newRepo(t)
	publish(t, r, refA, 60)
	publish(t, r, refB, 3)
	for _, repack := range [][]string{
		{"version"},
		{"repack", "-adfq"},
		{"-c", "repack.useDeltaBaseOffset=false", "repack", "-adfq"},
	} {
		sh(t, r.workDir, repack...)
		count := 0
		oracle := goGit(r.workDir)
		all := must(oracle.IterEncodedObjects(plumbing.AnyObject))
		fresh := open(t, Config{Dir: r.workDir})
		check(t, all.ForEach(func(o plumbing.EncodedObject) error {
			count++
			got, err := fresh.read(t.Context(), storage.Hash(o.Hash()), o.Type(), nil)
			if want := must(io.ReadAll(must(o.Reader()))); !bytes.Equal(got, want) {
				t.Errorf("after %v, %s differs", repack, o.Hash())
			}
			return err
		}))
		check(t, oracle.Close())
		if count != 63*3 {
			t.Fatalf("compared %d objects", count)
		}
	}
}

func TestBlobsOfEverySize(t *testing.T) {
	r := newRepo(t)
	buf := make([]byte, 4096)
	for _, size := range []int{0, 1, 15, 16, 23, 24, 25, 4096, 70_000, trustedSize + 1} {
		data := noise(size)
		got := must(r.Blob(t.Context(), writeBlob(t, r, data), buf))
		if !bytes.Equal(got, data) || size > 0 && size <= len(buf) && &got[0] != &buf[0] {
			t.Errorf("a blob of %d bytes differs or missed the buffer", size)
		}
	}
	fsck(t, r)
}

func TestManyObjectsMakeOnePack(t *testing.T) {
	r := newRepo(t)
	attributes := filepath.Join(r.commonDir, "info", "attributes")
	overwrite(t, attributes, []byte("*.png binary"))
	publish(t, r, refA, 3000)
	if packs, loose := glob(r, "objects/pack/*"), glob(r, "objects/??"); len(packs) != 2 || len(loose) != 0 {
		t.Fatalf("packs %v, loose %v", packs, loose)
	}
	sh(t, r.workDir, "verify-pack", glob(r, "objects/pack/*.idx")[0])
	check(t, readChain(t, r, refA, 3000))
	publish(t, r, refB, 20)
	if got := string(must(os.ReadFile(attributes))); !strings.HasPrefix(got, "*.png binary\npatch.cbor -delta\n") || strings.Count(got, "\n") != 3 {
		t.Errorf("attributes are %q", got)
	}
	fsck(t, r)
}

func TestAnUnfinishedWriterLeavesNothing(t *testing.T) {
	r := newRepo(t)
	for _, size := range []int{10, 2 * batchBytes} {
		ctx, cancel := context.WithCancel(t.Context())
		discarded, cancelled := must(r.NewWriter(t.Context())), must(r.NewWriter(ctx))
		id := must(discarded.Blob(noise(size)))
		must(cancelled.Blob(noise(size)))
		discarded.Discard()
		cancel()
		wantError(t, discarded.Sync(), errWriterEnded)
		wantError(t, cancelled.Sync(), context.Canceled)
		_, err := r.Blob(t.Context(), id, nil)
		wantError(t, err, storage.ErrMissing, id.String())
	}
	if left := append(glob(r, "objects/*/*"), glob(r, "objects/tmp*")...); len(left) > 0 {
		t.Errorf("left %v", left)
	}
}

func TestCommitsAndTrees(t *testing.T) {
	r := newRepo(t)
	blob := writeBlob(t, r, nil)
	w := must(r.NewWriter(t.Context()))
	sub := must(w.Tree([]storage.Entry{{Name: "x", ID: blob}}))
	entries := []storage.Entry{{Name: "a.b", ID: blob}, {Name: "a", ID: sub, Dir: true}, {Name: "a0 é", ID: blob}}
	tree := must(w.Tree([]storage.Entry{entries[2], entries[1], entries[0]}))
	for _, name := range []string{"", "..", ".GIT", "a/b", "a\x00", "a.b"} {
		_, err := w.Tree([]storage.Entry{entries[0], {Name: name, ID: blob}})
		wantError(t, err, nil, "tree")
	}
	want := map[storage.Hash]storage.Commit{}
	for author, stored := range map[string]string{
		"": toolIdentity, "Ada": "Ada", "Ada <a@example.com>": "Ada <a@example.com>", "x>\nparent 1\n\n": "x parent 1",
	} {
		c := storage.Commit{Tree: tree, Message: "a\n\ntree b", Author: author, Time: time.Unix(1e9, 0)}
		id := must(w.Commit(c))
		c.Author = stored
		want[id] = c
	}
	check(t, w.Sync())
	fsck(t, r)
	if diff := cmp.Diff(entries, must(r.Tree(t.Context(), tree))); diff != "" {
		t.Error(diff)
	}
	for id, c := range want {
		if diff := cmp.Diff(c, must(r.Commit(t.Context(), id))); diff != "" {
			t.Error(diff)
		}
	}
	_, err := r.Commit(t.Context(), blob)
	wantError(t, err, storage.ErrDamaged, "is a blob")
}

func TestDamagedLooseObjectsAreNamedAndReplaced(t *testing.T) {
	r := newRepo(t)
	data := body("a", 0)
	id := writeBlob(t, r, data)
	path := loosePath(r.objects.dir, id)
	sound := must(os.ReadFile(path))
	other := must(os.ReadFile(loosePath(r.objects.dir, writeBlob(t, r, []byte("other")))))
	for _, content := range [][]byte{nil, other, sound[:len(sound)/2], sound[:len(sound)-1], []byte("text")} {
		overwrite(t, path, content)
		_, err := r.Blob(t.Context(), id, nil)
		wantError(t, err, storage.ErrDamaged, id.String(), "git fsck")
		writeBlob(t, r, data)
		must(r.Blob(t.Context(), id, nil))
	}
	overwrite(t, path, nil)
	chain(t, r, "a", 20)
	fsck(t, r)
}

func TestNoDamageToAPackGivesWrongData(t *testing.T) {
	r := newRepo(t)
	publish(t, r, refA, 3)
	sh(t, r.workDir, "repack", "-adfq")
	sound := map[storage.Hash]object{}
	for line := range strings.Lines(sh(t, r.workDir, "rev-list", "--objects", refA)) {
		id := must(storage.ParseHash(line[:40]))
		sound[id] = must(r.objects.read(id, nil))
	}
	p := r.objects.packs[0]
	copied := &pack{index: bytes.Clone(p.index), data: bytes.Clone(p.data), count: p.count}
	z, refused := new(inflater), 0
	for _, file := range [][]byte{copied.index, copied.data} {
		for i := range file {
			for _, flip := range []byte{0x01, 0xf0} {
				file[i] ^= flip
				store := objectStore{packs: []*pack{copied}}
				for id, want := range sound {
					if got, err := store.search(z, id, nil); err != nil {
						refused++
					} else if !bytes.Equal(got.data, want.data) {
						t.Fatalf("damage at %d changed %s", i, id)
					}
				}
				file[i] ^= flip
			}
		}
	}
	if refused < len(p.data) {
		t.Errorf("only %d reads were refused", refused)
	}
}

func TestATruncatedIndexIsDamage(t *testing.T) {
	r := newRepo(t)
	publish(t, r, refA, 20)
	index := glob(r, "objects/pack/*.idx")[0]
	overwrite(t, index, must(os.ReadFile(index))[:1500])
	wantError(t, readChain(t, r, refA, 20), storage.ErrDamaged, index)
}

func TestReadingWhileGitCollectsGarbage(t *testing.T) {
	r := newRepo(t)
	publish(t, r, refA, 10)
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	var readers errgroup.Group
	for i := range 4 {
		readers.Go(func() (err error) {
			for err == nil && ctx.Err() == nil {
				if i == 0 {
					fresh := must(Open(t.Context(), Config{Dir: r.workDir}))
					err = readChain(t, fresh, refA, 10)
					_ = fresh.Close()
				} else {
					err = readChain(t, r, refA, 10)
				}
			}
			return err
		})
	}
	for _, name := range []string{"b", "c", "d", "e"} {
		sh(t, r.workDir, "gc", "-q", "--prune=now")
		publish(t, r, prefix+name, 5)
		check(t, readChain(t, r, prefix+name, 5))
	}
	stop()
	check(t, readers.Wait())
}

func FuzzDecode(f *testing.F) {
	f.Add(must(encodeCommit(storage.Commit{Tree: storage.Hash{1}, Parents: []storage.Hash{{2}}})))
	f.Add(must(encodeTree([]storage.Entry{{Name: "a", ID: storage.Hash{1}}})))
	f.Fuzz(func(t *testing.T, data []byte) {
		if c, err := decodeCommit(data); err == nil && c.Tree.IsZero() {
			t.Error("a commit without a tree")
		}
		if entries, _ := decodeTree(data); len(entries)*hashSize > len(data) {
			t.Error("more entries than bytes")
		}
	})
}
