package warp

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/warp/storage"
)

// Fetch lists the graph's refs on a remote and brings their objects. It moves no ref.
// A clone starts with none of a graph's refs, so if no graph was named and the
// repository holds none, the remote's refs choose it.
func (g *Graph) Fetch(ctx context.Context, remote string) (Refs, error) {
	prefix, err := g.prefixToFetch(ctx)
	if err != nil {
		return Refs{}, err
	}
	targets, err := g.repo.Fetch(ctx, remote, prefix)
	if err != nil {
		return Refs{}, err
	}
	if prefix == refRoot {
		if err := g.takeName(targets); err != nil {
			return Refs{}, fmt.Errorf("on the remote: %w", err)
		}
	} else if g.config.Graph == "" && len(targets) == 0 {
		if err := g.checkNoOtherGraph(ctx, remote); err != nil {
			return Refs{}, err
		}
	}
	refs := Refs{Targets: targets}
	if refs.Graph, err = g.Name(ctx); err != nil {
		return Refs{}, err
	}
	maps.DeleteFunc(targets, func(name string, _ storage.Hash) bool { return !strings.HasPrefix(name, refs.Prefix()) })
	if err := refs.checkMarker(); err != nil {
		return Refs{}, fmt.Errorf("on the remote: %w", err)
	}
	return refs, nil
}

func (g *Graph) prefixToFetch(ctx context.Context) (string, error) {
	if g.config.Graph != "" {
		return Refs{Graph: g.config.Graph}.Prefix(), nil
	}
	local, err := g.repo.Refs(ctx, refRoot)
	if err != nil || len(local) == 0 {
		return refRoot, err
	}
	name, err := g.settleName(local)
	return Refs{Graph: name}.Prefix(), err
}

// checkNoOtherGraph keeps a graph that was begun by mistake in a plain clone from
// joining the real one on the remote, where it would change what no name means.
func (g *Graph) checkNoOtherGraph(ctx context.Context, remote string) error {
	name, err := g.Name(ctx)
	if err != nil {
		return err
	}
	names, err := g.RemoteGraphs(ctx, remote)
	if err != nil {
		return err
	}
	if len(names) > 0 && !slices.Contains(names, name) {
		return fmt.Errorf("this clone's graph is %q, but the remote holds only %s: say which you mean with --graph", name, strings.Join(names, ", "))
	}
	return nil
}

// RemoteGraphs gives the names of all the graphs on a remote, in order.
func (g *Graph) RemoteGraphs(ctx context.Context, remote string) ([]string, error) {
	refs, err := g.repo.Fetch(ctx, remote, refRoot)
	return graphsIn(refs), err
}

func (g *Graph) takeName(remote map[string]storage.Hash) error {
	name, err := chooseGraph(remote)
	if err == nil {
		err = checkGraphName(name)
	}
	if err != nil {
		return err
	}
	g.mu.Lock()
	defer g.mu.Unlock()
	g.name = name
	return nil
}

// Remotes gives the names of the repository's remotes.
func (g *Graph) Remotes(ctx context.Context) ([]string, error) { return g.git.Remotes(ctx) }

// Mirrors gives the push URLs of a remote that storage.Repository.Push leaves out.
func (g *Graph) Mirrors(ctx context.Context, remote string) ([]string, error) {
	return g.git.Mirrors(ctx, remote)
}
