// Package revision reads a schema as a Git revision of its work tree has it.
package revision

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/grammar"
)

// Revision is a schema's path at one commit.
type Revision struct {
	name, commit string
	// given is the path as the user wrote it; entry is that path from dir.
	given, dir, entry string
}

// Find resolves name in the repository that holds schema, a file or a directory.
// The name reaches Git after the end of its options, so it is never taken for one.
func Find(ctx context.Context, schema, name string) (*Revision, error) {
	r := &Revision{name: name, given: schema, dir: filepath.Dir(schema), entry: "./" + filepath.Base(schema)}
	if info, err := os.Stat(schema); err == nil && info.IsDir() {
		r.dir, r.entry = schema, "./"
	}
	out, err := r.git(ctx, "rev-parse", "--verify", "--quiet", "--end-of-options", name+"^{commit}").Output()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok && exit.ExitCode() == 1 {
		return nil, errors.New("the repository has no such commit; in a shallow clone, fetch it first")
	} else if err != nil {
		return nil, explain(err)
	}
	r.commit = strings.TrimSpace(string(out))
	return r, nil
}

func (r *Revision) git(ctx context.Context, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, "git", args...)
	cmd.Dir = r.dir
	// A hook's GIT_DIR would make Git take dir for the top of the work tree.
	cmd.Env = slices.DeleteFunc(cmd.Environ(), func(entry string) bool {
		return strings.HasPrefix(entry, "GIT_DIR=") || strings.HasPrefix(entry, "GIT_WORK_TREE=")
	})
	return cmd
}

func explain(err error) error {
	if exit, ok := errors.AsType[*exec.ExitError](err); ok && len(exit.Stderr) > 0 {
		first, _, _ := strings.Cut(string(exit.Stderr), "\n")
		return errors.New("git: " + strings.TrimPrefix(first, "fatal: "))
	}
	return err
}

// Sources gives the schema's files, chosen as by catalog.Load: none if the revision has none.
func (r *Revision) Sources(ctx context.Context) ([]catalog.Source, error) {
	entries, err := r.entries(ctx)
	if err != nil || len(entries) == 0 {
		return nil, err
	}
	var requests strings.Builder
	for _, entry := range entries {
		if strings.ContainsAny(entry, "\r\n") {
			return nil, fmt.Errorf("%q cannot be read from a revision, because its name holds a line break", entry)
		}
		requests.WriteString(r.commit + ":" + entry + "\n")
	}
	ctx, stop := context.WithCancel(ctx)
	cmd := r.git(ctx, "cat-file", "--batch=%(objecttype) %(objectsize)", "--follow-symlinks")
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
	return r.readBlobs(bufio.NewReader(out), entries)
}

// entries lists the schema's files at the revision, as paths from dir.
func (r *Revision) entries(ctx context.Context) ([]string, error) {
	out, err := r.git(ctx, "--literal-pathspecs", "ls-tree", "-z", r.commit, "--", r.entry).Output()
	if err != nil {
		return nil, explain(err)
	}
	var entries []string
	for line := range strings.SplitSeq(string(out), "\x00") {
		about, name, ok := strings.Cut(line, "\t")
		isSchema := strings.EqualFold(path.Ext(name), ".pg") && !strings.HasPrefix(name, ".") && strings.Contains(about, " blob ")
		if ok && (r.entry != "./" || isSchema) {
			entries = append(entries, "./"+name)
		}
	}
	return entries, nil
}

func (r *Revision) readBlobs(answers *bufio.Reader, entries []string) ([]catalog.Source, error) {
	var sources []catalog.Source
	room := 2 * grammar.MaxSize // UTF-16 takes twice the bytes
	for _, entry := range entries {
		name := r.name + ":" + filepath.ToSlash(r.given)
		if r.entry == "./" {
			name = r.name + ":" + path.Join(filepath.ToSlash(r.given), entry)
		}
		var size int
		answer, _ := answers.ReadString('\n')
		if _, err := fmt.Sscanf(answer, "blob %d\n", &size); err != nil {
			return nil, fmt.Errorf("%s is not a file that Git can read: check it out, and give its path to --against", name)
		}
		if room -= size; room < 0 {
			return nil, fmt.Errorf("%s takes the schema past the limit of %d MiB", name, grammar.MaxSize>>20)
		}
		text := make([]byte, size+1) // and the newline that ends an answer
		if _, err := io.ReadFull(answers, text); err != nil {
			return nil, fmt.Errorf("read %s: %w", name, err)
		}
		sources = append(sources, catalog.Source{Name: name, Text: string(text[:size])})
	}
	return sources, nil
}
