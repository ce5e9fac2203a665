package git

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/warpschema/warpschema/warp/storage"
)

// The tests here are of settings that Git documents, on this side and on a host's.

func noisyPatches(i int) []byte {
	data := make([]byte, 64<<10)
	must(rand.NewChaCha8([32]byte{byte(i)}).Read(data))
	return data
}

func TestAPartialCloneGetsABlobThatAnOldRevisionShares(t *testing.T) {
	origin := newRepo(t)
	code := publish(t, origin, "refs/heads/code", 3)
	w := must(origin.NewWriter(t.Context()))
	shared := must(w.Blob(body("refs/heads/code", 0)))
	version := must(w.Commit(storage.Commit{Tree: must(w.Tree([]storage.Entry{{Name: "s.pg", ID: shared}})), Message: "version\n"}))
	check(t, w.Sync())
	check(t, origin.UpdateRefs(t.Context(), update{Name: refA, New: version}))
	sh(t, origin.workDir, "config", "uploadpack.allowFilter", "true")
	sh(t, origin.workDir, "repack", "-adbq")
	for _, filter := range []string{"blob:none", "tree:0"} {
		for _, protocol := range []string{"0", "2"} {
			dir := tempDir(t)
			sh(t, dir, "clone", "-q", "--no-local", "--no-checkout", "--branch=code", "--filter="+filter, origin.workDir, ".")
			sh(t, dir, "config", "protocol.version", protocol)
			r := open(t, Config{Dir: dir})
			must(r.Commit(t.Context(), code))
			must(r.Fetch(t.Context(), "origin", prefix))
			if _, err := r.Blob(t.Context(), shared, nil); err != nil {
				t.Errorf("%s, protocol %s: %v", filter, protocol, err)
			}
		}
	}
}

func TestASecondFetchBringsOnlyWhatIsNew(t *testing.T) {
	for _, option := range []string{"--no-tags", "--filter=blob:none"} {
		origin, dir := newBare(t), tempDir(t)
		publish(t, origin, "refs/heads/code", 1)
		sh(t, origin.gitDir, "config", "uploadpack.allowFilter", "true")
		sh(t, dir, "clone", "-q", "--no-local", "--branch=code", option, origin.gitDir, ".")
		r, theirs, ours := open(t, Config{Dir: dir}), storage.Hash{}, storage.Hash{}
		// The first fetch is named by no ref when the second is made, and the second is when the third is.
		for patches := 8; patches <= 10; patches++ {
			tip := writeChain(t, origin, patches, noisyPatches)
			check(t, origin.UpdateRefs(t.Context(), update{Name: refA, Old: theirs, New: tip}))
			theirs = must(r.Fetch(t.Context(), "origin", prefix))[refA]
			if patches > 8 {
				check(t, r.UpdateRefs(t.Context(), update{Name: refA, Old: ours, New: tip}))
				r, ours = open(t, Config{Dir: dir}), tip
			}
		}
		var size int64
		for _, pack := range glob(r, "objects/pack/*.pack") {
			size += must(os.Stat(pack)).Size()
		}
		if size > 13*64<<10 {
			t.Errorf("%s: ten patches of 64 KiB came in %d bytes", option, size)
		}
		fsck(t, r)
	}
}

func TestAHostsLimitsHaveTheirOwnErrors(t *testing.T) {
	origin := newBare(t)
	sh(t, origin.gitDir, "config", "receive.advertiseAtomic", "false")
	sh(t, origin.gitDir, "config", "receive.maxInputSize", "100k")
	r := withOrigin(t, origin)
	small, large := chain(t, r, "x", 1), writeChain(t, r, 60, noisyPatches)
	wantError(t, r.Push(t.Context(), "origin", update{Name: refA, New: small}, update{Name: refB, New: small}), storage.ErrNotAtomic)
	wantError(t, r.Push(t.Context(), "origin", update{Name: refA, New: large}), storage.ErrTooLarge)
	wantRefs(t, origin, nil)
	check(t, r.Push(t.Context(), "origin", update{Name: refA, New: small}, update{Name: refB}))
}

