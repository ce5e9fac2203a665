package git

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"time"
	"unicode"
)

// redirects reports whether an environment entry would point Git at other
// files than ours. Git sets several of them when it runs a hook.
func redirects(entry string) bool {
	switch name, _, _ := strings.Cut(entry, "="); name {
	case "GIT_DIR", "GIT_WORK_TREE", "GIT_IMPLICIT_WORK_TREE", "GIT_COMMON_DIR", "GIT_PREFIX",
		"GIT_OBJECT_DIRECTORY", "GIT_ALTERNATE_OBJECT_DIRECTORIES", "GIT_QUARANTINE_PATH",
		"GIT_INDEX_FILE", "GIT_NAMESPACE", "GIT_SHALLOW_FILE", "GIT_GRAFT_FILE", "GIT_CONFIG":
		return true
	}
	return false
}

// newCommand prepares git to run in dir. It cannot prompt, and Ctrl-C does not
// reach it; cancelling ctx asks it to stop, so that it removes its lock files.
func newCommand(ctx context.Context, dir string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, "git", args...)
	cmd.Dir = dir
	cmd.Env = append(slices.DeleteFunc(os.Environ(), redirects),
		"LC_ALL=C", // failures are told apart by their messages
		"GIT_NO_REPLACE_OBJECTS=1",
		"GIT_REF_PARANOIA=1", // report a broken ref instead of skipping it
		"GIT_TERMINAL_PROMPT=0", "GCM_INTERACTIVE=never", "SSH_ASKPASS_REQUIRE=never",
	)
	cmd.WaitDelay = 2 * time.Second
	detach(cmd)
	return cmd
}

// command prepares git to run on r, synced, and without the user's hooks or reflogs.
func (r *Repository) command(ctx context.Context, args ...string) *exec.Cmd {
	cmd := newCommand(ctx, r.workDir, append([]string{
		"--git-dir=" + r.gitDir,
		"-c", "core.fsync=all", "-c", "core.fsyncMethod=fsync",
		"-c", "core.hooksPath=" + os.DevNull, "-c", "core.logAllRefUpdates=false",
		// Since Git 2.54, configuration can name hooks too.
		"-c", "hook.reference-transaction.enabled=false", "-c", "hook.pre-auto-gc.enabled=false",
	}, args...)...)
	if r.objectDir != "" {
		cmd.Env = append(cmd.Env, "GIT_OBJECT_DIRECTORY="+r.objectDir)
	}
	if r.borrowed != nil {
		r.seeIncoming(cmd)
	}
	return cmd
}

func run(ctx context.Context, cmd *exec.Cmd) (stdout, stderr string, err error) {
	var out, errOut strings.Builder
	cmd.Stdout, cmd.Stderr = &out, &errOut
	switch err = cmd.Run(); {
	case err == nil:
	case errors.Is(err, exec.ErrWaitDelay):
		err = nil // git succeeded; a helper that outlives it, such as ssh, kept the pipe
	case ctx.Err() != nil:
		err = ctx.Err()
	case errors.Is(err, exec.ErrNotFound):
		err = fmt.Errorf("%w; install Git 2.36 or newer", err)
	case errOut.Len() > 0:
		err = fmt.Errorf("git: %s (%w)", oneLine(errOut.String()), err)
	default:
		err = fmt.Errorf("git: %w", err)
	}
	return out.String(), errOut.String(), err
}

// oneLine also drops control characters, which a remote is free to send.
func oneLine(text string) string {
	return strings.Join(strings.FieldsFunc(text, func(c rune) bool {
		return unicode.IsSpace(c) || unicode.IsControl(c)
	}), " ")
}

func pause(ctx context.Context, d time.Duration) error {
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(d):
		return nil
	}
}
