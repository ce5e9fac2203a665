package cli

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/cmd/schema/internal/revision"
)

// baseline gives the schema that --against names: nil if the revision does not have it yet.
func (a *app) baseline(ctx context.Context, schema, against string) (*catalog.Catalog, error) {
	// No revision's name starts as these paths do, so Git need not be asked.
	if schema == stdinArg || filepath.IsAbs(against) || strings.HasPrefix(against, ".") {
		return catalog.Load(against)
	}
	_, fileErr := os.Stat(against)
	at, revisionErr := revision.Find(ctx, schema, against)
	switch {
	case fileErr == nil && revisionErr == nil:
		return nil, fmt.Errorf("--against %[1]s is ambiguous, being both a file and a Git revision: write ./%[1]s for the file, or %[1]s~0 for the revision", against)
	case fileErr == nil:
		return catalog.Load(against)
	case revisionErr != nil:
		return nil, fmt.Errorf("--against %s is neither a file nor a Git revision: %w", against, revisionErr)
	}
	sources, err := at.Sources(ctx)
	if err != nil {
		return nil, err
	}
	if len(sources) == 0 {
		a.notef("%s is not in %s, so all of it is new", schema, against)
		return nil, nil
	}
	return catalog.CompileFiles(sources...)
}

func sameFile(a, b string) bool {
	first, firstErr := os.Stat(a)
	second, secondErr := os.Stat(b)
	return firstErr == nil && secondErr == nil && os.SameFile(first, second)
}