func TestAPushOfManyRefsIsAllOrNothing(t *testing.T) {
	origin, source := newBare(t), newRepo(t)
	code := publish(t, source, "refs/heads/code", 3)
	sh(t, source.workDir, "push", "-q", origin.gitDir, "code")
	dir := tempDir(t)
	sh(t, dir, "clone", "-q", "--no-local", "--depth=1", "--branch=code", origin.gitDir, ".")
	r := open(t, Config{Dir: dir})
	one, two, other := chain(t, r, "x", 1), chain(t, r, "x", 2), chain(t, r, "y", 1)
	all := func(from, to storage.Hash) (updates []update) {
		for i := range maxLeases + 1 {
			updates = append(updates, update{Name: fmt.Sprint(prefix, "w", i), Old: from, New: to})
		}
		return updates
	}
	wantAll := func(want storage.Hash) {
		t.Helper()
		refs := map[string]storage.Hash{"refs/heads/code": code}
		for _, u := range all(want, want) {
			refs[u.Name] = want
		}
		wantRefs(t, origin, refs)
	}
	check(t, r.Push(t.Context(), "origin", all(storage.Hash{}, one)...))
	wantAll(one)
	lost := all(one, two)
	lost[7].Old = other
	wantError(t, r.Push(t.Context(), "origin", lost...), storage.ErrRefMoved, lost[7].Name)
	wantAll(one)
	check(t, r.Push(t.Context(), "origin", all(one, two)...))
	wantAll(two)
	check(t, r.Push(t.Context(), "origin", all(two, other)...))
	wantAll(other)
	if refs := must(r.Refs(t.Context(), prefix)); len(refs) > 0 {
		t.Errorf("the push made %v", refs)
	}
	if left := glob(r, "warpschema/transport-*"); len(left) > 0 {
		t.Errorf("left %v", left)
	}
}

func TestHooksInTheConfigurationDoNotRun(t *testing.T) {
	r := withOrigin(t, newBare(t))
	ran := filepath.Join(r.workDir, "ran")
	sh(t, r.workDir, "config", "hook.mine.command", "touch '"+ran+"'; :")
	for _, event := range []string{"reference-transaction", "pre-push"} {
		sh(t, r.workDir, "config", "--add", "hook.mine.event", event)
	}
	check(t, r.Push(t.Context(), "origin", update{Name: refA, New: publish(t, r, refA, 1)}))
	must(r.Fetch(t.Context(), "origin", prefix))
	if exists(ran) && !strings.HasPrefix(sh(t, r.workDir, "version"), "git version 2.54.") {
		t.Error("a hook ran")
	}
}

func TestDiscoveryObeysSafeBareRepository(t *testing.T) {
	bare, config := newBare(t), filepath.Join(tempDir(t), "config")
	overwrite(t, config, []byte("[safe]\nbareRepository = explicit\n"))
	t.Setenv("GIT_CONFIG_GLOBAL", config)
	_, err := Open(t.Context(), Config{Dir: bare.gitDir, Create: true})
	wantError(t, err, nil, "safe.bareRepository")
	publish(t, open(t, Config{Dir: bare.gitDir, Exact: true}), refA, 1)
}

