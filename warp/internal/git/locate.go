package git

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/warpschema/warpschema/warp/storage"
)

// location is where a repository's parts are; see gitrepository-layout(5).
type location struct {
	workDir   string // where git runs, so that a remote's relative path resolves
	gitDir    string
	commonDir string
	// objectDir and borrowed are set if the environment says where the objects are.
	objectDir string
	borrowed  []string
}

func noRepository(where string) error { return fmt.Errorf("%w %s", storage.ErrNoRepository, where) }

// locate takes dir as a work tree or a Git directory.
func locate(dir string) (location, error) {
	dotGit := filepath.Join(dir, ".git")
	info, err := os.Stat(dotGit)
	switch {
	case errors.Is(err, os.ErrPermission):
		return location{}, fmt.Errorf("open the repository: %w", err)
	case err == nil && !info.IsDir():
		if target, ok := readPointer(dotGit, "gitdir: "); ok {
			if at, ok := asGitDir(dir, target); ok {
				return at, nil
			}
		}
		return location{}, fmt.Errorf("%s does not point at a Git directory; if the repository moved, run `git worktree repair` in it", dotGit)
	case err == nil:
		if at, ok := asGitDir(dir, dotGit); ok {
			return at, nil
		}
	}
	if at, ok := asGitDir(dir, dir); ok {
		return at, nil
	}
	if info, err := os.Stat(dir); err == nil && !info.IsDir() {
		return location{}, fmt.Errorf("%s is a file, but a store is a Git repository; name its directory", dir)
	}
	return location{}, noRepository("at " + dir)
}

// locateTrusted is locate for a directory that the user has named. Git would take that on trust, but its
// configuration can run commands, so another user's must be in safe.directory all the same.
func locateTrusted(ctx context.Context, dir string) (location, error) {
	at, err := locate(dir)
	if err != nil || ownedOnOneDevice(dir, at.gitDir) {
		return at, err
	}
	if _, stderr, err := run(ctx, newCommand(ctx, dir, "-c", "safe.bareRepository=all", "rev-parse", "--git-dir")); err != nil &&
		(ctx.Err() != nil || strings.Contains(stderr, "safe.directory")) {
		return location{}, fmt.Errorf("open the repository at %s: %w", dir, err)
	}
	return at, nil
}

// asGitDir needs no directory of objects if the environment names one.
func asGitDir(workDir, gitDir string) (location, bool) {
	if _, err := os.Lstat(filepath.Join(gitDir, "HEAD")); err != nil {
		return location{}, false
	}
	common, ok := readPointer(filepath.Join(gitDir, "commondir"), "")
	if !ok {
		common = gitDir
	}
	for _, name := range []string{"objects", "refs"} {
		if info, err := os.Stat(filepath.Join(common, name)); (err != nil || !info.IsDir()) && (name == "refs" || os.Getenv("GIT_OBJECT_DIRECTORY") == "") {
			return location{}, false
		}
	}
	return location{workDir: workDir, gitDir: gitDir, commonDir: common}, true
}

// readPointer reads a file that holds one path after a prefix.
func readPointer(file, prefix string) (string, bool) {
	data, err := os.ReadFile(file)
	if err != nil {
		return "", false
	}
	target, ok := strings.CutPrefix(strings.TrimRight(string(data), "\r\n"), prefix)
	return resolve(filepath.Dir(file), target), ok
}

// resolve joins as the system would: ".." leaves a symbolic link's target.
func resolve(base, path string) string {
	if filepath.IsAbs(path) {
		return filepath.Clean(path)
	}
	if physical, err := filepath.EvalSymlinks(base); err == nil {
		base = physical
	}
	return filepath.Join(base, path)
}

// discover finds the repository that Git would. It walks up by itself while no
// rule of Git's about the environment, owners, mounts or bare repositories could apply.
func discover(ctx context.Context, dir string) (location, error) {
	start, err := filepath.EvalSymlinks(dir)
	if errors.Is(err, os.ErrNotExist) {
		return location{}, noRepository("at " + dir + ", which does not exist")
	} else if err != nil {
		return location{}, fmt.Errorf("find the repository: %w", err)
	}
	for _, name := range []string{"GIT_DIR", "GIT_CEILING_DIRECTORIES", "GIT_OBJECT_DIRECTORY", "GIT_ALTERNATE_OBJECT_DIRECTORIES"} {
		if os.Getenv(name) != "" {
			return askGit(ctx, start)
		}
	}
	for dir := start; ; dir = filepath.Dir(dir) {
		at, err := locate(dir)
		switch {
		case err == nil && at.gitDir != dir && ownedOnOneDevice(start, dir, at.gitDir):
			return at, nil
		case err == nil:
			return askGit(ctx, start)
		case !errors.Is(err, storage.ErrNoRepository):
			return location{}, err
		case dir == filepath.Dir(dir):
			return location{}, noRepository("in or above " + start)
		}
	}
}

func askGit(ctx context.Context, dir string) (location, error) {
	cmd := newCommand(ctx, dir, "rev-parse", "--absolute-git-dir", "--show-cdup")
	for _, name := range []string{"GIT_DIR", "GIT_OBJECT_DIRECTORY"} {
		if value := os.Getenv(name); value != "" {
			cmd.Env = append(cmd.Env, name+"="+value)
		}
	}
	out, stderr, err := run(ctx, cmd)
	if err != nil && strings.Contains(stderr, "not a git repository") {
		return location{}, noRepository("in or above " + dir)
	} else if err != nil {
		return location{}, fmt.Errorf("find the repository of %s: %w", dir, err)
	}
	gitDir, up, _ := strings.Cut(out, "\n")
	if at, ok := asGitDir(resolve(dir, strings.TrimSpace(up)), filepath.Clean(gitDir)); ok {
		return at.withEnvironment(), nil
	}
	return location{}, noRepository("at " + gitDir)
}

// withEnvironment leaves a push's quarantine alone: whatever is written there may be thrown away.
func (at location) withEnvironment() location {
	if os.Getenv("GIT_QUARANTINE_PATH") != "" {
		return at
	}
	if dir := os.Getenv("GIT_OBJECT_DIRECTORY"); dir != "" {
		at.objectDir = resolve(at.workDir, dir)
	}
	for _, dir := range filepath.SplitList(os.Getenv("GIT_ALTERNATE_OBJECT_DIRECTORIES")) {
		at.borrowed = append(at.borrowed, resolve(at.workDir, strings.Trim(dir, `"`)))
	}
	return at
}
