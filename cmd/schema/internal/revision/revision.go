package revision

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/grammar"
)

// Revision is a schema's path at one commit.
type Revision struct {
	// Name is how messages call it, and Commit is of the repository that it was named in.
	Name, Commit string

	schema *Schema
	// at and atCommit are in a submodule if the schema was in one at the time.
	at       place
	atCommit string
}

// Find resolves a name, and takes A...B for the merge base of the two. The name reaches Git
// after the end of its options, so it is never taken for one.
func (s *Schema) Find(ctx context.Context, name string) (*Revision, error) {
	left, right, isRange := strings.Cut(name, "...")
	commit, err := s.resolve(ctx, cmp.Or(left, "HEAD"))
	if err == nil && isRange {
		commit, err = s.mergeBase(ctx, commit, cmp.Or(right, "HEAD"))
	}
	if err != nil {
		return nil, err
	}
	return s.at(ctx, name, commit)
}

func (s *Schema) resolve(ctx context.Context, name string) (string, error) {
	commit, err := output(ctx, s.Root(), "rev-parse", "--verify", "--quiet", "--end-of-options", name+"^{commit}")
	if errors.Is(err, errNotFound) {
		return "", errors.New("the repository has no such commit; in a shallow clone, fetch it first")
	}
	return commit, err
}

func (s *Schema) mergeBase(ctx context.Context, commit, other string) (string, error) {
	other, err := s.resolve(ctx, other)
	if err != nil {
		return "", err
	}
	base, err := output(ctx, s.Root(), "merge-base", commit, other)
	if errors.Is(err, errNotFound) {
		return "", errors.New("the two have no merge base; in a shallow clone, run `git fetch --unshallow` first")
	}
	return base, err
}

// at follows the submodules down to the commit that each was pinned at.
func (s *Schema) at(ctx context.Context, name, commit string) (*Revision, error) {
	r := &Revision{Name: name, Commit: commit, schema: s, at: s.nest[0], atCommit: commit}
	for _, inner := range s.nest[1:] {
		entries, err := list(ctx, r.at.top, r.atCommit, "--", r.at.path)
		if err != nil {
			return nil, err
		}
		if len(entries) != 1 || entries[0].kind != "commit" {
			r.at.path = path.Join(r.at.path, inner.path) // it was no submodule yet
			continue
		}
		if _, err := output(ctx, inner.top, "rev-parse", "--verify", "--quiet", entries[0].id+"^{commit}"); err != nil {
			return nil, fmt.Errorf("it has the submodule %s at commit %.12s, which is not here; fetch that in the submodule", r.at.path, entries[0].id)
		}
		r.at, r.atCommit = inner, entries[0].id
	}
	return r, nil
}

// Fork gives the last revision that r shares with HEAD, or nil if that is r itself or is not known.
func (r *Revision) Fork(ctx context.Context) *Revision {
	base, err := r.schema.mergeBase(ctx, r.Commit, "HEAD")
	if err != nil || base == r.Commit {
		return nil
	}
	fork, _ := r.schema.at(ctx, r.Name+"...", base)
	return fork
}

// Sources gives the schema's files, chosen as by catalog.Load: none if the revision has none.
func (r *Revision) Sources(ctx context.Context) ([]catalog.Source, error) {
	entries, err := r.entries(ctx)
	if err != nil {
		return nil, err
	}
	entries = slices.DeleteFunc(entries, func(e entry) bool { return r.schema.isDir && !e.isSchemaFile() })
	return r.read(ctx, entries, func(e entry) string {
		if r.schema.isDir {
			return path.Join(filepath.ToSlash(r.schema.given), path.Base(e.path))
		}
		return filepath.ToSlash(r.schema.given)
	})
}

// entries lists the schema's file, or what its directory holds.
func (r *Revision) entries(ctx context.Context) ([]entry, error) {
	if spelled := r.schema.spelled; spelled != "" {
		resolve := git(ctx, r.at.top, "cat-file", "--batch-check=%(objecttype) %(objectname)", "--follow-symlinks")
		resolve.Stdin = strings.NewReader(r.atCommit + ":" + spelled + "\n")
		answer, _ := resolve.Output() // a link that the revision lacks is followed as it is today
		switch kind, id, _ := strings.Cut(strings.TrimSpace(string(answer)), " "); kind {
		case "blob":
			return []entry{{kind, id, spelled}}, nil
		case "tree":
			entries, err := list(ctx, r.at.top, id)
			for i := range entries {
				entries[i].path = path.Join(spelled, entries[i].path)
			}
			return entries, err
		}
	}
	if r.schema.isDir {
		return list(ctx, r.at.top, r.atCommit, "--", r.at.path+"/")
	}
	return list(ctx, r.at.top, r.atCommit, "--", r.at.path)
}

func (r *Revision) read(ctx context.Context, entries []entry, nameOf func(entry) string) (sources []catalog.Source, err error) {
	if len(entries) == 0 {
		return nil, nil
	}
	var requests strings.Builder
	for _, e := range entries {
		if strings.ContainsAny(e.path, "\r\n") {
			return nil, fmt.Errorf("%q cannot be read from a revision, because its name holds a line break", e.path)
		}
		requests.WriteString(r.atCommit + ":" + e.path + "\n")
		sources = append(sources, catalog.Source{Name: r.Name + ":" + nameOf(e)})
	}
	ctx, stop := context.WithCancel(ctx)
	cmd := git(ctx, r.at.top, "cat-file", "--batch=%(objecttype) %(objectsize)", "--follow-symlinks")
	cmd.Stdin = strings.NewReader(requests.String())
	out, err := cmd.StdoutPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		stop()
		return nil, err
	}
	defer func() {
		stop()
		_ = cmd.Wait() // each answer was checked as it was read
	}()
	return sources, fill(sources, bufio.NewReader(out))
}

func fill(sources []catalog.Source, answers *bufio.Reader) error {
	room := 2 * grammar.MaxSize // UTF-16 takes twice the bytes
	for i, source := range sources {
		var size int
		answer, _ := answers.ReadString('\n')
		if _, err := fmt.Sscanf(answer, "blob %d\n", &size); err != nil {
			return fmt.Errorf("%s is not a file that Git can read: check it out, and give its path to --against", source.Name)
		}
		if room -= size; room < 0 {
			return fmt.Errorf("%s takes the schema past the limit of %d MiB", source.Name, grammar.MaxSize>>20)
		}
		text := make([]byte, size+1) // and the newline that ends an answer
		if _, err := io.ReadFull(answers, text); err != nil {
			return fmt.Errorf("read %s: %w", source.Name, err)
		}
		sources[i].Text = string(text[:size])
	}
	return nil
}