func TestTheEnvironmentSaysWhereObjectsAre(t *testing.T) {
	origin, lender, dir, objects := newBare(t), newRepo(t), newRepo(t).workDir, tempDir(t)
	lent, fetched := chain(t, lender, refA, 2), publish(t, origin, prefix+"c", 2)
	t.Setenv("GIT_OBJECT_DIRECTORY", objects)
	t.Setenv("GIT_ALTERNATE_OBJECT_DIRECTORIES", lender.objects.dir)
	r := open(t, Config{Dir: dir})
	publish(t, r, refB, 2)
	must(r.Fetch(t.Context(), origin.gitDir, prefix))
	check(t, r.UpdateRefs(t.Context(), update{Name: refA, New: lent}, update{Name: prefix + "c", New: fetched}))
	for _, ref := range []string{refA, refB, prefix + "c"} {
		check(t, readChain(t, open(t, Config{Dir: dir}), ref, 2))
	}
	fsck(t, r)
	if found := append(glob(r, "objects/??"), glob(r, "objects/pack/*")...); len(found) > 0 {
		t.Errorf("wrote %v", found)
	}
}

func TestAPackIndexOfVersion1(t *testing.T) {
	r := newRepo(t)
	publish(t, r, refA, 40)
	sh(t, r.workDir, "-c", "pack.indexVersion=1", "repack", "-adq")
	index := glob(r, "objects/pack/*.idx")[0]
	data := must(os.ReadFile(index))
	if strings.HasPrefix(string(data), indexMagic) {
		t.Fatal("Git wrote version 2")
	}
	check(t, readChain(t, open(t, Config{Dir: r.workDir}), refA, 40))
	overwrite(t, index, data[:len(data)-1])
	_, err := openPack(strings.TrimSuffix(index, ".idx"))
	wantError(t, err, nil, "git index-pack")
}

func TestAStaleLockIsNamedInTheNewestRefFormat(t *testing.T) {
	dir, lock := tempDir(t), "reftable/tables.list.lock"
	if gitCommand(dir, "init", "-q", "--ref-format=reftable").Run() != nil { // before Git 2.45
		lock = refA + ".lock"
	}
	r := open(t, Config{Dir: dir, Exact: true, Create: true})
	tip, long := chain(t, r, "x", 1), time.Now().Add(-time.Hour)
	overwrite(t, r.refFile(lock), nil)
	check(t, os.Chtimes(r.refFile(lock), long, long))
	wantError(t, r.UpdateRefs(t.Context(), update{Name: refA, New: tip}), storage.ErrRefBusy, r.refFile(lock), "delete that file")
	check(t, os.Remove(r.refFile(lock)))
	check(t, r.UpdateRefs(t.Context(), update{Name: refA, New: tip}))
}

func TestAWriteLetsGitPackAsItsConfigurationSays(t *testing.T) {
	for name, c := range map[string]struct {
		config        string
		writes, packs bool
	}{
		"a write":          {"", true, true},
		"a read":           {"", false, false},
		"gc.auto":          {"gc.auto=0", true, false},
		"maintenance.auto": {"maintenance.auto=false", true, false},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			first := newRepo(t)
			tip := chain(t, first, refA, 1)
			sh(t, first.workDir, "update-ref", refA, tip.String())
			importing := gitCommand(first.workDir, "-c", "fastimport.unpackLimit=0", "-c", "core.fsync=none", "fast-import", "--quiet")
			var blobs strings.Builder
			for i := range manyPacks + 1 {
				fmt.Fprintf(&blobs, "blob\ndata 2\n%02d\ncheckpoint\n", i)
			}
			importing.Stdin = strings.NewReader(blobs.String())
			check(t, importing.Run())
			if key, value, ok := strings.Cut(c.config, "="); ok {
				sh(t, first.workDir, "config", key, value)
			}
			r := open(t, Config{Dir: first.workDir})
			check(t, readChain(t, r, refA, 1))
			if c.writes {
				publish(t, r, refB, 1)
			}
			check(t, r.Close())
			if packs := len(glob(r, "objects/pack/*.pack")); packs < manyPacks != c.packs {
				t.Errorf("there are %d packs", packs)
			}
			if rests := exists(filepath.Join(r.commonDir, "warpschema", "gc-tried")); rests != (c.config != "") {
				t.Errorf("it rests: %t", rests)
			}
		})
	}
}
