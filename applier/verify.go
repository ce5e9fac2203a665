package applier

import (
	"context"
	"fmt"

	"github.com/warpschema/warpschema/applier/internal/history"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/workingset"
)

// VerifyResult counts what Verify read, and lists what it found damaged.
type VerifyResult struct {
	Patches        int           `json:"patches"`
	SchemaVersions int           `json:"schema_versions"`
	WorkingSets    int           `json:"working_sets"`
	Damage         []warp.Damage `json:"damage"`
}

// Verify checks every patch, schema version and working set, and holds the cache
// and its neighbour index against a full replay at a place. Damage is no error. It
// changes nothing, except that it clears a cache that is wrong.
func (g *Graph) Verify(ctx context.Context, at At) (*VerifyResult, error) {
	refs, err := g.warp.Refs(ctx)
	if err != nil {
		return nil, err
	}
	v := &VerifyResult{Damage: []warp.Damage{}}
	var coordinates []warp.Coordinate
	for _, id := range workingset.IDs(refs) {
		v.WorkingSets++
		if set, err := workingset.Open(ctx, g.warp, refs, id); v.sound("working set "+id, err) {
			coordinates = append(coordinates, set.Coordinate())
		}
	}
	patches, damage, err := g.warp.VerifyPatches(ctx, refs, coordinates...)
	if err != nil {
		return nil, err
	}
	v.Patches, v.Damage = patches, append(v.Damage, damage...)
	g.verifyVersions(ctx, refs, v)
	// A replay would only meet the same damage, and the cache may be the last copy of what is lost.
	if len(v.Damage) == 0 {
		err = g.withHead(ctx, func(h head) error { return g.verifyCaches(ctx, h, at, v) })
		if isDatingFault(err) {
			v.sound(history.Ref(refs.Graph), err)
		} else if err != nil {
			return nil, err
		}
	}
	return v, context.Cause(ctx)
}

// sound reports whether there is no problem, and notes it if there is.
func (v *VerifyResult) sound(name string, problem error) bool {
	if problem != nil {
		v.Damage = append(v.Damage, warp.Damage{Name: name, Problem: problem.Error()})
	}
	return problem == nil
}

func (g *Graph) verifyVersions(ctx context.Context, refs warp.Refs, v *VerifyResult) {
	ref := history.Ref(refs.Graph)
	chain, err := history.Read(ctx, g.repo, refs.Targets[ref])
	v.sound(ref, err)
	v.SchemaVersions = len(chain)
	for _, version := range chain {
		_, err := version.Catalog(ctx, g.repo)
		if err == nil {
			_, err = version.Steps(ctx, g.repo)
		}
		v.sound(fmt.Sprintf("schema version %d (%s)", version.Number, version.Commit), err)
	}
}

func (g *Graph) verifyCaches(ctx context.Context, h head, at At, v *VerifyResult) error {
	coordinate, err := g.coordinate(ctx, h, at)
	if err != nil {
		return err
	}
	lenses := []*warp.Lens{nil}
	if h.catalog != nil {
		_, dated := h.lensOf(h.catalog)
		lenses = append(lenses, dated)
	}
	for _, dated := range lenses {
		damage, err := g.warp.VerifyCache(ctx, warp.Query{Coordinate: coordinate, Refs: &h.refs, Lens: dated})
		if err != nil {
			return err
		}
		v.Damage = append(v.Damage, damage...)
	}
	return nil
}
