package exchange

import (
	"context"

	"github.com/warpschema/warpschema/warp/storage"
)

// walker follows first parents from a tip.
type walker struct {
	at     storage.Hash
	passed []storage.Hash
	// depth says how many commits lie above each one reached. Past the root is the zero Hash.
	depth map[storage.Hash]int
}

// diverge gives the commits of each chain that the other lacks, newest first, and whether
// they share one. The two are walked in turn, so the cost is that of the difference.
func diverge(ctx context.Context, repo storage.Repository, a, b storage.Hash) (onlyA, onlyB []storage.Hash, share bool, err error) {
	left := &walker{at: a, depth: map[storage.Hash]int{a: 0}}
	right := &walker{at: b, depth: map[storage.Hash]int{b: 0}}
	for w, other := left, right; ; w, other = other, w {
		if !w.at.IsZero() && a != b {
			if err := w.step(ctx, repo); err != nil {
				return nil, nil, false, err
			}
		}
		if _, met := other.depth[w.at]; met {
			return left.passed[:left.depth[w.at]], right.passed[:right.depth[w.at]], !w.at.IsZero(), nil
		}
	}
}

func (w *walker) step(ctx context.Context, repo storage.Repository) error {
	commit, err := repo.Commit(ctx, w.at)
	if err != nil {
		return err
	}
	w.passed, w.at = append(w.passed, w.at), storage.Hash{}
	if len(commit.Parents) > 0 {
		w.at = commit.Parents[0]
	}
	w.depth[w.at] = len(w.passed)
	return nil
}
