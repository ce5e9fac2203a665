package exchange

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/applier/internal/history"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/patch"
	"github.com/warpschema/warpschema/warp/storage"
	"github.com/warpschema/warpschema/warp/upgrade"
	"github.com/warpschema/warpschema/warp/workingset"
)

// This file brings a side across git-warp's migration to 19, after which every chain looks forked.

// inForm19 gives a side's tips as they are in form 19, if either side is in that form. The patches
// that the other side lacks are written again, and the rest are taken from it.
func (x *Exchange) inForm19(ctx context.Context, repo storage.Repository, side, other warp.Refs, migrated bool) (patch.Frontier, error) {
	tips, mappings, related := side.Writers(), map[string]upgrade.Mapping{}, migrated || side.IsMarked()
	if !side.IsMarked() && !other.IsMarked() {
		return tips, nil
	}
	for writer, tip := range tips {
		old, err := upgrade.IsOld(ctx, repo, tip)
		if old {
			mappings[writer], err = upgrade.Match(ctx, repo, tip, other.Targets[other.WriterRef(writer)], true)
		}
		if err != nil {
			return nil, fmt.Errorf("reading the patches of writer %s: %w", writer, err)
		}
		related = related || !old || len(mappings[writer].Commits) > 0
	}
	if len(mappings) > 0 && !related {
		return tips, &Refusal{
			Cause:  "one side is in the form of git-warp 19, and the other has patches in an older form and shares none with it",
			Remedy: "check that the remote is the right one; to join them, export the rows of the older side, and load them into a clone of the other",
		}
	}
	for _, writer := range slices.Sorted(maps.Keys(mappings)) {
		var err error
		if tips[writer], err = mappings[writer].Carry(ctx, repo); errors.Is(err, patch.ErrUnportable) {
			return tips, &Refusal{
				Cause:  fmt.Sprintf("the patches of writer %s cannot be brought to git-warp 19: %v", writer, err),
				Remedy: "export the rows that they changed, and load those into a fresh clone of the migrated graph",
			}
		} else if err != nil {
			return nil, fmt.Errorf("bringing the patches of writer %s to git-warp 19: %w", writer, err)
		}
	}
	return tips, nil
}

// mergeMarker has both sides end in form 19 if either is in it.
func (x *Exchange) mergeMarker(ctx context.Context, repo storage.Repository) error {
	if !x.ours.IsMarked() && !x.theirs.IsMarked() {
		return nil
	}
	if err := x.checkFinished(); err != nil {
		return err
	}
	for writer, tip := range x.ours.Writers() {
		if saved := upgrade.RecoveryRef(x.ours, "sync", x.ours.WriterRef(writer)); x.ourTips[writer] != tip {
			x.saving = append(x.saving, storage.RefUpdate{Name: saved, Old: x.ours.Targets[saved], New: tip})
		}
	}
	if x.ours.IsMarked() && x.theirs.IsMarked() {
		return nil
	}
	if ids := workingset.IDs(x.ours); len(ids) > 0 {
		return &Refusal{
			Cause:  "the remote is in the form of git-warp 19, which has no place for this clone's working sets (" + strings.Join(ids, ", ") + ")",
			Remedy: fmt.Sprintf("export what you need of each, and drop it with `%s`", x.options.Scope.Schema("graph", "working-set", "drop").Operand(ids[0])),
		}
	}
	marker, err := upgrade.Mark(ctx, repo, x.ours)
	x.agree(marker.Name, marker.New)
	// These hold nothing of their own, and name the old commits. git-warp 19 refuses an old checkpoint.
	flow, older := &x.In, x.ours
	if x.ours.IsMarked() {
		flow, older = &x.Out, x.theirs
	}
	for _, derived := range []string{"checkpoints/head", "coverage/head", "state-cache"} {
		if name := older.Prefix() + derived; !older.Targets[name].IsZero() && x.Rewrites() {
			flow.Moves = append(flow.Moves, storage.RefUpdate{Name: name, Old: older.Targets[name]})
		}
	}
	return err
}

// Rewrites reports whether a side's chains give way to those of git-warp 19.
func (x *Exchange) Rewrites() bool {
	return !maps.Equal(x.ourTips, x.ours.Writers()) || !maps.Equal(x.theirTips, x.theirs.Writers())
}

// AbandonsUpgrade reports whether the version that finished the migration has lost a fork to a remote
// from before it. The migration cannot be taken back, so the exchange is whole only after Upgrade.
func (x *Exchange) AbandonsUpgrade() bool {
	return x.Abandoned.Trailers() != nil && x.ours.IsMarked() && !x.theirs.IsMarked()
}

// Upgrade gives the exchange that ends with a version which finishes the migration again.
func (x *Exchange) Upgrade(version history.Version) *Exchange {
	next := x.Publish(version)
	next.In.Versions, next.Merged.Trailers = x.In.Versions, next.Chain.Trailers()
	return next
}

// checkFinished refuses a schema that does not know of the migration.
func (x *Exchange) checkFinished() error {
	if head := x.Chain.Head(); head == nil || head.Capabilities.Form == patch.Form19 || x.AbandonsUpgrade() {
		return nil
	}
	finish := x.options.Scope.Schema("upgrade", "finish")
	if x.ours.IsMarked() {
		return &Refusal{Cause: "this clone was migrated to git-warp 19, and the schema does not know of that yet", Remedy: fmt.Sprintf("run `%s` where the migration ran", finish)}
	}
	return &Refusal{
		Cause: "the remote was migrated to git-warp 19, and the schema does not know of that yet",
		Remedy: fmt.Sprintf("run `%s` where the migration ran, and sync from there; if only this clone has the schema, first send it there with `%s`",
			finish, x.options.Scope.Git("push").Operand(shownRemote(x.options.Remote)).Operand(history.Ref(x.ours.Graph))),
	}
}
