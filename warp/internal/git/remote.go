package git

import (
	"context"
	"fmt"
	"maps"
	"strings"

	"github.com/warpschema/warpschema/warp/storage"
)

func (r *Repository) remoteRefs(ctx context.Context, e endpoint, prefix string) (map[string]storage.Hash, error) {
	out, _, err := run(ctx, r.remoteCommand(ctx, e, []string{"ls-remote", "--refs"}, prefix+"*"))
	if err != nil {
		return nil, err
	}
	refs, err := parseRefs(out, prefix)
	for name, id := range refs {
		if id.IsZero() {
			return nil, fmt.Errorf("%w: the remote's %s holds no object id; repair it there", storage.ErrBrokenRef, name)
		}
	}
	return refs, err
}

// Fetch implements storage.Repository.
func (r *Repository) Fetch(ctx context.Context, remote, prefix string) (map[string]storage.Hash, error) {
	e, err := r.endpoint(ctx, remote)
	if err != nil {
		return nil, err
	}
	for attempt := 1; ; attempt++ {
		refs, err := r.remoteRefs(ctx, e, prefix)
		var stderr string
		if err == nil && len(refs) > 0 {
			stderr, err = r.fetchObjects(ctx, e, refs)
		}
		if err == nil {
			return refs, nil
		}
		// A server may refuse an id whose ref has moved on since the listing.
		moved := strings.Contains(stderr, "not our ref") || strings.Contains(stderr, "unadvertised object")
		if !moved || attempt == 5 {
			return nil, fmt.Errorf("fetch from %s: %w", withoutCredentials(remote), r.explainRemote(ctx, e, err))
		}
	}
}

// explainRemote knows a name that is no remote, which Git takes for a path.
func (r *Repository) explainRemote(ctx context.Context, e endpoint, err error) error {
	if e.name == remoteAlias || strings.ContainsAny(e.name, `:/\.`) || !strings.Contains(err.Error(), "does not appear to be a git repository") {
		return err
	}
	if known, _ := r.Remotes(ctx); len(known) > 0 {
		return fmt.Errorf("there is no remote named %q, only %s; name one of those, a URL or a path", e.name, strings.Join(known, ", "))
	}
	return fmt.Errorf("there is no remote named %q: add it with `%s`, or give a URL or a path", e.name, r.scope.Git("remote", "add", e.name, "URL"))
}

func (r *Repository) fetchObjects(ctx context.Context, e endpoint, refs map[string]storage.Hash) (stderr string, err error) {
	var wanted strings.Builder
	for name, id := range refs {
		// What git-warp's migration set aside is all the graph over again, and is never synced.
		if !strings.Contains(name, "/recovery/v18-to-v19/") {
			fmt.Fprintln(&wanted, id)
		}
	}
	if wanted.Len() == 0 {
		return "", nil
	}
	cmd := r.remoteCommand(ctx, e, append([]string{
		"-c", "fetch.unpackLimit=1", // one pack, so one file to keep
		"-c", "core.alternateRefsPrefixes=refs/warp/",
		"fetch", "--quiet", "--stdin", "--no-write-fetch-head", "--no-tags", "--no-prune",
		"--no-recurse-submodules", "--no-auto-maintenance", "--no-write-commit-graph",
	}, r.formerTips(ctx, refs)...))
	cmd.Stdin = strings.NewReader(wanted.String())
	// A partial clone may lack what its branches lead to, so the server must not count on those. Git then
	// knows the repository only as an alternate, by the refs of its graphs.
	if r.isPartial() {
		if remove, err := r.showOnly(cmd, nil); err == nil { // a read-only store fetches nothing
			defer remove()
		}
	}
	ended := r.writeIncoming(cmd)
	_, stderr, err = run(ctx, cmd)
	if ended(err == nil); err == nil {
		r.keepPatchesWhole()
		r.mu.Lock()
		defer r.mu.Unlock()
		r.fetched = maps.Clone(refs)
	}
	return stderr, err
}

// formerTips tells the server what the last fetch brought of the refs that have moved since. No ref
// here may name that yet, and it would all come again.
func (r *Repository) formerTips(ctx context.Context, refs map[string]storage.Hash) (options []string) {
	r.mu.Lock()
	fetched := r.fetched
	r.mu.Unlock()
	for name, tip := range fetched {
		if now := refs[name]; now.IsZero() || now == tip || len(options) == maxLeases {
			continue
		}
		if _, err := r.Commit(ctx, tip); err == nil {
			options = append(options, "--negotiation-tip="+tip.String())
		}
	}
	return options
}

// withoutCredentials keeps a token in a URL out of logs.
func withoutCredentials(remote string) string {
	scheme, rest, isURL := strings.Cut(remote, "://")
	host, _, _ := strings.Cut(rest, "/")
	if at := strings.LastIndexByte(host, '@'); isURL && at >= 0 {
		return scheme + "://" + rest[at+1:]
	}
	return remote
}

// Remotes gives the names of the configured remotes.
func (r *Repository) Remotes(ctx context.Context) ([]string, error) {
	out, _, err := run(ctx, r.command(ctx, "remote"))
	if err != nil {
		return nil, fmt.Errorf("read the remotes: %w", err)
	}
	return strings.Fields(out), nil
}
