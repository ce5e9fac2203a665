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
	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/planner"
)

// planAgainst plans from the file or the revision that --against names.
func planAgainst(ctx context.Context, schema, against string, next *catalog.Catalog, options planner.Options) (*planner.Plan, error) {
	at, err := findRevision(ctx, schema, against)
	if err != nil {
		return nil, err
	}
	if at == nil {
		old, err := catalog.Load(against)
		if err != nil {
			return nil, err
		}
		return planner.Diff(old, next, options)
	}
	old, movedFrom, err := schemaAt(ctx, at, next)
	if err != nil {
		return nil, err
	}
	plan, err := planner.Diff(old, next, options)
	switch {
	case err != nil:
		return nil, err
	case old == nil:
		plan.Note(planner.CodeFirstSchema, schema+" is not in "+against+", so all of it is new")
	case movedFrom != "":
		plan.Note(planner.CodeMoved, schema+" is not in "+against+", so it is compared with "+movedFrom+", which is gone and has some of its types")
	}
	if fork := at.Fork(ctx); fork != nil && old != nil {
		if shared, _, err := schemaAt(ctx, fork, next); err == nil && (shared == nil || planner.Digest(shared) != planner.Digest(old)) {
			plan.Warn(planner.CodeStaleBranch, against+" has changed the schema since this branch left it, and unless the file has those changes too, they show here as undone",
				diag.Fix{Text: "Merge it in before you apply. To see only this branch's changes, compare with the merge base:",
					Flags: diag.Command{}.Flag("--against", fork.Name)})
		}
	}
	return plan, nil
}

// findRevision gives nil if --against names a file.
func findRevision(ctx context.Context, schema, against string) (at *revision.Revision, err error) {
	if _, err := os.Stat(against); err != nil && schema == stdinArg {
		return nil, fmt.Errorf("--against %s is no file, and a schema on stdin has no path to look up at a revision: name the schema's file", against)
	}
	// No revision's name starts as these paths do, so Git need not be asked.
	if schema == stdinArg || filepath.IsAbs(against) || strings.HasPrefix(against, ".") && !strings.HasPrefix(against, "...") {
		return nil, nil
	}
	located, err := revision.Locate(ctx, schema)
	if err == nil {
		at, err = located.Find(ctx, against)
	}
	switch _, fileErr := os.Stat(against); {
	case fileErr == nil && err == nil:
		return nil, fmt.Errorf("--against %[1]s is ambiguous, being both a file and a Git revision: write ./%[1]s for the file, or %[1]s~0 for the revision", against)
	case fileErr == nil:
		return nil, nil
	case err != nil:
		return nil, fmt.Errorf("--against %s is neither a file nor a Git revision: %w", against, err)
	}
	return at, nil
}

// schemaAt gives nil if the revision does not have the schema yet.
func schemaAt(ctx context.Context, at *revision.Revision, next *catalog.Catalog) (old *catalog.Catalog, movedFrom string, err error) {
	sources, err := at.Sources(ctx)
	if err == nil && len(sources) == 0 {
		movedFrom, sources, err = at.Moved(ctx, next)
	}
	if err != nil || len(sources) == 0 {
		return nil, "", err
	}
	old, err = catalog.CompileFiles(sources...)
	return old, movedFrom, err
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
