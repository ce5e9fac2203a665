package reliability

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/fxamacker/cbor/v2"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/storage"
)

// addChunkedPatch gives a new writer one patch, stored as git-warp 17 and 18 store them.
func (s store) addChunkedPatch() {
	t, ctx, repo := s.t, s.t.Context(), s.Raw().Repository()
	plain := s.write("newer", `[{"op":"addNode","id":"loose"}]`)
	commit, err := repo.Commit(ctx, plain)
	must(t, err)
	entries, err := repo.Tree(ctx, commit.Tree)
	must(t, err)
	blob := entries[0].ID
	body, err := repo.Blob(ctx, blob, nil)
	must(t, err)
	manifest, err := cbor.Marshal(map[string]any{"version": 1, "size": len(body), "chunks": []map[string]any{
		{"index": 0, "size": len(body), "digest": fmt.Sprintf("%x", sha256.Sum256(body)), "blob": blob.String()},
	}})
	must(t, err)

	w, err := repo.NewWriter(ctx)
	must(t, err)
	defer w.Discard()
	id, err := w.Blob(manifest)
	must(t, err)
	commit.Tree, err = w.Tree([]storage.Entry{{Name: "manifest.cbor", ID: id}})
	must(t, err)
	commit.Message = strings.TrimSpace(strings.Replace(commit.Message, blob.String(), commit.Tree.String(), 1)) +
		"\neg-storage-version: v17\neg-storage-schema: git-cas-cbor-patch-v1\n"
	chunked, err := w.Commit(commit)
	must(t, errors.Join(err, w.Sync()))
	must(t, repo.UpdateRefs(ctx, storage.RefUpdate{Name: "refs/warp/default/writers/newer", Old: plain, New: chunked}))
}

func TestWhatCouldNotBeFinishedOnAChunkedGraphIsNotBegun(t *testing.T) {
	s := newStore(t)
	s.addChunkedPatch()
	cutover := applier.CutoverOptions{Attest: []string{"client"}, AttestReaders: true, ApprovedBy: "Ada"}
	fenced := cutover
	fenced.Fence = true

	refs := s.git("for-each-ref")
	_, dropErr := s.Apply(t.Context(), compile(t, dropping), hard)
	_, fenceErr := s.Apply(t.Context(), nil, applier.Options{Cutover: &fenced})
	_, loadErr := load(t.Context(), s.Graph, intern)
	for _, err := range []error{dropErr, fenceErr, loadErr} {
		if !errors.Is(err, warp.ErrReadOnly) {
			t.Errorf("got %v", err)
		}
	}
	same(t, "the refs", s.git("for-each-ref"), refs)

	// A soft drop and a plain cutover append nothing, and the newer writer needs nobody to vouch for it.
	same(t, "the version", s.apply(dropping, applier.Options{Cutover: &cutover}).SchemaVersion, 2)
	if _, err := s.Cleanup(t.Context(), applier.CleanupOptions{Confirm: true}); !errors.Is(err, warp.ErrReadOnly) {
		t.Errorf("got %v", err)
	}
}
