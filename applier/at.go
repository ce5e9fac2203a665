package applier

import (
	"context"
	"fmt"

	"github.com/warpschema/warpschema/applier/internal/history"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/patch"
)

// At says which data a call sees. The zero At is the live graph, as it is now.
type At struct {
	// Ceiling hides the patches with a greater lamport.
	Ceiling *uint64
	// WorkingSet names a working set to see in place of the live graph.
	WorkingSet string
}

func (g *Graph) coordinate(_ context.Context, _ head, at At) (warp.Coordinate, error) {
	if at.WorkingSet != "" {
		return warp.Coordinate{}, fmt.Errorf("there is no working set %q", at.WorkingSet)
	}
	return warp.Coordinate{Ceiling: at.Ceiling}, nil
}

// versionNumbered takes 0 for the accepted version.
func (h head) versionNumbered(number int) (history.Version, error) {
	if number < 0 || number > len(h.chain) {
		return history.Version{}, fmt.Errorf("there is no schema version %d: the versions are 1 to %d, as `schema log` shows", number, len(h.chain))
	}
	if number == 0 {
		return h.version(), nil
	}
	return h.chain[number-1], nil
}

// asOf gives a version's catalog, with the data as it stood when the version was superseded.
func (g *Graph) asOf(ctx context.Context, h head, number int, at At) (*catalog.Catalog, warp.Coordinate, error) {
	version, err := h.versionNumbered(number)
	if err != nil {
		return nil, warp.Coordinate{}, err
	}
	coordinate, err := g.coordinate(ctx, h, at)
	if err != nil || version.Number == len(h.chain) {
		return h.catalog, coordinate, err
	}
	if at.WorkingSet != "" {
		return nil, coordinate, fmt.Errorf("version %d and working set %q each choose the data: give only one", number, at.WorkingSet)
	}
	if coordinate.Frontier = h.chain[number].Frontier; coordinate.Frontier == nil {
		coordinate.Frontier = patch.Frontier{}
	}
	c, err := version.Catalog(ctx, g.repo)
	return c, coordinate, err
}
