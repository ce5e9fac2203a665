// Package revision reads a schema as a Git revision of its work tree has it.
package revision

import (
	"context"
	"errors"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"slices"
	"strings"
)

// place is a path in a repository.
type place struct {
	// top is the top of the work tree. Path leads from there, with slashes, and is "." for the top itself.
	top, path string
}

// Schema is a file or a directory in a work tree.
type Schema struct {
	given string
	isDir bool
	// nest starts in the repository that revisions are named in. If the schema is in a submodule
	// of that one, each place but the last is a submodule.
	nest []place
	// spelled is the path in the last repository as it was given, if that leads through symbolic
	// links, which may have led elsewhere at a revision.
	spelled string
}

// Locate finds the work tree of a schema. Revisions are those of the working directory's
// repository if that holds the schema, through submodules too, and else of the schema's own.
func Locate(ctx context.Context, schema string) (*Schema, error) {
	s, dir, name := &Schema{given: schema}, filepath.Dir(schema), filepath.Base(schema)
	if info, err := os.Stat(schema); err == nil && info.IsDir() {
		s.isDir, dir, name = true, schema, ""
	}
	own, super, err := placeOf(ctx, dir)
	if err != nil {
		return nil, err
	}
	own.path = path.Join(own.path, name)
	s.nest, s.spelled = []place{own}, spelledIn(own, schema)
	if super == "" {
		return s, nil
	}
	here, _, _ := placeOf(ctx, ".") // outside any repository, it matches none
	nest := s.nest
	for nest[0].top != here.top && super != "" {
		relative, _ := filepath.Rel(super, nest[0].top)
		nest = append([]place{{super, filepath.ToSlash(relative)}}, nest...)
		if _, super, err = placeOf(ctx, super); err != nil {
			return nil, err
		}
	}
	if nest[0].top == here.top {
		s.nest = nest
	}
	return s, nil
}

func spelledIn(own place, schema string) string {
	if !filepath.IsAbs(schema) {
		here, _ := os.Getwd()
		here, _ = filepath.EvalSymlinks(here)
		schema = filepath.Join(here, schema)
	}
	relative, err := filepath.Rel(own.top, schema)
	if err != nil || !filepath.IsLocal(relative) || filepath.ToSlash(relative) == own.path {
		return ""
	}
	return filepath.ToSlash(relative)
}

// placeOf also gives the top of the superproject, or "".
func placeOf(ctx context.Context, dir string) (p place, super string, err error) {
	out, err := output(ctx, dir, "rev-parse", "--show-toplevel", "--show-prefix", "--show-superproject-working-tree")
	if err != nil {
		return p, "", err
	}
	lines := append(strings.Split(out, "\n"), "", "")
	return place{lines[0], path.Clean("./" + lines[1])}, lines[2], nil
}

// Root is the top of the repository that revisions are named in.
func (s *Schema) Root() string { return s.nest[0].top }

func git(ctx context.Context, dir string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, "git", args...)
	cmd.Dir = dir
	// A hook's GIT_DIR would make Git take dir for the top of the work tree.
	cmd.Env = slices.DeleteFunc(cmd.Environ(), func(entry string) bool {
		return strings.HasPrefix(entry, "GIT_DIR=") || strings.HasPrefix(entry, "GIT_WORK_TREE=")
	})
	return cmd
}

// errNotFound is Git's quiet no.
var errNotFound = errors.New("not found")

// output gives what Git prints, less the last newline.
func output(ctx context.Context, dir string, args ...string) (string, error) {
	out, err := git(ctx, dir, args...).Output()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok && len(exit.Stderr) > 0 {
		first, _, _ := strings.Cut(string(exit.Stderr), "\n")
		err = errors.New("git: " + strings.TrimPrefix(first, "fatal: "))
	} else if ok && exit.ExitCode() == 1 {
		err = errNotFound
	}
	return strings.TrimSuffix(string(out), "\n"), err
}

// entry is a line of git ls-tree.
type entry struct{ kind, id, path string }

func list(ctx context.Context, top string, args ...string) (entries []entry, err error) {
	out, err := output(ctx, top, append([]string{"--literal-pathspecs", "ls-tree", "-z"}, args...)...)
	for line := range strings.SplitSeq(out, "\x00") {
		about, name, _ := strings.Cut(line, "\t")
		if fields := strings.Fields(about); len(fields) == 3 {
			entries = append(entries, entry{fields[1], fields[2], name})
		}
	}
	return entries, err
}

// isSchemaFile chooses as catalog.Files does.
func (e entry) isSchemaFile() bool {
	return e.kind == "blob" && strings.EqualFold(path.Ext(e.path), ".pg") && !strings.HasPrefix(path.Base(e.path), ".")
}
