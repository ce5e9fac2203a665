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

func asGitDir(workDir, gitDir string) (location, bool) {
	if _, err := os.Lstat(filepath.Join(gitDir, "HEAD")); err != nil {
		return location{}, false
	}
	common, ok := readPointer(filepath.Join(gitDir, "commondir"), "")
	if !ok {
		common = gitDir
	}
	for _, name := range []string{"objects", "refs"} {
		if info, err := os.Stat(filepath.Join(common, name)); err != nil || !info.IsDir() {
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
// rule of Git's about the environment, owners or mounts could apply.
func discover(ctx context.Context, dir string) (location, error) {
	start, err := filepath.EvalSymlinks(dir)
	if errors.Is(err, os.ErrNotExist) {
		return location{}, noRepository("at " + dir + ", which does not exist")
	} else if err != nil {
		return location{}, fmt.Errorf("find the repository: %w", err)
	}
	for _, name := range []string{"GIT_DIR", "GIT_CEILING_DIRECTORIES"} {
		if os.Getenv(name) != "" {
			return askGit(ctx, start)
		}
	}
	for dir := start; ; dir = filepath.Dir(dir) {
		at, err := locate(dir)
		switch {
		case err == nil && ownedOnOneDevice(start, dir, at.gitDir):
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
	if gitDir := os.Getenv("GIT_DIR"); gitDir != "" {
		cmd.Env = append(cmd.Env, "GIT_DIR="+gitDir)
	}
	out, stderr, err := run(ctx, cmd)
	if err != nil && strings.Contains(stderr, "not a git repository") {
		return location{}, noRepository("in or above " + dir)
	} else if err != nil {
		return location{}, fmt.Errorf("find the repository of %s: %w", dir, err)
	}
	gitDir, up, _ := strings.Cut(out, "\n")
	if at, ok := asGitDir(resolve(dir, strings.TrimSpace(up)), filepath.Clean(gitDir)); ok {
		return at, nil
	}
	return location{}, noRepository("at " + gitDir)
}
