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
	"strings"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/grammar"
)

// Moved looks for a schema that the revision has under another path: among its .pg files that
// are gone from the work tree, those that declare the most of next's types. Git's own search
// for renames would miss a file that is not staged, or was edited much. It gives the former
// path, or "" if there is none.
func (r *Revision) Moved(ctx context.Context, next *catalog.Catalog) (from string, sources []catalog.Source, err error) {
	root := Revision{Name: r.Name, at: r.schema.nest[0], atCommit: r.Commit, schema: r.schema}
	gone, err := root.goneFiles(ctx, "")
	if err != nil {
		return "", nil, err
	}
	byPath, scores := candidates(gone, next, r.schema.isDir)
	ranked := rank(scores)
	switch {
	case len(ranked) == 0:
		return "", nil, nil
	case len(ranked) > 1 && scores[ranked[0]] == scores[ranked[1]]:
		return "", nil, fmt.Errorf("%s is not in %s, and may have been moved from %s or from %s: check out the one that is meant, and give its path to --against",
			r.schema.given, r.Name, ranked[0], ranked[1])
	}
	return ranked[0], byPath[ranked[0]], nil
}

func rank(scores map[string]int) []string {
	return slices.SortedFunc(maps.Keys(scores), func(a, b string) int { return cmp.Or(scores[b]-scores[a], cmp.Compare(a, b)) })
}

// goneFile is a .pg file that a revision has, and the work tree has not.
type goneFile struct {
	path   string
	source catalog.Source
	// dirIsGone says that the work tree has no .pg file in its directory either.
	dirIsGone bool
}

// goneFiles looks into submodules too. Dir is where the revision's tree stood in the outermost one.
func (r *Revision) goneFiles(ctx context.Context, dir string) (gone []goneFile, err error) {
	entries, err := list(ctx, r.at.top, "-r", r.atCommit)
	if err != nil {
		return nil, err
	}
	inWorkTree := func(name string) string { return filepath.Join(r.schema.Root(), dir, name) }
	missing := slices.DeleteFunc(slices.Clone(entries), func(e entry) bool {
		if !e.isSchemaFile() {
			return true
		}
		_, err := os.Lstat(inWorkTree(e.path))
		return err == nil
	})
	sources, err := r.read(ctx, missing, func(e entry) string { return path.Join(dir, e.path) })
	if err != nil {
		return nil, err
	}
	for i, e := range missing {
		left, _ := catalog.Files(inWorkTree(path.Dir(e.path)))
		gone = append(gone, goneFile{path.Join(dir, e.path), sources[i], len(left) == 0 || !strings.EqualFold(filepath.Ext(left[0]), ".pg")})
	}
	for _, e := range entries {
		if e.kind != "commit" {
			continue
		}
		// The submodule is where it was, or else it may be the one that holds the schema now.
		for _, top := range []string{inWorkTree(e.path), r.schema.nest[len(r.schema.nest)-1].top} {
			inner := Revision{Name: r.Name, at: place{top: top}, atCommit: e.id, schema: r.schema}
			if found, err := inner.goneFiles(ctx, path.Join(dir, e.path)); err == nil {
				gone = append(gone, found...)
				break
			}
		}
	}
	return gone, nil
}

// candidates counts the names that each file shares with next. The files of one directory count
// together if they make one schema, unless they lie at the top, or beside others that remain,
// and only one of them bears on next.
func candidates(files []goneFile, next *catalog.Catalog, isDir bool) (byPath map[string][]catalog.Source, scores map[string]int) {
	known := map[string]bool{}
	for _, t := range next.Types {
		for _, name := range append([]string{t.Name}, t.Hints.RenameFrom...) {
			known[name] = true
		}
	}
	byDir := map[string][]catalog.Source{}
	for _, file := range files {
		byDir[path.Dir(file.path)] = append(byDir[path.Dir(file.path)], file.source)
	}
	byPath, scores = map[string][]catalog.Source{}, map[string]int{}
	isOneSchema := map[string]bool{}
	for _, file := range files {
		name, dir := file.path, path.Dir(file.path)
		if _, judged := isOneSchema[dir]; !judged && len(byDir[dir]) > 1 {
			_, err := catalog.CompileFiles(byDir[dir]...)
			sharing := slices.DeleteFunc(slices.Clone(byDir[dir]), func(s catalog.Source) bool { return sharedNames(s, known) == 0 })
			isOneSchema[dir] = err == nil && (isDir || len(sharing) > 1 || file.dirIsGone && dir != ".")
		}
		if isOneSchema[dir] {
			name = dir + "/*.pg"
		}
		byPath[name] = append(byPath[name], file.source)
		if shared := sharedNames(file.source, known); shared > 0 {
			scores[name] += shared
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
