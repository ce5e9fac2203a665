package cli

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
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

// isPartOf reports whether a file, which need not exist yet, would be read as part of a schema.
func isPartOf(file, schema string) bool {
	if strings.EqualFold(filepath.Ext(file), ".pg") && sameFile(filepath.Dir(file), schema) {
		return true
	}
	parts, _ := catalog.Files(schema) // the schema was read already
	return slices.ContainsFunc(parts, func(part string) bool { return sameFile(file, part) })
}

func sameFile(a, b string) bool {
	first, firstErr := os.Stat(a)
	second, secondErr := os.Stat(b)
	return firstErr == nil && secondErr == nil && os.SameFile(first, second)
}

// isStdin reports whether the shell has redirected stdin from a file.
func (a *app) isStdin(name string) bool {
	stdin, isFile := a.stdin.(*os.File)
	if !isFile {
		return false
	}
	first, firstErr := stdin.Stat()
	second, secondErr := os.Stat(name)
	return firstErr == nil && secondErr == nil && first.Mode().IsRegular() && os.SameFile(first, second)
}
