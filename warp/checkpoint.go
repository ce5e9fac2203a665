package warp

import (
	"context"
	"fmt"

	"github.com/warpschema/warpschema/warp/internal/wire"
)

const checkpointRef = "checkpoints/head"

// CheckpointGaps counts the edge properties that a client's checkpoint lacks, though it covers
// their patches. Edge and Key name the first.
type CheckpointGaps struct {
	Ref   string
	Count int64
	Edge  Target
	Key   string
}

// CheckpointGaps finds the work of a client that skipped edge properties in their own wire form.
// A checkpoint in a layout that no such client writes has no gaps.
func (g *Graph) CheckpointGaps(ctx context.Context, refs Refs) (CheckpointGaps, error) {
	gaps := CheckpointGaps{Ref: refs.Prefix() + checkpointRef}
	commit, ok := refs.Targets[gaps.Ref]
	if !ok {
		return gaps, nil
	}
	checkpoint, err := wire.ReadCheckpoint(ctx, g.repo, commit)
	if err != nil {
		g.config.Logger.Warn("the client's checkpoint cannot be read, so it was not checked", "ref", gaps.Ref, "cause", err)
	}
	if checkpoint == nil {
		return gaps, context.Cause(ctx)
	}
	state, err := g.Read(ctx, Query{Coordinate: Coordinate{Frontier: checkpoint.Frontier}, Refs: &refs})
	if err != nil {
		return gaps, fmt.Errorf("reading what %s covers: %w", gaps.Ref, err)
	}
	defer state.Close()
	for _, f := range state.Families() {
		if !f.Key().Edge {
			continue
		}
		visible := f.Visible()
		for _, c := range f.Columns() {
			for row := range c.Written() {
				_, written := c.Get(row)
				from, to, label := f.Edge(row)
				if p := state.PatchOf(written); p.RawEdgeProps > 0 && visible.Contains(row) && checkpoint.EdgeWrite(from, to, label, c.Key()) != p.Commit {
					if gaps.Count++; gaps.Count == 1 {
						gaps.Edge, gaps.Key = f.Target(row), c.Key()
					}
				}
			}
		}
	}
	return gaps, nil
}
