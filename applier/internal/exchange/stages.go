package exchange

import (
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/applier/internal/history"
	"github.com/warpschema/warpschema/warp/storage"
)

// This file parts a push that a remote cannot take whole.

// Stages gives the remote's moves in an order that leaves it readable after each one. A version follows the
// patches that it was validated with, and comes before those that were written under it. Within a stage,
// the moves may be made in any order. It gives nil if no order is safe.
func (x *Exchange) Stages() (stages [][]storage.RefUpdate) {
	if x.Rewrites() {
		return nil
	}
	at, head := maps.Clone(x.theirs.Targets), history.Ref(x.ours.Graph)
	stage := func(targets map[string]storage.Hash) {
		var moves []storage.RefUpdate
		for _, name := range slices.Sorted(maps.Keys(targets)) {
			if at[name] != targets[name] {
				moves, at[name] = append(moves, storage.RefUpdate{Name: name, Old: at[name], New: targets[name]}), targets[name]
			}
		}
		if moves != nil {
			stages = append(stages, moves)
		}
	}
	first, last := map[string]storage.Hash{}, map[string]storage.Hash{}
	for _, move := range x.Out.Moves {
		if strings.HasPrefix(move.Name, x.ours.WriterRef("")) {
			last[move.Name] = move.New
		} else if move.Name != head {
			first[move.Name] = move.New
		}
	}
	stage(first)
	versions := x.Chain[len(x.Chain)-x.Out.Versions:]
	for i, version := range versions {
		validated := map[string]storage.Hash{}
		for writer, tip := range version.Frontier {
			if x.Out.Patches[tip] != "" {
				validated[x.ours.WriterRef(writer)] = tip
			}
		}
		// Versions that were published together stay so.
		if stage(validated); i == len(versions)-1 || !maps.Equal(version.Frontier, versions[i+1].Frontier) {
			stage(map[string]storage.Hash{head: version.Commit})
		}
	}
	stage(last)
	return stages
}

// Halves parts some moves of one stage in two, or gives nil if they are one commit.
func Halves(ctx context.Context, repo storage.Repository, moves []storage.RefUpdate) ([][]storage.RefUpdate, error) {
	if half := len(moves) / 2; half > 0 {
		return [][]storage.RefUpdate{moves[:half], moves[half:]}, nil
	}
	move := moves[0]
	if !strings.Contains(move.Name, "/writers/") {
		return nil, nil
	}
	commits, _, _, err := diverge(ctx, repo, move.New, move.Old)
	if err != nil || len(commits) < 2 {
		return nil, err
	}
	middle := commits[len(commits)/2]
	return [][]storage.RefUpdate{{{Name: move.Name, Old: move.Old, New: middle}}, {{Name: move.Name, Old: middle, New: move.New}}}, nil
}
