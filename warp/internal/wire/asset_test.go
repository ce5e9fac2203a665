package wire

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/fxamacker/cbor/v2"
	"github.com/go-git/go-git/v5/plumbing"

	"github.com/warpschema/warpschema/warp/internal/git"
	"github.com/warpschema/warpschema/warp/internal/warptest"
	"github.com/warpschema/warpschema/warp/patch"
	"github.com/warpschema/warpschema/warp/storage"
)

func openRepo(t testing.TB, dir string) (storage.Repository, storage.Writer) {
	t.Helper()
	repo, err := git.Open(t.Context(), git.Config{Dir: dir, Exact: true})
	if err != nil {
		t.Fatal(err)
	}
	w, err := repo.NewWriter(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { w.Discard(); repo.Close() })
	return repo, w
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// headAsFound gives what only says who wrote an asset.
func headAsFound(t *testing.T, dir string, asset storage.Hash) assetHead {
	var m struct {
		FormatVersion, Slug, Filename string
		Chunking                      *struct{}
	}
	if err := cbor.Unmarshal(warptest.GitInput(t, dir, nil, "cat-file", "blob", asset.String()+":manifest.cbor"), &m); err != nil {
		t.Fatal(err)
	}
	return assetHead{release: m.FormatVersion, slug: m.Slug, filename: m.Filename, cutByContent: m.Chunking != nil}
}

func TestCorpusCommitsAreRebuiltToTheSameIDs(t *testing.T) {
	for bundle, want := range map[string][2]int{"real-18": {3, 1}, "real-19": {16, 0}, "real-19-more": {102, 0}, "made-19": {4, 3}} {
		t.Run(bundle, func(t *testing.T) {
			ctx, dir := t.Context(), warptest.CorpusRepo(t, bundle)
			repo, _ := openRepo(t, dir)
			_, w := openRepo(t, warptest.NewRepo(t))
			ids, attachments := strings.Fields(warptest.Git(t, dir, "rev-list", "--glob=refs/warp/*/writers/*")), 0
			for _, id := range ids {
				commit := must(repo.Commit(ctx, must(storage.ParseHash(id))))
				found, _, err := ParseMessage(commit.Message)
				if err != nil {
					t.Fatal(err)
				}
				body := must(ReadBody(ctx, repo, found, nil))
				e, d := NewEncoder(Legacy, false).For(found.Storage), decode(t, body)
				for i := range d.Ops {
					e.Add(&d.Ops[i])
				}
				_, schema, attached := e.Finish(d.Writer, d.Lamport, d.Context)
				var contents []Content
				for _, asset := range attached {
					data := must(ReadContent(ctx, repo, asset))
					contents = append(contents, Content{ID: must(writeAsset(w, headAsFound(t, dir, asset), data)), Asset: true, Size: len(data)})
					attachments++
				}
				h, asFound := Header{Graph: found.Graph, Writer: d.Writer, Lamport: d.Lamport, Schema: schema, Storage: found.Storage}, headAsFound(t, dir, found.Body)
				head := h.assetHead()
				head.release, head.cutByContent = asFound.release, asFound.cutByContent
				// Our own commits differ in their committer alone.
				text := fmt.Sprintf("tree %s\n", must(h.store(w, head, body, contents)))
				for _, parent := range commit.Parents {
					text += fmt.Sprintf("parent %s\n", parent)
				}
				text += fmt.Sprintf("author %s %d +0000\ncommitter %[1]s %[2]d +0000\n\n%s", commit.Author, commit.Time.Unix(), h.Message())
				if rebuilt := plumbing.ComputeHash(plumbing.CommitObject, []byte(text)); rebuilt.String() != id {
					t.Errorf("%s is rebuilt as %s:\n%s", id, rebuilt, text)
				}
			}
			if got := [2]int{len(ids), attachments}; got != want {
				t.Errorf("commits and attachments: %v, want %v", got, want)
			}
		})
	}
}

func TestAnAssetOfSeveralChunksRoundTrips(t *testing.T) {
	dir := warptest.NewRepo(t)
	repo, w := openRepo(t, dir)
	twice := bytes.Repeat([]byte("a"), chunkSize)
	for data, entries := range map[string]int{"": 1, string(twice): 2, string(slices.Concat(twice, bytes.ToUpper(twice), twice, []byte("end"))): 4} {
		content := must(WriteContent(w, patch.Form19, "g/n", []byte(data)))
		if err := w.Sync(); err != nil {
			t.Fatal(err)
		}
		if got := must(ReadContent(t.Context(), repo, content.ID)); string(got) != data || len(must(repo.Tree(t.Context(), content.ID))) != entries {
			t.Errorf("%d bytes came back as %d, or not from a tree of %d", len(data), len(got), entries)
		}
		w = must(repo.NewWriter(t.Context()))
		defer w.Discard()
	}
	warptest.Git(t, dir, "fsck", "--strict")
}

func FuzzManifest(f *testing.F) {
	repo, w := openRepo(f, warptest.NewRepo(f))
	asset := must(WriteContent(w, patch.Form17, "g/n", []byte("some bytes")))
	if err := w.Sync(); err != nil {
		f.Fatal(err)
	}
	for _, entry := range must(repo.Tree(f.Context(), asset.ID)) {
		f.Add(must(repo.Blob(f.Context(), entry.ID, nil)))
		digest := fmt.Sprintf("%x", sha256.Sum256([]byte("some bytes")))
		f.Add(marshal(f, object{"size": 10, "chunks": []object{{"index": 0, "size": 10, "digest": digest, "blob": entry.ID.String()}}}))
		f.Add(marshal(f, object{"size": 10, "subManifests": []object{{"oid": entry.ID.String()}}}))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		m, err := parseManifest(data)
		if err != nil || m.joinParts(t.Context(), repo) != nil {
			return
		}
		body, err := m.join(t.Context(), repo, asset.ID, nil)
		if err == nil && uint64(len(body)) != m.Size {
			t.Errorf("%d bytes from a manifest of %d", len(body), m.Size)
		}
	})
}
