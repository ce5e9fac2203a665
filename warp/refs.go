package warp

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/warp/internal/wire"
	"github.com/warpschema/warpschema/warp/patch"
	"github.com/warpschema/warpschema/warp/storage"
)

const (
	refRoot      = "refs/warp/"
	defaultGraph = "default"
)

// Refs is one listing of a graph's refs.
type Refs struct {
	Graph string
	// Targets is keyed by full ref name.
	Targets map[string]storage.Hash
	// Trailers gives patches back what git-warp's migration to 19 took from them, by writer.
	Trailers map[string][]Trailers
}

// Trailers are those of this tool on some patches that follow one another in a chain.
type Trailers struct {
	// From is the position of the first, counted from zero at the root.
	From      int          `json:"from"`
	Count     int          `json:"count"`
	Stamp     storage.Hash `json:"stamp,omitzero"`
	Backfill  bool         `json:"backfill,omitempty"`
	Settled   bool         `json:"settled,omitempty"`
	ClearsOld bool         `json:"clears_old,omitempty"`
}

// Prefix is what the names of the graph's refs start with.
func (r Refs) Prefix() string { return refRoot + r.Graph + "/" }

// WriterRef names the ref of a writer's chain.
func (r Refs) WriterRef(writer string) string { return r.Prefix() + "writers/" + writer }

// Writers gives each writer's tip. Like git-warp, it skips refs that name no valid writer.
func (r Refs) Writers() patch.Frontier {
	tips := patch.Frontier{}
	for name, tip := range r.Targets {
		if writer, ok := strings.CutPrefix(name, r.WriterRef("")); ok && CheckWriter(writer) == nil {
			tips[writer] = tip
		}
	}
	return tips
}

// Refs lists the graph's refs as they are now.
func (g *Graph) Refs(ctx context.Context) (Refs, error) {
	g.mu.Lock()
	refs := Refs{Graph: g.name}
	g.mu.Unlock()
	prefix := refRoot
	if refs.Graph != "" {
		prefix = refs.Prefix()
	}
	var err error
	if refs.Targets, err = g.repo.Refs(ctx, prefix); err != nil {
		return Refs{}, err
	}
	if refs.Graph == "" {
		if refs.Graph, err = g.settleName(refs.Targets); err != nil {
			return Refs{}, err
		}
		maps.DeleteFunc(refs.Targets, func(name string, _ storage.Hash) bool { return !strings.HasPrefix(name, refs.Prefix()) })
	}
	if err := refs.checkMarker(); err != nil {
		return Refs{}, err
	}
	return refs, nil
}

// Name gives the graph's name.
func (g *Graph) Name(ctx context.Context) (string, error) {
	g.mu.Lock()
	name := g.name
	g.mu.Unlock()
	if name != "" {
		return name, nil
	}
	refs, err := g.Refs(ctx)
	return refs.Graph, err
}

// Graphs gives the names of all the graphs in the repository, in order.
func (g *Graph) Graphs(ctx context.Context) ([]string, error) {
	refs, err := g.repo.Refs(ctx, refRoot)
	return graphsIn(refs), err
}

// settleName is left to the first listing, because a listing of its own would be
// a fifth of the time of a warm command.
func (g *Graph) settleName(refs map[string]storage.Hash) (string, error) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.name != "" {
		return g.name, nil
	}
	name, err := chooseGraph(refs)
	g.name = name
	return name, err
}

// chooseGraph gives the graph that is meant when none is named: the only one that
// the refs hold, or else "default". Among several with no "default" it does not guess.
func chooseGraph(refs map[string]storage.Hash) (string, error) {
	names := graphsIn(refs)
	switch {
	case len(names) == 1:
		return names[0], nil
	case len(names) == 0 || slices.Contains(names, defaultGraph):
		return defaultGraph, nil
	}
	return "", fmt.Errorf("the store holds several graphs (%s): choose one with --graph", strings.Join(names, ", "))
}

func graphsIn(refs map[string]storage.Hash) []string {
	found := map[string]bool{}
	for ref := range refs {
		// The old refs of a migrated graph are no graph of their own.
		if strings.Contains(ref, "/"+wire.RecoveryDir) {
			continue
		}
		segments := strings.Split(strings.TrimPrefix(ref, refRoot), "/")
		for i := 1; i < len(segments); i++ {
			if slices.Contains(reservedSegments, segments[i]) || segments[i] == "schema" && IsSchemaRef(strings.Join(segments[i:], "/")) ||
				segments[i] == wire.MarkerName || segments[i] == stateCacheRef && i == len(segments)-1 {
				found[strings.Join(segments[:i], "/")] = true
				break
			}
		}
	}
	return slices.Sorted(maps.Keys(found))
}
