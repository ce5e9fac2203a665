package warp

import (
	"context"
	"fmt"
	"maps"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/warpschema/warpschema/warp/internal/crdt"
	"github.com/warpschema/warpschema/warp/internal/wire"
	"github.com/warpschema/warpschema/warp/storage"
)

// chain is the patches under one ref, oldest first.
type chain struct {
	// name is a writer's id, or an overlay's ref.
	name    string
	overlay bool
	tip     storage.Hash
	entries []crdt.Entry
	// cached counts the entries that were taken from the cache's log.
	cached int
	// contained counts, for each epoch of a lens, the entries that its frontier contains.
	contained []int
}

// chainsAt walks every chain of a coordinate whose frontier is set, each as far
// back as the last of its known entries.
func (g *Graph) chainsAt(ctx context.Context, at Coordinate, known map[string][]crdt.Entry) ([]*chain, error) {
	var chains []*chain
	for _, writer := range slices.Sorted(maps.Keys(at.Frontier)) {
		chains = append(chains, &chain{name: writer, tip: at.Frontier[writer]})
	}
	for _, ref := range slices.Sorted(maps.Keys(at.Overlays)) {
		chains = append(chains, &chain{name: ref, tip: at.Overlays[ref], overlay: true})
	}
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	for _, c := range chains {
		group.Go(func() error { return g.walk(ctx, c, known[c.name]) })
	}
	return chains, group.Wait()
}

// walk follows first parents. Like git-warp, it ends at the first commit that is no patch.
func (g *Graph) walk(ctx context.Context, c *chain, known []crdt.Entry) error {
	var newestFirst []crdt.Entry
	for id := c.tip; !id.IsZero(); {
		if n := len(known); n > 0 && known[n-1].Commit == id {
			c.entries, c.cached = known, n
			break
		}
		commit, err := g.repo.Commit(ctx, id)
		if err != nil {
			return fmt.Errorf("reading the patches of writer %s: %w", c.name, err)
		}
		header, isPatch, err := wire.ParseMessage(commit.Message)
		if err != nil {
			return fmt.Errorf("patch %s of writer %s: %w", id.Short(), c.name, err)
		}
		if !isPatch {
			g.config.Logger.Warn("a commit on a writer's ref is not a patch, so git-warp reads nothing before it",
				"writer", c.name, "commit", id.Short())
			break
		}
		newestFirst = append(newestFirst, entryOf(id, header))
		if id = (storage.Hash{}); len(commit.Parents) > 0 {
			id = commit.Parents[0]
		}
	}
	for _, entry := range slices.Backward(newestFirst) {
		entry.Position = uint32(len(c.entries))
		c.entries = append(c.entries, entry)
	}
	return nil
}

func entryOf(commit storage.Hash, header wire.Header) crdt.Entry {
	entry := crdt.Entry{Commit: commit, Body: header.Body, Stamp: header.Stamp, Lamport: header.Lamport, Storage: header.Storage}
	if header.Settled {
		entry.Flags |= crdt.Settled
	}
	if header.Routine {
		entry.Flags |= crdt.Routine
	}
	if header.ClearsOld {
		entry.Flags |= crdt.ClearsOld
	}
	if header.Backfill {
		entry.Flags |= crdt.Backfill
	}
	return entry
}

// chainsIn sorts a log back into its chains.
func chainsIn(state *crdt.State) map[string][]crdt.Entry {
	byNumber := map[uint32][]crdt.Entry{}
	for _, entry := range state.Log.All() {
		byNumber[entry.Chain] = append(byNumber[entry.Chain], entry)
	}
	chains := make(map[string][]crdt.Entry, len(byNumber))
	for number, entries := range byNumber {
		slices.SortFunc(entries, func(a, b crdt.Entry) int { return int(a.Position) - int(b.Position) })
		chains[state.WriterName(number)] = entries
	}
	return chains
}
