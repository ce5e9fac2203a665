package applier

import (
	"context"

	"github.com/warpschema/warpschema/catalog"
)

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
	return g.migrate(ctx, request{purpose: toInit, next: first, allowViolations: options.AllowViolations})
}
