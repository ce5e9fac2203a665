package git

import (
	"fmt"
	"io"
	"os"
	"testing"

	"github.com/go-git/go-git/v5/plumbing"
	gogit "github.com/go-git/go-git/v5/plumbing/object"

	"github.com/warpschema/warpschema/warp/storage"
)

func patchOfSize(size int) func(int) []byte {
	return func(i int) []byte {
		var data []byte
		for n := i * size; len(data) < size; n += 7 {
			data = fmt.Appendf(data, "dtypegPropSetdnodeuser:%dckeyeemailevalue%d@example.com", n, n*n%9973)
		}
		return data
	}
}

func BenchmarkReadChain(b *testing.B) {
	for _, shape := range []struct {
		name    string
		n, size int
	}{{"big", 50, 600_000}, {"tiny", 2000, 600}} {
		r := newRepo(b)
		tip := writeChain(b, r, shape.n, patchOfSize(shape.size))
		check(b, r.UpdateRefs(b.Context(), update{Name: refA, New: tip}))
		loose := newRepo(b)
		unpack := gitCommand(loose.workDir, "unpack-objects", "-q")
		unpack.Stdin = must(os.Open(glob(r, "objects/pack/*.pack")[0]))
		check(b, unpack.Run())
		sh(b, r.workDir, "repack", "-adfq")

		for layout, dir := range map[string]string{"loose": loose.workDir, "packed": r.workDir} {
			b.Run(shape.name+"/"+layout, func(b *testing.B) {
				for b.Loop() {
					r := open(b, Config{Dir: dir})
					var buf []byte
					for next := []storage.Hash{tip}; len(next) > 0; {
						c := must(r.Commit(b.Context(), next[0]))
						buf, next = must(r.Blob(b.Context(), patchOf(c.Message), buf)), c.Parents
					}
				}
			})
			b.Run(shape.name+"/"+layout+"/go-git", func(b *testing.B) {
				for b.Loop() {
					r := goGit(dir)
					for next := []plumbing.Hash{plumbing.Hash(tip)}; len(next) > 0; next = next[1:] {
						c := must(gogit.GetCommit(r, next[0]))
						must(io.Copy(io.Discard, must(must(gogit.GetBlob(r, plumbing.Hash(patchOf(c.Message)))).Reader())))
						next = append(next, c.ParentHashes...)
					}
				}
			})
		}
	}
}

func patchOf(message string) storage.Hash {
	id, _ := between(message, "eg-patch-oid: ", "\n")
	return must(storage.ParseHash(id))
}

func BenchmarkWriteChain(b *testing.B) {
	for _, n := range []int{1, 20_000} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			r := newRepo(b)
			for b.Loop() {
				writeChain(b, r, n, patchOfSize(600))
			}
		})
	}
}

func BenchmarkRefs(b *testing.B) {
	r := newRepo(b)
	from, to := publish(b, r, refA, 1), chain(b, r, "y", 1)
	b.Run("open and list", func(b *testing.B) {
		for b.Loop() {
			must(open(b, Config{Dir: r.workDir}).Refs(b.Context(), prefix))
		}
	})
	b.Run("update", func(b *testing.B) {
		for b.Loop() {
			check(b, r.UpdateRefs(b.Context(), update{Name: refA, Old: from, New: to}))
			from, to = to, from
		}
	})
}
