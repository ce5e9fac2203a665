package applier

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/warpschema/warpschema/applier/internal/compact"
	"github.com/warpschema/warpschema/applier/internal/history"
	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/planner"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/storage"
)

// CompactResult counts what a new store was given.
type CompactResult struct {
	Nodes  int64 `json:"nodes"`
	Edges  int64 `json:"edges"`
	Values int64 `json:"values"`
}

// Compact writes a new store with today's schema as its first version, and today's
// data, undeclared data included. It has no history, and nothing that was dropped,
// softly or not. The directory must be new or empty, and appears only when complete.
func (g *Graph) Compact(ctx context.Context, into string) (result *CompactResult, err error) {
	if into, err = filepath.Abs(into); err != nil {
		return nil, err
	}
	if entries, err := os.ReadDir(into); len(entries) > 0 || err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, errors.Join(fmt.Errorf("%s is in use: compact into a new or empty directory", into), err)
	}
	if err := os.MkdirAll(filepath.Dir(into), 0o777); err != nil {
		return nil, err
	}
	scratch, err := os.MkdirTemp(filepath.Dir(into), ".compacting-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(scratch)
	dir := filepath.Join(scratch, "store")
	err = g.withSchema(ctx, func(h head) error {
		return g.view(ctx, h, h.catalog, warp.Coordinate{}, func(view *lens.View) (err error) {
			view.State.Verify()
			result, err = g.writeStore(ctx, h, view, dir)
			return err
		})
	})
	if err != nil {
		return nil, err
	}
	if err := os.Remove(into); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	if err := os.Rename(dir, into); err != nil {
		return nil, err
	}
	return result, nil
}

func (g *Graph) writeStore(ctx context.Context, h head, view *lens.View, dir string) (*CompactResult, error) {
	target, err := open(ctx, Config{Dir: dir, Graph: h.refs.Graph, Writer: g.config.Writer, NoCache: true}, true)
	if err != nil {
		return nil, err
	}
	defer target.Close()
	options := h.writeOptions()
	options.Stamp = storage.Hash{}
	copied, frontier, err := compact.Copy(ctx, view, g.repo, target.warp, options)
	if err != nil {
		return nil, err
	}

	first := history.Version{Frontier: frontier, Summary: fmt.Sprintf("compacted from version %d", h.catalog.Version)}
	if made := h.version().Capabilities.EdgePropWire; made != nil {
		first.Capabilities.EdgePropWire = new(*made)
		first.Capabilities.EdgePropWire.Version = 1
	}
	fresh := compact.WithoutLineage(h.catalog)
	plan, err := planner.Diff(nil, fresh, planner.Options{})
	if err != nil {
		return nil, err
	}
	if first, err = target.writeRecord(ctx, nil, first, fresh, plan.Steps); err != nil {
		return nil, err
	}
	return (*CompactResult)(&copied), target.repo.UpdateRefs(ctx, storage.RefUpdate{Name: history.Ref(h.refs.Graph), New: first.Commit})
}
