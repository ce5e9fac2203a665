package warp

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/warp/internal/wire"
	"github.com/warpschema/warpschema/warp/patch"
	"github.com/warpschema/warpschema/warp/storage"
)

// MarkerRef is the ref that git-warp 19 puts beside a graph.
func (r Refs) MarkerRef() string { return r.Prefix() + wire.MarkerName }

// IsMarked reports whether the graph has that ref, and so is in patch.Form19.
func (r Refs) IsMarked() bool { return !r.Targets[r.MarkerRef()].IsZero() }

func (r Refs) checkMarker() error {
	if r.IsMarked() && r.Targets[r.MarkerRef()] != wire.MarkerID {
		return fmt.Errorf("%w: %s names %s, which is not the marker of git-warp 19 and 20; a later client wrote it, so upgrade warpschema",
			ErrUnsupported, r.MarkerRef(), r.Targets[r.MarkerRef()].Short())
	}
	return nil
}

// Form gives the storage form that a graph shows. One that no client has written shows the blob form.
func (g *Graph) Form(ctx context.Context, refs Refs) (patch.Form, error) {
	if refs.IsMarked() {
		return patch.Form19, nil
	}
	form, tips := patch.FormBlob, refs.Writers()
	// No client appends to a chain in a later form than its own, so the tips tell.
	for _, writer := range slices.Sorted(maps.Keys(tips)) {
		commit, err := g.repo.Commit(ctx, tips[writer])
		if err != nil {
			return 0, fmt.Errorf("reading the last patch of writer %s: %w", writer, err)
		}
		header, _, err := wire.ParseMessage(commit.Message)
		if err != nil {
			return 0, fmt.Errorf("patch %s of writer %s: %w", tips[writer].Short(), writer, err)
		}
		if form = max(form, header.Storage); form == patch.Form19 {
			return 0, g.noMarker(refs, writer, tips[writer])
		}
	}
	// A checkpoint that cannot be read is no sign, and nothing else needs it.
	checkpoint, _ := g.repo.Commit(ctx, refs.Targets[refs.Prefix()+checkpointRef])
	if !refs.Targets[refs.Prefix()+stateCacheRef].IsZero() || wire.IsLaterCheckpoint(checkpoint.Message) {
		form = patch.Form17
	}
	return form, nil
}

func (g *Graph) noMarker(refs Refs, writer string, commit storage.Hash) error {
	return fmt.Errorf("patch %s of writer %s is in the form of git-warp 19, but %s is missing, and that client needs it too; run `%s` to fetch it",
		commit.Short(), writer, refs.MarkerRef(), g.Scope().Schema("sync"))
}

func (g *Graph) checkMarked(refs Refs, chains []*chain) error {
	for _, c := range chains {
		if n := len(c.entries); n > 0 && c.entries[n-1].Storage == patch.Form19 && !refs.IsMarked() {
			return g.noMarker(refs, c.name, c.tip)
		}
	}
	return nil
}

// RepairNote says what git-warp 19 needs once another program has written to a graph.
func RepairNote(graph string) string {
	return fmt.Sprintf("git-warp 19 reads from a checkpoint; for it to see these writes, run `%s`",
		diag.Command{"git", "warp", "repair"}.Flag("--lane", graph).Flag("--action", "materialization"))
}

const stateCacheRef = "state-cache"

// DropStateCache deletes the snapshots of values that git-warp 18 keeps, and rebuilds by itself.
func (g *Graph) DropStateCache(ctx context.Context, refs Refs) error {
	name := refs.Prefix() + stateCacheRef
	if refs.Targets[name].IsZero() {
		return nil
	}
	return g.repo.UpdateRefs(ctx, storage.RefUpdate{Name: name, Old: refs.Targets[name]})
}

// ClientCopies lists the other places where git-warp's clients keep a graph's values: refs, or
// prefixes of refs. A client needs each of them, or shares it between graphs.
func (g *Graph) ClientCopies(ctx context.Context, refs Refs) ([]string, error) {
	all, err := g.repo.Refs(ctx, "refs/cas/")
	if err != nil {
		return nil, err
	}
	maps.Copy(all, refs.Targets)
	names := slices.Collect(maps.Keys(all))
	return slices.DeleteFunc([]string{
		refs.Prefix() + "checkpoints/", refs.Prefix() + "seek-cache", refs.Prefix() + "recovery/",
		"refs/cas/caches/git-warp/", "refs/cas/cache-acquisitions/", "refs/cas/workspaces/",
	}, func(place string) bool {
		return !slices.ContainsFunc(names, func(name string) bool { return strings.HasPrefix(name, place) })
	}), nil
}
