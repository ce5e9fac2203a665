package git

import (
	"context"
	"fmt"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/go-git/go-git/v5/plumbing"

	"github.com/warpschema/warpschema/warp/storage"
)

// Refs implements storage.Repository, with one process.
func (r *Repository) Refs(ctx context.Context, prefix string) (map[string]storage.Hash, error) {
	out, stderr, err := run(ctx, r.command(ctx, "for-each-ref", "--format=%(objectname)%09%(refname)", "--", prefix))
	if err != nil {
		return nil, fmt.Errorf("list %s: %w", prefix, err)
	}
	// Git only warns, and a writer that is left out would look like no data.
	if name, ok := between(stderr, "warning: ignoring broken ref ", "\n"); ok {
		return nil, r.brokenRef(name)
	}
	return parseRefs(out, prefix)
}

func (r *Repository) refFile(name string) string {
	return filepath.Join(r.commonDir, filepath.FromSlash(name))
}

func (r *Repository) brokenRef(name string) error {
	return fmt.Errorf("%w: %s holds no object id; write the right one into %s (another clone or `%s` has it), or delete that file to give the ref up",
		storage.ErrBrokenRef, name, r.refFile(name), r.scope.Git("fsck", "--lost-found"))
}

// parseRefs reads lines of an id, a tab and a name.
func parseRefs(listing, prefix string) (map[string]storage.Hash, error) {
	refs := map[string]storage.Hash{}
	for line := range strings.Lines(listing) {
		text, name, _ := strings.Cut(strings.TrimSuffix(line, "\n"), "\t")
		if !strings.HasPrefix(name, prefix) || strings.HasSuffix(name, "^{}") {
			continue
		}
		id, err := storage.ParseHash(text)
		if err != nil {
			return nil, fmt.Errorf("%w: %s: %w", storage.ErrObjectFormat, name, err)
		}
		refs[name] = id
	}
	return refs, nil
}

func between(text, before, after string) (string, bool) {
	_, rest, ok := strings.Cut(text, before)
	if !ok {
		return "", false
	}
	inner, _, ok := strings.Cut(rest, after)
	return inner, ok
}

// ordered checks the names, and sorts so that two transactions never wait on each other.
func ordered(updates []storage.RefUpdate) ([]storage.RefUpdate, error) {
	updates = slices.SortedFunc(slices.Values(updates), func(a, b storage.RefUpdate) int {
		return strings.Compare(a.Name, b.Name)
	})
	for i, u := range updates {
		if !strings.HasPrefix(u.Name, "refs/") || plumbing.ReferenceName(u.Name).Validate() != nil {
			return nil, fmt.Errorf("%q is not a valid ref name; see `git help check-ref-format`", u.Name)
		}
		if i > 0 && u.Name == updates[i-1].Name {
			return nil, fmt.Errorf("%s is named twice in one transaction", u.Name)
		}
	}
	return updates, nil
}

// UpdateRefs implements storage.Repository. A transaction that has begun runs
// to its end whatever becomes of ctx, so a cancelled call changed nothing.
func (r *Repository) UpdateRefs(ctx context.Context, updates ...storage.RefUpdate) error {
	updates, err := ordered(updates)
	if err != nil || len(updates) == 0 {
		return err
	}
	if err := r.admitIncoming(updates); err != nil {
		return err
	}
	for began := time.Now(); ctx.Err() == nil; {
		dirs := r.dirsToSync(updates)
		stderr, err := r.transact(context.WithoutCancel(ctx), updates)
		if err == nil {
			r.wrote.Store(true)
			r.releaseKeeps(updates)
			r.sweepKeeps()
			if err := syncPaths(dirs...); err != nil {
				return fmt.Errorf("the refs were updated, but may not be on disk yet: %w", err)
			}
			return nil
		}
		file, busy := busyFile(stderr)
		if !busy {
			return r.explainUpdate(stderr, err)
		}
		if err := r.awaitLockFile(ctx, file, began); err != nil {
			return err
		}
	}
	return ctx.Err()
}

func (r *Repository) transact(ctx context.Context, updates []storage.RefUpdate) (stderr string, err error) {
	// Between start and commit, input that our death cuts short is rolled back.
	var script strings.Builder
	script.WriteString("start\x00")
	for _, u := range updates {
		switch {
		case u.Old == u.New:
			fmt.Fprintf(&script, "verify %s\x00%s\x00", u.Name, u.Old)
		case u.New.IsZero():
			fmt.Fprintf(&script, "delete %s\x00%s\x00", u.Name, u.Old)
		default:
			fmt.Fprintf(&script, "update %s\x00%s\x00%s\x00", u.Name, u.New, u.Old)
		}
	}
	script.WriteString("commit\x00")

	cmd := r.command(ctx, "update-ref", "--no-deref", "--stdin", "-z")
	cmd.Stdin = strings.NewReader(script.String())
	defer r.recordIntent(cmd, updates)()
	_, stderr, err = run(ctx, cmd)
	return stderr, err
}

func (r *Repository) explainUpdate(stderr string, err error) error {
	name, _ := between(stderr, "cannot lock ref '", "': ")
	says := func(phrase string) bool { return strings.Contains(stderr, phrase) }
	switch {
	case name != "" && says("reference broken"):
		return r.brokenRef(name)
	case name != "" && (says(" but expected ") || says("reference already exists") || says("unable to resolve reference")):
		return fmt.Errorf("%w: %s", storage.ErrRefMoved, name)
	case says("nonexistent object"):
		err = fmt.Errorf("%w: %w", storage.ErrMissing, err)
	}
	return fmt.Errorf("update refs: %w", err)
}

// dirsToSync is called before a transaction. Git syncs a ref's file, but not
// the rename that publishes it, nor the directories that it makes on the way.
func (r *Repository) dirsToSync(updates []storage.RefUpdate) []string {
	var dirs []string
	for _, u := range updates {
		if u.Old == u.New {
			continue
		}
		if tables := r.refFile("reftable"); exists(tables) {
			return []string{tables}
		}
		if u.New.IsZero() && exists(r.refFile("packed-refs")) {
			dirs = append(dirs, r.commonDir)
		}
		for name := path.Dir(u.Name); name != "."; name = path.Dir(name) {
			if dirs = append(dirs, r.refFile(name)); exists(r.refFile(name)) {
				break
			}
		}
	}
	slices.Sort(dirs)
	return slices.Compact(dirs)
}
