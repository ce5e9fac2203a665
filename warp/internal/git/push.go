package git

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/warpschema/warpschema/warp/storage"
)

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
	deciding, _ := e.pushTargets()
	for attempt := 1; ; attempt++ {
		if err = r.push(ctx, deciding, updates); err == nil {
			return nil
		}
		// The remote's `git gc` locks refs, and removes the directories that new objects move into.
		passing := errors.Is(err, storage.ErrRefBusy) || strings.Contains(err.Error(), "unable to migrate objects")
		if !passing || attempt == 5 || pause(ctx, time.Duration(attempt)*20*time.Millisecond) != nil {
			return fmt.Errorf("push to %s: %w", withoutCredentials(remote), r.explainRemote(ctx, e, err))
		}
	}
}

// maxLeases is about what fits in a command line on Windows. Git also compares each refspec with every ref.
const maxLeases = 100

func pushOptions(moves int) []string {
	options := []string{"push", "--porcelain", "--no-verify", "--no-follow-tags", "--recurse-submodules=no"}
	if moves > 1 {
		return append(options, "--atomic")
	}
	return options
}

func (r *Repository) push(ctx context.Context, e endpoint, updates []storage.RefUpdate) (err error) {
	moves := slices.DeleteFunc(slices.Clone(updates), func(u storage.RefUpdate) bool { return u.Old == u.New })
	isMany := len(moves) > maxLeases && !slices.ContainsFunc(moves, func(u storage.RefUpdate) bool { return u.New.IsZero() })
	// Git sends no command for a ref that stays, so a look just before is all that can be done for it.
	if len(moves) < len(updates) || isMany {
		if err := r.checkUnmoved(ctx, e, updates); err != nil || len(moves) == 0 {
			return err
		}
	}
	var report string
	if isMany {
		report, err = r.fastForward(ctx, e, moves)
	}
	// Chains that were rewritten are no fast-forwards, so they need their leases after all.
	if !isMany || err != nil && strings.Contains(report, "\t[rejected]") && r.checkUnmoved(ctx, e, updates) == nil {
		options, refspecs := pushOptions(len(moves)), []string(nil)
		for _, u := range moves {
			options = append(options, "--force-with-lease="+u.Name+":"+hexOrEmpty(u.Old))
			refspecs = append(refspecs, hexOrEmpty(u.New)+":"+u.Name)
		}
		cmd := r.remoteCommand(ctx, e, options, refspecs...)
		r.seeIncoming(cmd)
		report, _, err = run(ctx, cmd)
	}
	if err == nil || ctx.Err() != nil {
		return err
	}
	return r.explainPush(ctx, e, updates, report, err)
}

func (r *Repository) checkUnmoved(ctx context.Context, e endpoint, updates []storage.RefUpdate) error {
	refs, err := r.remoteRefs(ctx, e.forListing(), "refs/")
	for _, u := range updates {
		if err == nil && refs[u.Name] != u.Old && refs[u.Name] != u.New {
			return fmt.Errorf("%w: %s", storage.ErrRefMoved, u.Name)
		}
	}
	return err
}

// fastForward pushes any number of refs by one pattern.
func (r *Repository) fastForward(ctx context.Context, e endpoint, moves []storage.RefUpdate) (report string, err error) {
	cmd := r.remoteCommand(ctx, e, pushOptions(len(moves)), "refs/*:refs/*")
	remove, err := r.showOnly(cmd, moves)
	if err != nil {
		return "", err
	}
	defer remove()
	report, _, err = run(ctx, cmd)
	return report, err
}

func (r *Repository) explainPush(ctx context.Context, e endpoint, updates []storage.RefUpdate, report string, err error) error {
	says := func(phrase string) bool { return strings.Contains(err.Error(), phrase) }
	switch {
	case says("does not support --atomic"):
		return storage.ErrNotAtomic
	case says("exceeds maximum allowed size"), says("HTTP 413"), errors.Is(err, syscall.E2BIG):
		return fmt.Errorf("%w: %w", storage.ErrTooLarge, err)
	}
	for line := range strings.Lines(report) {
		if name, stale := between(line, ":", "\t[rejected] (stale info)"); stale {
			return fmt.Errorf("%w: %s", storage.ErrRefMoved, name)
		}
	}
	reason, rejected := between(report, "rejected] ", "\n")
	if !rejected {
		return err
	}
	// Servers word a race lost inside their transaction as they please, so look.
	if moved := r.checkUnmoved(ctx, e, updates); errors.Is(moved, storage.ErrRefMoved) {
		return moved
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
