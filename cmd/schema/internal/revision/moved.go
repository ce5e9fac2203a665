package revision

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/grammar"
)

// Moved looks for a schema that the revision has under another path: among its .pg files that
// are gone from the work tree, those that declare the most of next's types. Git's own search
// for renames would miss a file that is not staged, or was edited much. It gives the former
// path, or "" if there is none.
func (r *Revision) Moved(ctx context.Context, next *catalog.Catalog) (from string, sources []catalog.Source, err error) {
	entries, err := list(ctx, r.at.top, "-r", r.atCommit)
	if err != nil {
		return "", nil, err
	}
	gone := slices.DeleteFunc(entries, func(e entry) bool {
		if !e.isSchemaFile() {
			return true
		}
		_, err := os.Lstat(filepath.Join(r.at.top, e.path))
		return err == nil
	})
	if sources, err = r.read(ctx, gone, func(e entry) string { return e.path }); err != nil {
		return "", nil, err
	}
	byPath, scores := candidates(gone, sources, next, r.schema.isDir)
	ranked := slices.SortedFunc(maps.Keys(scores), func(a, b string) int { return cmp.Or(scores[b]-scores[a], cmp.Compare(a, b)) })
	switch {
	case len(ranked) == 0:
		return "", nil, nil
	case len(ranked) > 1 && scores[ranked[0]] == scores[ranked[1]]:
		return "", nil, fmt.Errorf("%s is not in %s, and may have been moved from %s or from %s: check out the one that is meant, and give its path to --against",
			r.schema.given, r.Name, ranked[0], ranked[1])
	}
	return ranked[0], byPath[ranked[0]], nil
}

// candidates counts the names that each file shares with next. The files of one directory
// count together if they make one schema, unless next is a file that only one of them shares in.
func candidates(files []entry, sources []catalog.Source, next *catalog.Catalog, isDir bool) (byPath map[string][]catalog.Source, scores map[string]int) {
	known := map[string]bool{}
	for _, t := range next.Types {
		for _, name := range append([]string{t.Name}, t.Hints.RenameFrom...) {
			known[name] = true
		}
	}
	byPath, scores = map[string][]catalog.Source{}, map[string]int{}
	byDir := map[string][]int{}
	for i, file := range files {
		byDir[path.Dir(file.path)] = append(byDir[path.Dir(file.path)], i)
	}
	for dir, members := range byDir {
		var together []catalog.Source
		for _, i := range members {
			together = append(together, sources[i])
		}
		_, err := catalog.CompileFiles(together...)
		sharing := slices.DeleteFunc(slices.Clone(together), func(s catalog.Source) bool { return sharedNames(s, known) == 0 })
		for _, i := range members {
			name := files[i].path
			if err == nil && len(members) > 1 && (isDir || len(sharing) > 1) {
				name = dir + "/*.pg"
			}
			byPath[name] = append(byPath[name], sources[i])
			if shared := sharedNames(sources[i], known); shared > 0 {
				scores[name] += shared
			}
		}
	}
	return byPath, scores
}

func sharedNames(source catalog.Source, known map[string]bool) (shared int) {
	if file, err := grammar.Parse(source.Name, []byte(source.Text)); err == nil {
		for _, d := range file.Declarations {
			if known[d.Name.Text] {
				shared++
			}
		}
	}
	return shared
}
