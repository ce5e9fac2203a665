package revision

import (
	"context"
	"fmt"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/planner"
)

// History gives the commits that changed the schema, from HEAD back along first parents and through
// moves. For a schema in a submodule, they are the submodule's.
func (s *Schema) History(ctx context.Context) applier.History {
	return func(yield func(applier.Revision, error) bool) {
		own := *s
		own.nest = s.nest[len(s.nest)-1:]
		w := walk{schema: &own, yield: yield}
		for from := "HEAD"; from != ""; {
			var err error
			if from, err = w.underOnePath(ctx, from); err != nil {
				yield(applier.Revision{}, err)
			}
		}
	}
}

// Commit gives the last commit that changed the schema, if that has it as c does, and else "".
func (s *Schema) Commit(ctx context.Context, c *catalog.Catalog) string {
	for r := range s.History(ctx) {
		if committed, err := catalog.CompileFiles(r.Sources...); err == nil && planner.Digest(committed) == planner.Digest(c) {
			return r.Commit
		}
		break
	}
	return ""
}

type walk struct {
	schema *Schema
	yield  func(applier.Revision, error) bool
	// newer is the last revision that was yielded, and seen holds the text of each.
	newer applier.Revision
	seen  [][]catalog.Source
}

// underOnePath yields revisions until the schema has another path, and gives the commit to go on from.
func (w *walk) underOnePath(ctx context.Context, from string) (next string, err error) {
	top := w.schema.Root()
	if _, err := w.schema.resolve(ctx, from); err != nil {
		return "", w.uncommitted()
	}
	log, err := output(ctx, top, append([]string{"rev-list", "--first-parent", "--timestamp", from, "--"}, w.schema.pathspecs()...)...)
	if err != nil {
		return "", err
	}
	for line := range strings.Lines(log) {
		stamp, commit, _ := strings.Cut(strings.TrimSpace(line), " ")
		sources, err := w.sourcesAt(ctx, commit)
		if err != nil {
			return "", err
		}
		if len(sources) == 0 { // it was deleted here, and came back later
			if next, err = w.followMove(ctx); next != "" || err != nil {
				return next, err
			}
			continue
		}
		seconds, _ := strconv.ParseInt(stamp, 10, 64)
		w.seen = append(w.seen, sources)
		if w.newer = (applier.Revision{Commit: commit, Time: time.Unix(seconds, 0), Sources: sources}); !w.yield(w.newer, nil) {
			return "", nil
		}
	}
	if w.newer.Commit == "" {
		return "", w.uncommitted()
	}
	if next, err = w.followMove(ctx); next != "" || err != nil {
		return next, err
	}
	if shallow, _ := output(ctx, top, "rev-parse", "--is-shallow-repository"); shallow == "true" {
		if _, err := w.schema.resolve(ctx, w.newer.Commit+"^"); err != nil {
			return "", applier.ErrShallow
		}
	}
	return "", nil
}

func (w *walk) uncommitted() error {
	return fmt.Errorf("%s has no history: commit it, or leave out --from-history", w.schema.given)
}

func (w *walk) sourcesAt(ctx context.Context, commit string) ([]catalog.Source, error) {
	at := Revision{Name: commit, schema: w.schema, at: w.schema.nest[0], atCommit: commit}
	sources, err := at.Sources(ctx)
	for i := range sources {
		sources[i].Name = strings.TrimPrefix(sources[i].Name, commit+":")
	}
	return sources, err
}

func (s *Schema) pathspecs() (specs []string) {
	for _, name := range []string{s.nest[0].path, s.spelled} {
		if name != "" && s.isDir {
			name = strings.NewReplacer(`\`, `\\`, `*`, `\*`, `?`, `\?`, `[`, `\[`).Replace(name)
			specs = append(specs, ":(top,glob)"+path.Join(name, "*.[pP][gG]"))
		} else if name != "" {
			specs = append(specs, ":(top,literal)"+name)
		}
	}
	// What a link leads to changes in commits that leave the link alone.
	files, _ := catalog.Files(filepath.Join(s.Root(), s.nest[0].path))
	for _, file := range files {
		target, _ := filepath.EvalSymlinks(file)
		if name, err := filepath.Rel(s.Root(), target); err == nil && target != file && filepath.IsLocal(name) {
			specs = append(specs, ":(top,literal)"+filepath.ToSlash(name))
		}
	}
	return specs
}

// oldestSchema passes over what does not compile, since a move may come with a slip. It may give nil.
func (w *walk) oldestSchema() *catalog.Catalog {
	for _, sources := range slices.Backward(w.seen) {
		if c, err := catalog.CompileFiles(sources...); err == nil {
			return c
		}
	}
	return nil
}

// followMove looks among the .pg files that went in the commit where the schema's path came.
func (w *walk) followMove(ctx context.Context) (parent string, err error) {
	moved := w.oldestSchema()
	if moved == nil {
		return "", nil
	}
	if parent, err = w.schema.resolve(ctx, w.newer.Commit+"^"); err != nil {
		return "", nil //nolint:nilerr // the first commit has no parent
	}
	top := w.schema.Root()
	deleted, err := output(ctx, top, "diff-tree", "-r", "-z", "--no-renames", "--name-only", "--diff-filter=D", parent, w.newer.Commit)
	if err != nil {
		return "", err
	}
	var entries []entry
	for name := range strings.SplitSeq(deleted, "\x00") {
		if e := (entry{kind: "blob", path: name}); e.isSchemaFile() {
			entries = append(entries, e)
		}
	}
	before := Revision{Name: parent, schema: w.schema, at: w.schema.nest[0], atCommit: parent}
	sources, err := before.read(ctx, entries, func(e entry) string { return e.path })
	if err != nil {
		return "", err
	}
	gone := make([]goneFile, len(entries))
	for i, e := range entries {
		gone[i] = goneFile{path: e.path, source: sources[i], dirIsGone: true}
	}
	_, scores := candidates(gone, moved, w.schema.isDir)
	ranked := rank(scores)
	if len(ranked) == 0 || len(ranked) > 1 && scores[ranked[0]] == scores[ranked[1]] {
		return "", nil
	}
	former, isDir := strings.CutSuffix(ranked[0], "/*.pg")
	w.schema = &Schema{given: former, isDir: isDir, nest: []place{{top, former}}}
	return parent, nil
}
