package git

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
)

// remoteAlias names a copy of the user's remote that has no refspecs. Under its
// own name, a push would also move the local refs that those refspecs map.
const remoteAlias = "warpschema-transport"

// endpoint is a remote as git is told of it.
type endpoint struct {
	// name is a URL or a path, or else remoteAlias, which the rest is about.
	name           string
	urls, pushURLs []string
	settings       [][2]string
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
	// An empty value clears the list.
	with := func(list []string, url string) []string {
		if e.name = remoteAlias; url == "" {
			return nil
		}
		return append(list, url)
	}
	for entry := range strings.SplitSeq(config, "\x00") {
		key, value, _ := strings.Cut(entry, "\n")
		switch setting, _ := strings.CutPrefix(key, "remote."+remote+"."); setting {
		case "url":
			e.urls = with(e.urls, value)
		case "pushurl":
			e.pushURLs = with(e.pushURLs, value)
		case "uploadpack", "receivepack", "proxy", "proxyauthmethod", "vcs", "serveroption":
			e.settings = append(e.settings, [2]string{setting, value})
		}
	}
	return e, nil
}

// pushTargets parts a remote with several URLs. Just one can decide a race: the one that is fetched from, or else the first.
func (e endpoint) pushTargets() (deciding endpoint, mirrors []string) {
	all := &e.pushURLs
	if len(e.pushURLs) == 0 {
		all = &e.urls
	}
	if len(*all) < 2 {
		return e, nil
	}
	first := (*all)[0]
	if len(e.urls) > 0 && slices.Contains(*all, e.urls[0]) {
		first = e.urls[0]
	}
	mirrors = slices.DeleteFunc(slices.Clone(*all), func(url string) bool { return url == first })
	*all = []string{first}
	return e, mirrors
}

// Mirrors gives the push URLs of a remote that Push leaves out.
func (r *Repository) Mirrors(ctx context.Context, remote string) ([]string, error) {
	e, err := r.endpoint(ctx, remote)
	_, mirrors := e.pushTargets()
	return mirrors, err
}

// forListing gives the remote that a push goes to, since the one that is fetched from may lag behind it.
func (e endpoint) forListing() endpoint {
	if len(e.pushURLs) > 0 {
		e.urls = e.pushURLs
	}
	return e
}

func (r *Repository) remoteCommand(ctx context.Context, e endpoint, options []string, operands ...string) *exec.Cmd {
	cmd := r.command(ctx, append(append(options, "--", e.name), operands...)...)
	count, _ := strconv.Atoi(os.Getenv("GIT_CONFIG_COUNT"))
	set := func(setting string, values ...string) {
		for _, value := range values {
			cmd.Env = append(cmd.Env, fmt.Sprintf("GIT_CONFIG_KEY_%d=remote.%s.%s", count, remoteAlias, setting), fmt.Sprintf("GIT_CONFIG_VALUE_%d=%s", count, value))
			count++
		}
	}
	set("url", e.urls...)
	set("pushurl", e.pushURLs...)
	for _, setting := range e.settings {
		set(setting[0], setting[1])
	}
	cmd.Env = append(cmd.Env, "GIT_CONFIG_COUNT="+strconv.Itoa(count))
	return cmd
}
