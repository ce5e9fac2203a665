package applier

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"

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
// softly or not. The directory must be new or empty, and the store appears only when complete.
func (g *Graph) Compact(ctx context.Context, into string) (result *CompactResult, err error) {
	entries, err := os.ReadDir(into)
	exists := !errors.Is(err, fs.ErrNotExist)
	if len(entries) > 0 || err != nil && exists {
		return nil, errors.Join(fmt.Errorf("%s is in use: compact into a new or empty directory", into), err)
	}
	// A directory that exists is kept: it may be private, a link or a mount point.
	final, part := filepath.Clean(into), ""
	if exists {
		final, part = filepath.Join(into, ".git"), ".git"
	}
	if err := os.MkdirAll(filepath.Dir(final), 0o777); err != nil {
		return nil, err
	}
	scratch, err := os.MkdirTemp(filepath.Dir(final), ".compacting-")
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
	if err := os.Rename(filepath.Join(dir, part), final); err != nil {
		return nil, err
	}
	if err := syncDir(filepath.Dir(final)); err != nil {
		return nil, fmt.Errorf("%s is complete, but may not be on disk yet: %w", into, err)
	}
	return result, nil
}

func (g *Graph) writeStore(ctx context.Context, h head, view *lens.View, dir string) (*CompactResult, error) {
	target, err := open(ctx, Config{Dir: dir, Graph: h.refs.Graph, Writer: g.config.Writer, NoCache: true}, true)
	if err != nil {
		return nil, err
	}
	defer target.Close()
	first, err := target.publishFirst(ctx, h)
	if err != nil {
		return nil, err
	}
	// The stamp shows the cutover's gates, and check, that this tool wrote the copy.
	options := h.writeOptions()
	options.Stamp = first.Commit
	copied, err := compact.Copy(ctx, view, g.repo, target.warp, options)
	return (*CompactResult)(&copied), err
}

// publishFirst gives an empty store the schema and the capabilities of another.
func (g *Graph) publishFirst(ctx context.Context, from head) (history.Version, error) {
	first := history.Version{Summary: fmt.Sprintf("compacted from version %d", from.catalog.Version)}
	if made := from.version().Capabilities.EdgePropWire; made != nil {
		first.Capabilities.EdgePropWire = new(*made)
		first.Capabilities.EdgePropWire.Version = 1
	}
	fresh := compact.WithoutLineage(from.catalog)
	plan, err := planner.Diff(nil, fresh, planner.Options{})
	if err != nil {
		return first, err
	}
	if first, err = g.writeRecord(ctx, nil, first, fresh, plan.Steps); err != nil {
		return first, err
	}
	return first, g.repo.UpdateRefs(ctx, storage.RefUpdate{Name: history.Ref(from.refs.Graph), New: first.Commit})
}

// syncDir makes a rename into dir durable, since the old store may be deleted next.
func syncDir(dir string) error {
	if runtime.GOOS == "windows" {
		return nil // it cannot sync a directory
	}
	f, err := os.Open(dir)
	if err != nil {
		return err
	}
	return errors.Join(f.Sync(), f.Close())
}
