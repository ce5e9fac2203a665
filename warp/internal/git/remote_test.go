package git

import (
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/warpschema/warpschema/warp/storage"
)

// withOrigin makes a repository whose refspecs would have Git overwrite its graph.
func withOrigin(t *testing.T, origin *Repository) *Repository {
	r := newRepo(t)
	sh(t, r.workDir, "remote", "add", "origin", must(filepath.Rel(r.workDir, origin.gitDir)))
	sh(t, r.workDir, "config", "--add", "remote.origin.fetch", "+refs/warp/*:refs/warp/*")
	return r
}

func TestPushAndFetchMoveNoLocalRef(t *testing.T) {
	origin := newBare(t)
	alice, bob := withOrigin(t, origin), withOrigin(t, origin)
	if refs := must(bob.Fetch(t.Context(), "origin", prefix)); len(refs) > 0 {
		t.Fatalf("fetched %v", refs)
	}
	tip := chain(t, alice, refA, 3)
	check(t, alice.Push(t.Context(), "origin", update{Name: refA, New: tip}, update{Name: "refs/tags/" + refA, New: tip}))
	if refs := must(bob.Fetch(t.Context(), "origin", prefix)); !maps.Equal(refs, map[string]storage.Hash{refA: tip}) {
		t.Fatalf("fetched %v", refs)
	}
	wantRefs(t, alice, nil)
	wantRefs(t, bob, nil)
	check(t, bob.UpdateRefs(t.Context(), update{Name: refA, New: tip}))
	check(t, readChain(t, bob, refA, 3))
	if left := glob(bob, "objects/pack/*.keep"); len(left) > 0 {
		t.Errorf("left %v", left)
	}
}

func TestPushIsAllOrNothing(t *testing.T) {
	origin := newBare(t)
	r := withOrigin(t, origin)
	x, y := chain(t, r, "x", 1), chain(t, r, "y", 1)
	check(t, r.Push(t.Context(), "origin", update{Name: refA, New: x}))
	for _, lost := range lostRaces(x, y) {
		wantError(t, r.Push(t.Context(), "origin", update{Name: refB, New: y}, lost), storage.ErrRefMoved, lost.Name)
		wantRefs(t, origin, map[string]storage.Hash{refA: x})
	}
	check(t, r.Push(t.Context(), "origin", update{Name: refB, New: y}, update{Name: refA, Old: x, New: x}, update{Name: prefix + "absent"}))
	check(t, r.Push(t.Context(), "origin", update{Name: refB, Old: y, New: x}, update{Name: refA, Old: x}))
	wantRefs(t, origin, map[string]storage.Hash{refB: x})
}

func TestPushChecksManyRefsThatStandStill(t *testing.T) {
	origin := newBare(t)
	r := withOrigin(t, origin)
	x, y := chain(t, r, "x", 1), chain(t, r, "y", 1)
	check(t, r.Push(t.Context(), "origin", update{Name: refA, New: x}))
	var made, still []update
	for i := range maxLeases {
		name := fmt.Sprint(prefix, "w", i)
		made, still = append(made, update{Name: name, New: x}), append(still, update{Name: name, Old: x, New: x})
	}
	check(t, origin.UpdateRefs(t.Context(), made...))
	check(t, r.Push(t.Context(), "origin", append(still, update{Name: refA, Old: x, New: y})...))
	check(t, origin.UpdateRefs(t.Context(), update{Name: still[7].Name, Old: x, New: y}))
	wantError(t, r.Push(t.Context(), "origin", append(still, update{Name: refA, Old: y, New: x})...), storage.ErrRefMoved, still[7].Name)
	if got := must(r.Fetch(t.Context(), "origin", prefix))[refA]; got != y {
		t.Errorf("%s is at %s, want %s", refA, got, y)
	}
}

func TestTheRemoteRefuses(t *testing.T) {
	origin := newBare(t)
	r := withOrigin(t, origin)
	rival, ours := chain(t, origin, "rival", 1), chain(t, r, "ours", 1)
	hook := filepath.Join(origin.gitDir, "hooks", "pre-receive")

	overwrite(t, hook, []byte("#!/bin/sh\necho closed on Fridays\nexit 1\n"))
	wantError(t, r.Push(t.Context(), "origin", update{Name: refA, New: ours}), nil, "refused", "closed on Fridays")

	// The rival lands after Git has compared the leases.
	overwrite(t, hook, fmt.Appendf(nil, "#!/bin/sh\nunset GIT_QUARANTINE_PATH\ngit update-ref %s %s\n", refA, rival))
	wantError(t, r.Push(t.Context(), "origin", update{Name: refA, New: ours}, update{Name: refB, New: ours}), storage.ErrRefMoved, refA)
	wantRefs(t, origin, map[string]storage.Hash{refA: rival})

	overwrite(t, origin.refFile(refA), nil)
	_, err := r.Fetch(t.Context(), "origin", prefix)
	wantError(t, err, storage.ErrBrokenRef, refA)
}

func TestBadRemotes(t *testing.T) {
	t.Setenv("GIT_CONFIG_GLOBAL", os.DevNull)
	t.Setenv("GIT_ASKPASS", "")
	t.Setenv("no_proxy", "*")
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("WWW-Authenticate", `Basic realm="test"`)
		w.WriteHeader(http.StatusUnauthorized)
	}))
	defer server.Close()
	r := newRepo(t)
	tip := chain(t, r, "x", 1)
	for remote, phrase := range map[string]string{
		"":          "is not a remote",
		"--version": "is not a remote",
		"nowhere":   `there is no remote named "nowhere"`,
		"./nowhere": "does not appear to be a git repository",
		server.URL:  "prompts disabled",
		strings.Replace(server.URL, "//", "//me:secret@", 1): "Authentication failed",
	} {
		_, fetchErr := r.Fetch(t.Context(), remote, prefix)
		for _, err := range []error{fetchErr, r.Push(t.Context(), remote, update{Name: refA, New: tip})} {
			if wantError(t, err, nil, phrase); strings.Contains(err.Error(), "secret") {
				t.Errorf("%v shows the password", err)
			}
		}
	}
}

func TestFetchBringsAWholeGraphIntoAnIncompleteClone(t *testing.T) {
	origin := newRepo(t)
	sh(t, origin.workDir, "config", "uploadpack.allowFilter", "true")
	publish(t, origin, "refs/heads/code", 3)
	tip := publish(t, origin, refA, 3)
	for _, option := range []string{"--depth=1", "--filter=blob:none"} {
		dir := tempDir(t)
		sh(t, dir, "clone", "-q", "--no-local", "--branch=code", option, origin.workDir, ".")
		r := open(t, Config{Dir: dir})
		must(r.Fetch(t.Context(), "origin", prefix))
		check(t, r.UpdateRefs(t.Context(), update{Name: refA, New: tip}))
		check(t, readChain(t, r, refA, 3))
	}
}
