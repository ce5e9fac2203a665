package git

import (
	"context"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/warpschema/warpschema/warp/internal/share"
)

// Git's own defaults: it samples one of the 256 directories for gc.auto, counts the packs for
// gc.autoPackLimit, and rests for gc.logExpiry after a run that did not help.
const (
	looseInSample = (6700 + 255) / 256
	manyPacks     = 50
	restFromGC    = 24 * time.Hour
)

func (r *Repository) mayNeedPacking() bool {
	loose, _ := os.ReadDir(filepath.Join(r.objects.dir, "17"))
	files, _ := os.ReadDir(filepath.Join(r.objects.dir, "pack"))
	packs := 0
	for _, file := range files {
		switch filepath.Ext(file.Name()) {
		case ".pack":
			packs++
		case ".keep":
			packs--
		}
	}
	return len(loose) > looseInSample || packs > manyPacks
}

// maintain gives Git the chance to repack that its own commands give it after a write. It starts
// no process unless a repack may be due, and Git's configuration then has the last word.
func (r *Repository) maintain(ctx context.Context) {
	// Other repositories may keep their objects in a directory that the environment names.
	if r.objectDir != "" || !r.mayNeedPacking() {
		return
	}
	rest := filepath.Join(r.commonDir, "warpschema", "gc-tried")
	if info, err := os.Stat(rest); err == nil && time.Since(info.ModTime()) < restFromGC {
		return
	}
	if wanted, _, _ := run(ctx, r.command(ctx, "config", "--type=bool", "maintenance.auto")); strings.TrimSpace(wanted) != "false" {
		telling := time.AfterFunc(time.Second, func() { r.logger.Info("the change is made; waiting for `git gc --auto` to pack the repository") })
		// In the background it would refuse the `git gc --prune=now` that follows a hard drop.
		_, _, err := run(ctx, r.command(ctx, "-c", "gc.autoDetach=false", "gc", "--auto", "--quiet"))
		if telling.Stop(); err != nil {
			r.logger.Debug("git gc --auto failed", "cause", err)
		}
	}
	if r.mayNeedPacking() && share.Dir(filepath.Dir(rest)) == nil && os.WriteFile(rest, []byte("\n"), 0o666) == nil {
		share.Mend(rest)
	}
}
