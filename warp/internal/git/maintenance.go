package git

import (
	"context"
	"os"
	"path/filepath"
	"strings"
)

// Git's own defaults: it samples one of the 256 directories for gc.auto, and counts the packs for gc.autoPackLimit.
const (
	looseInSample = 6700 / 256
	manyPacks     = 50
)

// maintain gives Git the chance to repack that its own commands give it after a write. It starts
// no process unless a repack may be due, and Git's configuration then has the last word.
func (r *Repository) maintain(ctx context.Context) {
	loose, _ := os.ReadDir(filepath.Join(r.objects.dir, "17"))
	packs, _ := filepath.Glob(filepath.Join(r.objects.dir, "pack", "*.pack"))
	if len(loose) <= looseInSample+1 && len(packs) <= manyPacks {
		return
	}
	if wanted, _, _ := run(ctx, r.command(ctx, "config", "--type=bool", "maintenance.auto")); strings.TrimSpace(wanted) == "false" {
		return
	}
	// With no pipes to hold, Git goes on in the background once it has decided.
	if err := r.command(ctx, "gc", "--auto", "--quiet").Run(); err != nil {
		r.logger.Debug("git gc --auto failed", "cause", err)
	}
}
