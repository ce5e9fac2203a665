// Package migratetest stands in for git-warp's migration to 19, which no test can install. It does
// to the refs and the commits what that is known to do.
package migratetest

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/storage"
	"github.com/warpschema/warpschema/warp/upgrade"
)

var ourTrailers = regexp.MustCompile(`(?m)^pg-.*\n`)

// Migrate rewrites every chain in form 19 without our trailers, and keeps the old ones under recovery/.
func Migrate(ctx context.Context, g *warp.Graph) error {
	refs, err := g.Refs(ctx)
	if err != nil {
		return err
	}
	for name := range refs.Targets {
		if strings.HasPrefix(name, refs.Prefix()+"schema/") {
			return fmt.Errorf("unsupported graph ref blocks v18-to-v19 migration: %s", name)
		}
	}
	marker, err := upgrade.Mark(ctx, g.Repository(), refs)
	if err != nil {
		return err
	}
	updates := []storage.RefUpdate{marker}
	for writer, old := range refs.Writers() {
		tip, err := rewritten(ctx, g.Repository(), old)
		if err != nil {
			return err
		}
		name := refs.WriterRef(writer)
		updates = append(updates, storage.RefUpdate{Name: name, Old: old, New: tip}, storage.RefUpdate{Name: upgrade.RecoveryRef(refs, "20260101T000000000Z", name), New: old})
	}
	return g.Repository().UpdateRefs(ctx, updates...)
}

func rewritten(ctx context.Context, repo storage.Repository, old storage.Hash) (tip storage.Hash, err error) {
	m, err := upgrade.Match(ctx, repo, old, storage.Hash{}, true)
	if err == nil {
		tip, err = m.Carry(ctx, repo)
	}
	var chain []storage.Commit
	for err == nil && !tip.IsZero() {
		var commit storage.Commit
		commit, err = repo.Commit(ctx, tip)
		chain, tip = append(chain, commit), append(commit.Parents, storage.Hash{})[0]
	}
	if err != nil {
		return tip, err
	}
	w, err := repo.NewWriter(ctx)
	if err != nil {
		return tip, err
	}
	defer w.Discard()
	for _, commit := range slices.Backward(chain) {
		commit.Message, commit.Author = ourTrailers.ReplaceAllString(commit.Message, ""), "git-cas <git-cas@example.invalid>"
		if len(commit.Parents) > 0 {
			commit.Parents[0] = tip
		}
		if tip, err = w.Commit(commit); err != nil {
			return tip, err
		}
	}
	return tip, w.Sync()
}
