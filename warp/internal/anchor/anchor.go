// Package anchor writes git-warp's anchors: commits with no content, whose parents
// stay safe from Git's garbage collection for as long as a ref names the anchor.
package anchor

import (
	"context"
	"maps"
	"slices"

	"github.com/warpschema/warpschema/warp/patch"
	"github.com/warpschema/warpschema/warp/storage"
)

// Parents lists the distinct tips of a frontier, by writer.
func Parents(frontier patch.Frontier) (tips []storage.Hash) {
	seen := map[storage.Hash]bool{{}: true}
	for _, writer := range slices.Sorted(maps.Keys(frontier)) {
		if tip := frontier[writer]; !seen[tip] {
			seen[tip], tips = true, append(tips, tip)
		}
	}
	return tips
}

// Write stores the anchor of a frontier, durably.
func Write(ctx context.Context, repo storage.Repository, graph string, frontier patch.Frontier) (id storage.Hash, err error) {
	objects, err := repo.NewWriter(ctx)
	if err != nil {
		return id, err
	}
	defer objects.Discard()
	commit := storage.Commit{Parents: Parents(frontier), Message: "warp:anchor\n\neg-kind: anchor\neg-graph: " + graph + "\neg-schema: 2\n"}
	if commit.Tree, err = objects.Tree(nil); err != nil {
		return id, err
	}
	if id, err = objects.Commit(commit); err != nil {
		return id, err
	}
	return id, objects.Sync()
}
