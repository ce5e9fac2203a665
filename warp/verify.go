package warp

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/warpschema/warpschema/warp/internal/crdt"
	"github.com/warpschema/warpschema/warp/internal/wire"
	"github.com/warpschema/warpschema/warp/storage"
)

// Damage is something in the store that is not as it must be.
type Damage struct {
	// Name is a ref, a patch or a file of the cache.
	Name    string `json:"name"`
	Problem string `json:"problem"`
}

// Readable says why the patches of a listing cannot be read from Git, if they cannot,
// which a warm cache would hide. Unlike VerifyPatches, it asks no more than a replay
// does, and stops at the first fault.
func (g *Graph) Readable(ctx context.Context, refs Refs) error {
	at := Coordinate{Frontier: refs.Writers()}
	chains, err := g.chainsAt(ctx, at, nil)
	if err != nil {
		return err
	}
	return g.eachBody(ctx, pendingIn(chains, at), func(pending, *body) error { return nil })
}

// VerifyPatches reads every patch of the writers' chains, and of those that the
// coordinates name, with the objects that it lists. It checks each object against
// its id and each commit's trailers against its body, and counts the patches.
func (g *Graph) VerifyPatches(ctx context.Context, refs Refs, also ...Coordinate) (patches int, damage []Damage, err error) {
	v := verifier{graph: g, seen: map[storage.Hash]bool{}}
	for _, at := range append([]Coordinate{{Frontier: refs.Writers()}}, also...) {
		for _, writer := range slices.Sorted(maps.Keys(at.Frontier)) {
			v.chain(ctx, "writer "+writer, at.Frontier[writer])
		}
		for _, ref := range slices.Sorted(maps.Keys(at.Overlays)) {
			v.chain(ctx, ref, at.Overlays[ref])
		}
	}
	if coverage := refs.Prefix() + coverageRef; !refs.Targets[coverage].IsZero() {
		_, err := g.repo.Commit(ctx, refs.Targets[coverage])
		v.note(coverage, err)
	}
	return v.patches, v.damage, context.Cause(ctx)
}

type verifier struct {
	graph   *Graph
	seen    map[storage.Hash]bool
	body    body
	patches int
	damage  []Damage
}

func (v *verifier) note(name string, problem error) {
	if problem != nil {
		v.damage = append(v.damage, Damage{name, problem.Error()})
	}
}

// chain goes on past a damaged patch, for as long as it can tell the one before.
func (v *verifier) chain(ctx context.Context, owner string, id storage.Hash) {
	for !id.IsZero() && !v.seen[id] && ctx.Err() == nil {
		v.seen[id] = true
		name := fmt.Sprintf("patch %s of %s", id, owner)
		commit, err := v.graph.repo.Commit(ctx, id)
		if err != nil {
			v.note(name, err)
			return
		}
		header, isPatch, err := wire.ParseMessage(commit.Message)
		if !isPatch {
			v.note(fmt.Sprintf("commit %s of %s", id, owner), errors.New("it is not a patch, so git-warp reads nothing before it"))
			return
		}
		if err == nil {
			err = v.patch(ctx, id, commit, header)
		}
		v.note(name, err)
		v.patches++
		v.graph.config.Progress("verifying patches", int64(v.patches), 0)
		if id = (storage.Hash{}); len(commit.Parents) > 0 {
			id = commit.Parents[0]
		}
	}
}

func (v *verifier) patch(ctx context.Context, id storage.Hash, commit storage.Commit, header wire.Header) error {
	b := &v.body
	if err := v.graph.readBody(ctx, entryOf(id, header), b); err != nil {
		return err
	}
	if b.Writer != header.Writer || b.Lamport != header.Lamport || b.Schema != header.Schema {
		return fmt.Errorf("its trailers say writer %q, lamport %d and schema %d, but its body says %.80q, %d and %d",
			header.Writer, header.Lamport, header.Schema, b.Writer, b.Lamport, b.Schema)
	}
	for i := range b.Ops {
		if !wire.IsCanonical(&b.Ops[i]) {
			return fmt.Errorf("op %d: %w", i, crdt.ErrNotCanonical)
		}
	}
	entries, err := v.graph.repo.Tree(ctx, commit.Tree)
	if err != nil {
		return err
	}
	listed, err := v.objects(ctx, entries, header.Body)
	if err == nil && !listed {
		return fmt.Errorf("its tree does not list its body %s, so `git gc` may delete that and `git push` will not send it", header.Body)
	}
	return err
}

// objects reads what a tree lists, to any depth, and reports whether the body is among it.
// That was read whole just now.
func (v *verifier) objects(ctx context.Context, entries []storage.Entry, body storage.Hash) (listed bool, err error) {
	for ; len(entries) > 0; entries = entries[1:] {
		entry := entries[0]
		if listed = listed || entry.ID == body; v.seen[entry.ID] && entry.Name != "index" || entry.ID == body && !entry.Dir {
			continue
		}
		var below []storage.Entry
		if entry.Dir {
			below, err = v.graph.repo.Tree(ctx, entry.ID)
		} else {
			v.body.raw, err = v.graph.repo.Blob(ctx, entry.ID, v.body.raw)
		}
		if err != nil {
			return false, fmt.Errorf("its entry %.80q: %w", entry.Name, err)
		}
		v.seen[entry.ID], entries = true, append(entries, below...)
	}
	return listed, nil
}
