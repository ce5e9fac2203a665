package applier

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/applier/internal/history"
	"github.com/warpschema/warpschema/applier/internal/lock"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/patch"
	"github.com/warpschema/warpschema/warp/storage"
)

// parked is the refs that PrepareUpgrade keeps outside the graph: those of the schema, and a copy
// of each writer's. Below the prefix they have the names that they had in the graph.
type parked struct {
	prefix  string
	targets map[string]storage.Hash
}

func (g *Graph) parkedOf(ctx context.Context, graph string) (p parked, err error) {
	// No graph's name holds "@", so no graph's refs lie among another's.
	p.prefix = "refs/warpschema/upgrade/" + graph + "/@v1/"
	p.targets, err = g.repo.Refs(ctx, p.prefix)
	return p, err
}

func (g *Graph) readParked(ctx context.Context) (h head, p parked, err error) {
	if h, err = g.readHead(ctx); err == nil {
		p, err = g.parkedOf(ctx, h.refs.Graph)
	}
	return h, p, err
}

func (p parked) head() storage.Hash { return p.targets[p.prefix+"schema/head"] }

func (p parked) tips() patch.Frontier {
	tips := patch.Frontier{}
	for name, tip := range p.targets {
		if writer, ok := strings.CutPrefix(name, p.prefix+"writers/"); ok {
			tips[writer] = tip
		}
	}
	return tips
}

// parking gives the transactions that copy the refs, and then delete the schema's from the graph.
func (p parked) parking(refs warp.Refs) [][]storage.RefUpdate {
	var copies, deletes, last []storage.RefUpdate
	for name, target := range refs.Targets {
		rest := strings.TrimPrefix(name, refs.Prefix())
		isOurs := warp.IsSchemaRef(rest) && name != lock.Ref(refs.Graph)
		if isOurs || strings.HasPrefix(rest, "writers/") {
			copies = append(copies, storage.RefUpdate{Name: p.prefix + rest, Old: p.targets[p.prefix+rest], New: target})
		}
		// While the head is there the graph is in use, and needs the others.
		if name == history.Ref(refs.Graph) {
			deletes = append(deletes, storage.RefUpdate{Name: name, Old: target})
		} else if isOurs {
			last = append(last, storage.RefUpdate{Name: name, Old: target})
		}
	}
	return [][]storage.RefUpdate{copies, deletes, last}
}

// unparking gives the updates that bring back the schema's refs, but for its head, and those
// that then delete the parked ones.
func (p parked) unparking(refs warp.Refs) (restores, deletes []storage.RefUpdate) {
	for name, target := range p.targets {
		rest := strings.TrimPrefix(name, p.prefix)
		if warp.IsSchemaRef(rest) && rest != "schema/head" && refs.Targets[refs.Prefix()+rest].IsZero() {
			restores = append(restores, storage.RefUpdate{Name: refs.Prefix() + rest, New: target})
		}
		deletes = append(deletes, storage.RefUpdate{Name: name, Old: target})
	}
	return restores, deletes
}

// unparked gives the head with the parked schema, unless the graph has that or a later one.
func (g *Graph) unparked(ctx context.Context, h head, p parked) (head, error) {
	has := func(chain history.Chain, commit storage.Hash) bool {
		return commit.IsZero() || slices.ContainsFunc(chain, func(v history.Version) bool { return v.Commit == commit })
	}
	if has(h.chain, p.head()) {
		return h, nil
	}
	chain, err := history.Read(ctx, g.repo, p.head())
	if err != nil {
		return h, err
	}
	if !has(chain, h.version().Commit) {
		return h, fmt.Errorf("%w: graph %q was given another schema while its own was set aside in %sschema/head; delete the ref of the one "+
			"that you do not want", ErrRefused, h.refs.Graph, p.prefix)
	}
	h.chain = chain
	h.catalog, err = h.version().Catalog(ctx, g.repo)
	return h, err
}

// checkUpgraded refuses a graph that is between PrepareUpgrade, or git-warp's migration, and FinishUpgrade.
func (g *Graph) checkUpgraded(ctx context.Context, h head) error {
	finish := g.scope().Schema("upgrade", "finish")
	unfinished := h.catalog != nil && h.refs.IsMarked() && h.version().Capabilities.Form != patch.Form19
	if h.catalog == nil {
		p, err := g.parkedOf(ctx, h.refs.Graph)
		if err != nil {
			return err
		}
		if unfinished = !p.head().IsZero(); unfinished && !h.refs.IsMarked() {
			return fmt.Errorf("the schema of graph %q is set aside for git-warp's migration to 19; run that, and then `%s`, "+
				"which also brings the schema back if you call the migration off%.0w", h.refs.Graph, finish, ErrUpgrading)
		}
	}
	if unfinished {
		return fmt.Errorf("graph %q was migrated to git-warp 19, which gave its patches new ids; run `%s` where the migration ran, "+
			"and then `%s` in each other clone%.0w", h.refs.Graph, finish, g.scope().Schema("sync"), ErrUpgrading)
	}
	return nil
}
