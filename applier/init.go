package applier

import (
	"context"
	"errors"
	"fmt"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/planner"
)

var errHasSchema = errors.New("already has a schema")

// InitOptions adjust Init.
type InitOptions struct {
	// AllowViolations adopts a graph even though some of its data breaks the schema.
	AllowViolations bool
}

// Init gives a graph its first schema, after validating any data that it has. It
// makes the repository if there is none. It returns as Apply does.
func Init(ctx context.Context, config Config, first *catalog.Catalog, options InitOptions) (*Result, error) {
	g, err := open(ctx, config, true)
	if err != nil {
		return nil, err
	}
	defer g.Close()
	plan := func(ctx context.Context, h head) (*planner.Plan, error) {
		if h.catalog != nil {
			return nil, fmt.Errorf("graph %q %w, at version %d: change it with `%s`", h.refs.Graph, errHasSchema, len(h.chain), g.scope().Schema("apply", "FILE"))
		}
		g.warnOfPlainClone(ctx, h)
		return g.plan(ctx, h, first, Options{})
	}
	return g.migrate(ctx, migration{venue: local{g}, plan: plan, allowViolations: options.AllowViolations})
}
