package applier

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/applier/internal/compact"
	"github.com/warpschema/warpschema/applier/internal/history"
	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/applier/internal/stage"
	"github.com/warpschema/warpschema/planner"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/patch"
	"github.com/warpschema/warpschema/warp/storage"
	"github.com/warpschema/warpschema/warp/upgrade"
)

// CompactResult counts what a new store was given.
type CompactResult struct {
	Nodes  int64      `json:"nodes"`
	Edges  int64      `json:"edges"`
	Values int64      `json:"values"`
	Graph  string     `json:"graph"`
	Form   patch.Form `json:"form"`
	// Remains says which dropped keys live on in the ids of the new store, if any does.
	Remains string `json:"remains,omitempty"`
}

// Compact writes a new store with today's schema as its first version, and today's data,
// undeclared data included. It has no history, and nothing that was dropped, softly or
// not. It still translates the names and values of raw clients. The directory must be new
// or empty, and the store appears only when complete.
func (g *Graph) Compact(ctx context.Context, into string) (*CompactResult, error) {
	return g.CompactFor(ctx, into, 0)
}

// CompactFor is Compact for the clients of a major version of git-warp. With 0, the new store
// has the form of this one.
func (g *Graph) CompactFor(ctx context.Context, into string, gitWarp int) (result *CompactResult, err error) {
	staged, err := stage.New(into)
	if errors.Is(err, stage.ErrInUse) {
		return nil, fmt.Errorf("%w: compact into a new or empty directory", err)
	} else if err != nil {
		return nil, err
	}
	defer staged.Discard()
	err = g.withSchema(ctx, func(h head) error {
		return g.view(ctx, h, h.catalog, warp.Coordinate{}, func(view *lens.View) (err error) {
			result, err = g.writeStore(ctx, h, view, staged.Dir, gitWarp)
			return err
		})
	})
	if err == nil {
		err = staged.Publish()
	}
	if err != nil {
		return nil, err
	}
	return result, nil
}

func (g *Graph) writeStore(ctx context.Context, h head, view *lens.View, dir string, gitWarp int) (*CompactResult, error) {
	was, err := g.formOf(ctx, h)
	form := was
	if err == nil && gitWarp != 0 {
		form, err = patch.FormOf(gitWarp)
	}
	if err != nil {
		return nil, err
	}
	view.Form = form
	target, err := open(ctx, Config{Dir: dir, Graph: h.refs.Graph, Writer: g.config.Writer, NoCache: true}, true)
	if err != nil {
		return nil, err
	}
	defer target.Close()
	digests, err := g.digestsOf(ctx, h)
	if err != nil {
		return nil, err
	}
	first := history.Version{Summary: history.CompactionSummary(h.catalog.Version), Digests: digests[:len(digests)-1]}
	if cleared := h.clearing(view.State.Patches()); cleared.Ever {
		first.ClearedOld = new(cleared.Version - h.catalog.Version + 1)
	}
	first, err = target.publishFirst(ctx, h, form, first)
	if err != nil {
		return nil, err
	}
	// The stamp shows the cutover's gates, and check, that this tool wrote the copy.
	options := head{chain: history.Chain{first}}.writeOptions()
	copied, err := compact.Copy(ctx, view, g.warp, was, target.warp, options)
	if err != nil {
		return nil, err
	}
	result := &CompactResult{Nodes: copied.Nodes, Edges: copied.Edges, Values: copied.Values, Graph: h.refs.Graph, Form: form}
	keys, err := g.droppedKeys(ctx, h)
	if len(keys) > 0 {
		result.Remains = "The ids that were made from a dropped key still hold its values: " + strings.Join(keys, ", ") +
			". To be rid of them, export the rows, give them other ids, and load them into a new store."
	}
	return result, err
}

// publishFirst gives an empty store the schema and the capabilities of another.
func (g *Graph) publishFirst(ctx context.Context, from head, form patch.Form, first history.Version) (history.Version, error) {
	for _, v := range from.chain {
		first.Revisions = append(first.Revisions, v.Revisions...)
	}
	first.Capabilities.Form = form
	// No client that can read a later form needs the cutover, and none can pass its fence.
	if made := from.version().Capabilities.EdgePropWire; made != nil && form == patch.FormBlob {
		first.Capabilities.EdgePropWire = new(*made)
		first.Capabilities.EdgePropWire.Version = 1
		first.Capabilities.EdgePropWire.Retired = made.RetiredAt(nil, slices.Collect(maps.Keys(made.Retired)))
	}
	fresh := from.catalog.AsFirstVersion()
	plan, err := planner.Diff(nil, fresh, planner.Options{})
	if err != nil {
		return first, err
	}
	if first, err = g.writeRecord(ctx, nil, first, fresh, plan.Steps); err != nil {
		return first, err
	}
	updates := []storage.RefUpdate{{Name: history.Ref(from.refs.Graph), New: first.Commit}}
	if form == patch.Form19 {
		marking, err := upgrade.Mark(ctx, g.repo, from.refs)
		if err != nil {
			return first, err
		}
		updates = append(updates, marking)
	}
	return first, g.repo.UpdateRefs(ctx, updates...)
}
