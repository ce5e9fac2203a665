package applier

import (
	"context"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/warp/patch"
)

// InitOptions adjust Init.
type InitOptions struct {
	// AllowViolations adopts a graph even though some of its data breaks the schema.
	AllowViolations bool
	// GitWarp, if set, is the major version of git-warp that the graph's clients run. It is needed
	// only where the graph shows no sign of it, as an empty one does not.
	GitWarp int
	// Commit, if set, is the revision that the schema is, for a later Options.History to start from.
	Commit string
}

// Init gives a graph its first schema, after validating any data that it has. It
// makes the repository if there is none. It returns as Apply does.
func Init(ctx context.Context, config Config, first *catalog.Catalog, options InitOptions) (*Result, error) {
	if _, err := patch.FormOf(options.GitWarp); err != nil && options.GitWarp != 0 {
		return nil, err
	}
	if err := checkCommit(options.Commit); err != nil && options.Commit != "" {
		return nil, err
	}
	g, err := open(ctx, config, true)
	if err != nil {
		return nil, err
	}
	defer g.Close()
	return g.migrate(ctx, request{purpose: toInit, next: first, allowViolations: options.AllowViolations, gitWarp: options.GitWarp, commit: options.Commit})
}
