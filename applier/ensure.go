package applier

import (
	"context"
	"errors"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/planner"
)

// Ensure is for a program's start-up. It opens a graph, creating the repository if there is none, and brings it
// to a schema by Init or Apply. If the schema is an earlier version, a newer release has been here, and the
// graph is left as it is. The result is as that of Apply, and the graph is nil if there is an error.
func Ensure(ctx context.Context, config Config, schema *catalog.Catalog, options Options) (*Graph, *Result, error) {
	if schema == nil {
		return nil, nil, errors.New("there is no schema to bring the graph to")
	}
	g, err := open(ctx, config, true)
	if err != nil {
		return nil, nil, err
	}
	result, err := g.migrate(ctx, request{Options: options, purpose: toEnsure, next: schema})
	if err != nil {
		return nil, result, errors.Join(err, g.Close())
	}
	return g, result, nil
}

// planIfBehind gives a plan of no change if a schema is an earlier version, and else nil.
func (g *Graph) planIfBehind(ctx context.Context, h head, schema *catalog.Catalog) (*planner.Plan, error) {
	digests, err := g.digestsOf(ctx, h)
	if _, isEarlier := lastEqual(digests, len(h.chain), schema); err != nil || !isEarlier || planner.Digest(schema) == planner.Digest(h.catalog) {
		return nil, err
	}
	plan, err := planner.Diff(h.catalog, h.catalog, planner.Options{Stored: true})
	if err == nil {
		plan.Warn(planner.CodeRollback, "the schema is an earlier version, so the graph is left at its own")
	}
	return plan, err
}
