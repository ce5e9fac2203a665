package git

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"time"

	"github.com/warpschema/warpschema/warp/storage"
)

// remoteAlias names a copy of the user's remote that has no refspecs. Under its
// own name, a push would also move the local refs that those refspecs map.
const remoteAlias = "warpschema-transport"

// endpoint is a remote as git is told of it.
type endpoint struct {
	name string
	env  []string
}

// endpoint accepts the name of a configured remote, a URL or a path.
func (r *Repository) endpoint(ctx context.Context, remote string) (endpoint, error) {
	if remote == "" || strings.HasPrefix(remote, "-") {
		return endpoint{}, fmt.Errorf("%q is not a remote; give a name that `%s` lists, a URL or a path", remote, r.scope.Git("remote"))
	}
	config, _, err := run(ctx, r.command(ctx, "config", "--list", "-z"))
	if err != nil {
		return endpoint{}, fmt.Errorf("read the remotes: %w", err)
	}
	e := endpoint{name: remote}
	count, _ := strconv.Atoi(os.Getenv("GIT_CONFIG_COUNT"))
	for entry := range strings.SplitSeq(config, "\x00") {
		key, value, _ := strings.Cut(entry, "\n")
		setting, ok := strings.CutPrefix(key, "remote."+remote+".")
		if !ok {
			continue
		}
		switch setting {
		case "url", "pushurl":
			e.name = remoteAlias
			fallthrough
		case "uploadpack", "receivepack", "proxy", "proxyauthmethod", "vcs", "serveroption":
			e.env = append(e.env,
				fmt.Sprintf("GIT_CONFIG_KEY_%d=remote.%s.%s", count, remoteAlias, setting),
				fmt.Sprintf("GIT_CONFIG_VALUE_%d=%s", count, value))
			count++
		}
	}
	e.env = append(e.env, "GIT_CONFIG_COUNT="+strconv.Itoa(count))
	return e, nil
}

func (r *Repository) remoteCommand(ctx context.Context, e endpoint, options []string, operands ...string) *exec.Cmd {
	cmd := r.command(ctx, append(append(options, "--", e.name), operands...)...)
	cmd.Env = append(cmd.Env, e.env...)
	return cmd
}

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
	cmd := r.remoteCommand(ctx, e, []string{
		"-c", "fetch.unpackLimit=1", // one pack, so one file to keep
		"fetch", "--quiet", "--stdin", "--no-write-fetch-head", "--no-tags", "--no-prune",
		"--no-recurse-submodules", "--no-auto-maintenance", "--no-write-commit-graph",
	})
	cmd.Stdin = strings.NewReader(wanted.String())
	ended := r.writeIncoming(cmd)
	_, stderr, err = run(ctx, cmd)
	if ended(err == nil); err == nil {
		r.keepPatchesWhole()
	}
	return stderr, err
}

// Push implements storage.Repository.
func (r *Repository) Push(ctx context.Context, remote string, updates ...storage.RefUpdate) error {
	updates, err := ordered(updates)
	if err != nil || len(updates) == 0 {
		return err
	}
	e, err := r.endpoint(ctx, remote)
	if err != nil {
		return err
	}
	for attempt := 1; ; attempt++ {
		if err = r.push(ctx, e, updates); err == nil {
			return nil
		}
		// The remote's `git gc` locks refs, and removes the directories that new objects move into.
		passing := errors.Is(err, storage.ErrRefBusy) || strings.Contains(err.Error(), "unable to migrate objects")
		if !passing || attempt == 5 || pause(ctx, time.Duration(attempt)*20*time.Millisecond) != nil {
			return fmt.Errorf("push to %s: %w", withoutCredentials(remote), r.explainRemote(ctx, e, err))
		}
	}
}

// maxLeases is about what fits in a command line on Windows. Past it, the refs that
// must only stand still are compared with a listing, which is all that Git does with them.
const maxLeases = 100

func (r *Repository) push(ctx context.Context, e endpoint, updates []storage.RefUpdate) error {
	options := []string{"push", "--atomic", "--porcelain", "--no-verify", "--no-follow-tags", "--recurse-submodules=no"}
	var refspecs []string
	var listed []storage.RefUpdate
	for _, u := range updates {
		// Git could only say that a ref is absent as a deletion, which a server carries out unchecked.
		if u.Old == u.New && (u.Old.IsZero() || len(updates) > maxLeases) {
			listed = append(listed, u)
			continue
		}
		options = append(options, "--force-with-lease="+u.Name+":"+hexOrEmpty(u.Old))
		refspecs = append(refspecs, hexOrEmpty(u.New)+":"+u.Name)
	}
	if len(listed) > 0 {
		refs, err := r.remoteRefs(ctx, e, "refs/")
		if err != nil {
			return err
		}
		for _, u := range listed {
			if refs[u.Name] != u.Old {
				return fmt.Errorf("%w: %s", storage.ErrRefMoved, u.Name)
			}
		}
	}
	if len(refspecs) == 0 {
		return nil
	}
	cmd := r.remoteCommand(ctx, e, options, refspecs...)
	r.seeIncoming(cmd)
	out, _, err := run(ctx, cmd)
	if err == nil || ctx.Err() != nil {
		return err
	}
	return r.explainPush(ctx, e, updates, out, err)
}

func (r *Repository) explainPush(ctx context.Context, e endpoint, updates []storage.RefUpdate, report string, err error) error {
	for line := range strings.Lines(report) {
		if name, stale := between(line, ":", "\t[rejected] (stale info)"); stale {
			return fmt.Errorf("%w: %s", storage.ErrRefMoved, name)
		}
	}
	reason, rejected := between(report, "[remote rejected] ", "\n")
	if !rejected {
		return err
	}
	// Servers word a race lost inside their transaction as they please, so look.
	if refs, listErr := r.remoteRefs(ctx, e, "refs/"); listErr == nil {
		for _, u := range updates {
			if refs[u.Name] != u.Old {
				return fmt.Errorf("%w: %s", storage.ErrRefMoved, u.Name)
			}
		}
	}
	if _, busy := busyFile(err.Error()); busy {
		return fmt.Errorf("%w on the remote: %w", storage.ErrRefBusy, err)
	}
	return fmt.Errorf("the remote refused %s: %w", oneLine(reason), err)
}

func hexOrEmpty(id storage.Hash) string {
	if id.IsZero() {
		return ""
	}
	return id.String()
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
